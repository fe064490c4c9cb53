import { posix } from "node:path";
import type { JsonObject } from "../../../lib/processor.ts";
import { browsersOf } from "../../kit/browsers.ts";
import { findOwnPackage, findPackage, isDeclared, readManifest } from "../../kit/packages.ts";
import type { AnyContext } from "../../kit/stylesheet.ts";

export interface Plugin {
  name: string;
  /** For `load`. */
  module: string;
  options: JsonObject;
}

/** What happens to each stylesheet, in this order. */
export interface Plan {
  /** The installed plugin of Tailwind 4, which says where Tailwind's own packages are. */
  tailwind?: string;
  /** The project's PostCSS config. */
  config?: string;
  plugins: Plugin[];
  /** Absent if it is off, or if there are no browsers to prefix for. */
  autoprefixer?: {
    options: JsonObject;
    /** The project's own copy. */
    module?: string;
    /** The project wants this very plugin, so nBob's own prefixing cannot stand in for it. */
    isAskedFor: boolean;
  };
  /** What the browserslist resolves to. */
  browsers?: string[];
  minify?: { keepLicences: boolean; restructure: boolean };
}

/** The options of `make:css:post`. */
export interface PostOptions {
  plugins: JsonObject;
  restructure?: boolean;
  useConfig?: boolean;
}

export const TAILWIND_PLUGINS: readonly string[] = ["@tailwindcss/vite", "@tailwindcss/postcss"];
const BUILT_IN = ["autoprefixer", "csswring", ...TAILWIND_PLUGINS];
const CONFIGS = [
  "postcss.config.{js,mjs,cjs,ts,mts,cts,json}",
  ".postcssrc{,.json,.js,.mjs,.cjs,.ts,.mts,.cts,.yaml,.yml}",
];

/** Whether the jobs need to be `isolated`. */
export const loadsOwnCode = ({ tailwind, config, plugins, autoprefixer }: Plan): boolean =>
  plugins.length > 0 || (tailwind ?? config ?? autoprefixer?.module) !== undefined;

export async function plan(given: PostOptions, context: AnyContext): Promise<Plan> {
  const enabled = new Map<string, JsonObject>();
  for (const [name, value] of Object.entries(given.plugins)) {
    if (value === true || typeof value === "object") {
      if (value) enabled.set(name, value === true ? {} : (value as JsonObject));
    } else if (value !== false) {
      const message = `The plugin ${name} needs an object of options, true or false, but has ${JSON.stringify(value)}`;
      context.error(message, { path: "nbob-config.json", near: `"${name}"` });
    }
  }

  const plugins: Plugin[] = [];
  const tailwind = TAILWIND_PLUGINS.find((name) => {
    const root = given.plugins[name] === false ? undefined : findPackage(name, context)?.root;
    // A copy above the project may be there for something else entirely.
    return root && (!root.startsWith("../") || isDeclared(name, context) || enabled.has(name));
  });
  for (const [name, options] of enabled) {
    if (BUILT_IN.includes(name) && (tailwind || !TAILWIND_PLUGINS.includes(name))) continue;
    const module = await context.resolve(name);
    const fix = name.startsWith(".") ? "Give its path from the project folder." : `npm install -D ${name}`;
    if (module) plugins.push({ name, module, options });
    else
      context.error(`The PostCSS plugin ${name} was not found`, { path: "nbob-config.json", near: `"${name}"`, fix });
  }
  const config = plugins.length === 0 && given.useConfig !== false ? findConfig(context) : undefined;

  const browsers = (await browsersOf(context)) ?? undefined;
  const minifier = enabled.get("csswring");
  const restructure = Boolean(given.restructure || minifier?.restructure);
  const minify = minifier && { keepLicences: !minifier.removeAllComments, restructure };
  const steps = { tailwind, config, plugins, browsers, minify };
  const prefixer = enabled.get("autoprefixer");
  // `browsers` is what the option was called before autoprefixer 9.6.
  const { browsers: listed, overrideBrowserslist = listed ?? browsers, ...rest } = prefixer ?? {};
  if (!prefixer || !overrideBrowserslist) return steps;

  // Beside a config, the project's own copy runs only if that names it.
  const module = config ? undefined : await findOwnPackage("autoprefixer", context);
  const hasOptions = Object.keys(prefixer).length > 0 || context.env("AUTOPREFIXER_GRID") !== undefined;
  const isAskedFor = hasOptions || module !== undefined || !minify;
  return { ...steps, autoprefixer: { options: { remove: false, ...rest, overrideBrowserslist }, module, isAskedFor } };
}

function findConfig(context: AnyContext): string | undefined {
  for (const folder of new Set([posix.normalize(String(context.setting("project.root") || ".")), "."])) {
    const [name] = context.probe(folder) === "folder" ? context.listFolder(folder, CONFIGS) : [];
    if (name) return posix.join(folder, name);
  }
  return readManifest(".", context)?.postcss ? "package.json" : undefined;
}
