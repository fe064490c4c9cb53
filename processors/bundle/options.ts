import { flag, list, type Values } from "../../lib/processor.ts";

export const options = {
  entries: list([], "Modules to bundle, beside those that pages name in a module script"),
  external: list([], "Patterns of imports and script URLs that are left for the browser to load"),
  unusedFiles: list([], "Where an ES module that no entry imports is left out, as if it ended in .js"),
  mangle: flag(true, "Shorten names"),
  dropDebugger: flag(true, "Remove debugger statements"),
};

export type BundleOptions = Values<typeof options>;
