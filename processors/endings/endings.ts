import { choice, defineProcessor } from "../../lib/processor.ts";
import { lazy } from "../kit/lazy.ts";

const converter = lazy(() => import("./convert-endings.ts"));

/** Gives every text source the same line endings. */
export default defineProcessor({
  options: { eol: choice(["lf", "crlf"], "The line ending to convert to") },
  run: async (files, context) => (await converter()).convertEndings(files, context),
});
