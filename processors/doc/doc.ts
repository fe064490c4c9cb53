import { defineProcessor } from "../../lib/processor.ts";
import { lazy } from "../kit/lazy.ts";
import { options } from "./options.ts";

const writer = lazy(() => import("./write-docs.ts"));

/** Writes API docs with the project's own JSDoc or TypeDoc. */
export default defineProcessor({
  options,
  always: true,
  run: async (_, context) => (await writer()).writeDocs(context),
});
