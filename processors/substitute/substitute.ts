import { defineProcessor, list, table } from "../../lib/processor.ts";
import { lazy } from "../kit/lazy.ts";

const engine = lazy(() => import("./fill-in.ts"));

export const options = {
  substitutes: table({}, "The value for each KEY. LIST_* takes patterns; *_JSON is written as JSON"),
  textFiles: list(["**/*.{html,hbs,css,js,json,webmanifest,svg,xml,txt}"], "The files whose text is substituted"),
  pathFiles: list(["**/*"], "The files whose paths are substituted"),
};

/** Replaces `__KEY__` in paths and in text, as if its value had been typed there. */
export default defineProcessor({
  options,
  takes: (path, { options: { textFiles }, matches }) => path.includes("__") || matches(path, textFiles),
  each: async (file, context) => (await engine()).substitute(file, context),
});
