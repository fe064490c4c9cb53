import {
  flag,
  group,
  type Json,
  type JsonObject,
  list,
  optionalText,
  table,
  type Values,
} from "../../lib/processor.ts";

export const options = {
  entries: list([], "Modules to bundle, beside those that pages name in a module script"),
  external: list([], "Patterns of imports and script URLs that are left for the browser to load"),
  unusedFiles: list([], "Where an ES module that no entry imports is left out, as if it ended in .js"),
  alias: table<Record<string, string>>({}, 'For the start of an import: a package, or a path that starts with "./"'),
  conditions: list([], "Conditions of packages' exports, beside browser, module and production"),
  dedupe: list([], "Packages that are always taken from the project's own node_modules"),
  define: table<Record<string, Json>>({}, "For a global name, the code to put in its place"),
  envPrefix: list(["VITE_"], "Variables whose names start like this are public, as import.meta.env and %NAME%"),
  envDir: optionalText(null, "The folder of the .env files, if not project.root"),
  jsx: group(
    {
      importSource: optionalText(null, "The package that has the JSX runtime"),
      factory: optionalText(null, "The function that JSX calls, in place of a runtime"),
      fragment: optionalText(null, "What <> stands for, with a factory"),
    },
    "JSX, where no pragma or tsconfig's jsxImportSource says how",
  ),
  esModuleInterop: flag(false, 'In a "type": "module" project too, a default import of CommonJS honours __esModule'),
  cssModules: table<JsonObject>({}, "Options of postcss-modules, such as localsConvention"),
  plugins: table<JsonObject>({}, "Rollup or Vite plugins by package name or ./file: options, true or false"),
  packageChunks: flag(true, "Link large packages as chunks of their own, which an edit of the app leaves cached"),
  ignoreHooks: list([], "Hooks of those plugins that nBob need not warn that it does not run"),
  mangle: flag(true, "Shorten names"),
  dropDebugger: flag(true, "Remove debugger statements"),
};

export type BundleOptions = Values<typeof options>;

export const hasPlugins = ({ plugins }: BundleOptions): boolean => Object.values(plugins).some(Boolean);

/** A file by which one stage tells the next that there is a bundle. */
export const BUNDLED_FLAG = "__BUILD__/.bundled";
