import { defineProcessor, list, optionalText } from "../../lib/processor.ts";
import { lazy } from "../kit/lazy.ts";

const engine = lazy(() => import("./inline.ts"));

/** Replaces each include comment by the file that it names, as earlier steps built it. */
export default defineProcessor({
  options: {
    partials: list(["inc/**/*"], "Files that are only there to be included, and are not published"),
    regex: optionalText(null, "Another form of include comment: a regular expression whose first group is the path"),
  },
  prepare: (context) => void context.list(context.options.partials).forEach(context.withhold),
  each: async (file, context) => (await engine()).inline(file, context),
});
