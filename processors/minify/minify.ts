import { type AnyProcessor, defineProcessor } from "../../lib/processor.ts";
import { lazy } from "../kit/lazy.ts";
import { type MinifyOptions, options } from "./options.ts";

const engine = lazy(() => import("./minify-file.ts"));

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

function needsTerser({ mangle: mangling, compressor, printer }: MinifyOptions): boolean {
  const isShared = ([key, value]: [string, unknown]): boolean => SHARED.has(key) && typeof value === "boolean";
  return typeof mangling === "object" || Object.keys(printer).length > 0 || !Object.entries(compressor).every(isShared);
}

/** Minifies each script. */
export function minifier(choice: "oxc if it can" | "terser"): AnyProcessor {
  return defineProcessor({
    options,
    engines: ["oxc-minify", "rolldown", "terser"],
    stages(given) {
      const name = choice === "terser" || needsTerser(given) ? "terser" : "oxc";
      return [
        {
          cost: name === "terser" ? 1.5 : 0.1,
          each: async (file, context) => (await engine()).minifyFile(file, name, context),
        },
      ];
    },
  });
}
