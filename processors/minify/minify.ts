import {
  type AnyProcessor,
  defineProcessor,
  type JsonObject,
  list,
  type Option,
  table,
  text,
} from "../../lib/processor.ts";
import type { Values } from "../../lib/processor.ts";
import { lazy } from "../kit/lazy.ts";

const engine = lazy(() => import("./minify-script.ts"));
const pages = lazy(() => import("./point-pages.ts"));

/** The `compressor` switches that Oxc has too. */
const SHARED = new Set([
  "drop_console",
  "drop_debugger",
  "sequences",
  "join_vars",
  "unused",
  "keep_fnames",
  "keep_classnames",
]);

const mangle: Option<boolean | JsonObject> = {
  type: ["boolean", "object"],
  default: true,
  help: "Shorten local names; an object holds terser's options for that",
};

const options = {
  suffix: text(".min", 'What goes ahead of the extension; "" keeps the name'),
  mangle,
  compressor: table({}, "Terser's compress options; any that Oxc lacks makes terser run"),
  printer: table({}, "Terser's format options, which make terser run"),
  pages: list(["**/*.html"], "The pages whose script tags follow the new names"),
  ignoreFiles: list([], "Has no effect: there are no warnings to ignore"),
};

export type MinifyOptions = Values<typeof options>;

function needsTerser({ mangle: mangling, compressor, printer }: MinifyOptions): boolean {
  const isShared = ([key, value]: [string, unknown]): boolean => SHARED.has(key) && typeof value === "boolean";
  return typeof mangling === "object" || Object.keys(printer).length > 0 || !Object.entries(compressor).every(isShared);
}

/** Minifies each script, then points the pages that name one at its new name. */
export function minifier(choice: "oxc if it can" | "terser"): AnyProcessor {
  return defineProcessor({
    options,
    engines: ["oxc-minify", "rolldown", "terser"],
    stages(given) {
      const name = choice === "terser" || needsTerser(given) ? "terser" : "oxc";
      return [
        {
          cost: name === "terser" ? 1.5 : 0,
          each: async (file, context) => (await engine()).minifyScript(file, name, context),
        },
        {
          files: given.suffix ? given.pages : [],
          each: async (page, context) => (await pages()).pointPage(page, context),
        },
      ];
    },
  });
}
