import { type AnyProcessor, defineProcessor, type Transform } from "../../lib/processor.ts";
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
      const renamed = (path: string): string => path.replace(/(\.\w+)?$/, (extension) => given.suffix + extension);
      const stage: Transform<MinifyOptions, string[]> = {
        // A script keeps its name where the project has a minified copy of its own. Finding those once spares each job a trace.
        prepare({ list }) {
          const minified = new Set(given.suffix ? list([`**/*${given.suffix}.*`]) : []);
          return minified.size > 0 ? list().filter((path) => minified.has(renamed(path))) : [];
        },
        cost: name === "terser" ? 1.5 : 0.1,
        async each(file, context) {
          const path = context.prepared.includes(file.path) ? file.path : renamed(file.path);
          return (await engine()).minifyFile(file, path, name, context);
        },
      };
      return [stage];
    },
  });
}
