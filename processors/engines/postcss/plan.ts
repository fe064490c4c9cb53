import type { JsonObject } from "../../../lib/processor.ts";
import { browsersOf } from "../../kit/browsers.ts";
import { findOwnPackage } from "../../kit/packages.ts";
import type { AnyContext } from "../../kit/stylesheet.ts";

export interface Plugin {
  name: string;
  /** For `load`. */
  module: string;
  options: JsonObject;
}

/** What happens to each stylesheet, in this order. */
export interface Plan {
  plugins: Plugin[];
  /** Absent if it is off, or if there are no browsers to prefix for. */
  autoprefixer?: {
    options: JsonObject;
    /** The project's own copy. */
    module?: string;
    /** The project wants this very plugin, so Lightning CSS cannot stand in for it. */
    isAskedFor: boolean;
  };
  minify?: { keepLicences: boolean };
  /** What the browserslist resolves to. */
  browsers?: string[];
}

const BUILT_IN = ["autoprefixer", "csswring"];

/** `ownCode: false` is for jobs that are not isolated, and so cannot load any. */
export async function plan(config: JsonObject, context: AnyContext, { ownCode } = { ownCode: true }): Promise<Plan> {
  const enabled = new Map<string, JsonObject>();
  for (const [name, value] of Object.entries(config)) {
    if (value === true || typeof value === "object") {
      if (value) enabled.set(name, value === true ? {} : (value as JsonObject));
    } else if (value !== false) {
      const message = `The plugin ${name} needs an object of options, true or false, but has ${JSON.stringify(value)}`;
      context.error(message, { path: "nbob-config.json", near: `"${name}"` });
    }
  }

  const plugins: Plugin[] = [];
  for (const [name, options] of enabled) {
    if (BUILT_IN.includes(name)) continue;
    const module = await context.resolve(name);
    const fix = name.startsWith(".") ? "Give its path from the project folder." : `npm install -D ${name}`;
    if (module) plugins.push({ name, module, options });
    else
      context.error(`The PostCSS plugin ${name} was not found`, { path: "nbob-config.json", near: `"${name}"`, fix });
  }

  const browsers = (await browsersOf(context)) ?? undefined;
  const minifier = enabled.get("csswring");
  const minify = minifier && { keepLicences: !minifier.removeAllComments };
  const given = enabled.get("autoprefixer");
  // `browsers` is what the option was called before autoprefixer 9.6.
  const { browsers: listed, overrideBrowserslist = listed ?? browsers, ...rest } = given ?? {};
  if (!given || !overrideBrowserslist) return { plugins, minify, browsers };

  const module = ownCode ? await findOwnPackage("autoprefixer", context) : undefined;
  const hasOptions = Object.keys(given).length > 0 || context.env("AUTOPREFIXER_GRID") !== undefined;
  const isAskedFor = hasOptions || module !== undefined || plugins.length > 0 || !minify;
  const autoprefixer = { options: { ...rest, overrideBrowserslist }, module, isAskedFor };
  // Lightning CSS must not write syntax for the project's browsers when the plugin was given others.
  return { plugins, autoprefixer, minify, browsers: overrideBrowserslist === browsers ? browsers : undefined };
}
