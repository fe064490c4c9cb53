import { defineProcessor, type JsonObject, list, table } from "../../lib/processor.ts";
import { lazy } from "../kit/lazy.ts";

const engine = lazy(() => import("./fill-in.ts"));

/** Replaces `__KEY__` in paths and in text, as if its value had been typed there. */
export default defineProcessor({
  options: {
    substitutes: table<JsonObject>(
      {},
      "The value for each KEY, or null to turn it off. LIST_* takes patterns; *_JSON is written as JSON",
    ),
    textFiles: list(["**/*.{html,hbs,css,js,json,webmanifest,svg,xml,txt}"], "The files whose text is substituted"),
    pathFiles: list(["**/*"], "The files whose paths are substituted"),
  },
  prepare: async (context) => (await engine()).hasPackageSources(context),
  takes: (path, { options: { textFiles }, matches }) => path.includes("__") || matches(path, textFiles),
  each: async (file, context) => (await engine()).substitute(file, context),
});
