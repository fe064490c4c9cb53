// Makes PostCSS plugins from nBob's config, or from the project's PostCSS config.
// `postcss-load-config` would import that config where no job can track it.
import { posix, resolve } from "node:path";
import type { AcceptedPlugin, ProcessOptions } from "postcss";
import type { JsonObject } from "../../../lib/processor.ts";
import { findPackage, loadExports, readManifest, splitSpecifier } from "../../kit/packages.ts";
import { parseRc } from "../../kit/read-json.ts";
import type { AnyContext } from "../../kit/stylesheet.ts";
import { type Plan, type Plugin, TAILWIND_PLUGINS } from "./plan.ts";

export interface Setup {
  plugins: AcceptedPlugin[];
  syntax?: Pick<ProcessOptions, "parser" | "syntax" | "stringifier">;
  inlinesImports?: boolean;
}

interface Config extends Record<string, unknown> {
  plugins?: unknown[] | Record<string, unknown>;
}

const SKIP_FIX = 'To ignore this config, set "useConfig": false for make:css:post.';

/** Gives nothing once it has reported errors. */
export async function loadPlugins(plan: Plan, stylesheet: string, context: AnyContext): Promise<Setup | undefined> {
  const { config, autoprefixer } = plan;
  const setup = config
    ? await loadConfig(config, stylesheet, plan, context)
    : { plugins: await Promise.all(plan.plugins.map((plugin) => instantiate(plugin, context))) };
  if (!setup || !autoprefixer) return setup;
  const { module, options } = autoprefixer;
  setup.plugins.push(
    module
      ? await instantiate({ name: "autoprefixer", module, options }, context)
      : (await import("autoprefixer")).default(options),
  );
  return setup;
}

async function loadConfig(
  path: string,
  stylesheet: string,
  plan: Plan,
  context: AnyContext,
): Promise<Setup | undefined> {
  // A site that is built already often comes with the config of the tools that built it, and without those tools.
  const skip = (name: string): Setup => {
    const fix = `Run npm install -D ${splitSpecifier(name)[0]}. ${SKIP_FIX}`;
    context.warn(`${name} is not installed, so the PostCSS config is not applied`, { path, near: name, fix });
    return { plugins: [] };
  };
  let config: Config | undefined;
  try {
    config = await readConfig(path, stylesheet, context);
  } catch (thrown) {
    const [, name] = /(?:Cannot find (?:module|package)|resolve) ["']([@\w][^"']*)["']/.exec(String(thrown)) ?? [];
    if (name && !findPackage(splitSpecifier(name)[0], context)) return skip(name);
    const { message, notes } = Object(thrown) as Error & { notes?: string[] };
    return void context.error(`The PostCSS config failed: ${message ?? thrown}`, { path, notes, fix: SKIP_FIX });
  }
  if (!config) return undefined;

  const find = (name: string): Promise<string | undefined> =>
    context.resolve(name.startsWith(".") ? `./${posix.join(posix.dirname(path), name)}` : name);
  const listed = Array.isArray(config.plugins) ? config.plugins : Object.entries(config.plugins ?? {});
  const plugins: AcceptedPlugin[] = [];
  for (const entry of listed) {
    const [given, options = {}] = Array.isArray(entry) ? entry : [entry];
    if (!given || options === false || (plan.tailwind && TAILWIND_PLUGINS.includes(given))) continue;
    const module = typeof given === "string" ? await find(given) : undefined;
    if (typeof given === "string" && !module) return skip(given);
    const plugin = module
      ? await instantiate(
          { name: given, module, options: options === true || options === null ? {} : options },
          context,
        )
      : given.postcss === true
        ? given()
        : given;
    if (!plan.tailwind || !TAILWIND_PLUGINS.includes(nameOf(plugin))) plugins.push(plugin);
  }

  const syntax: Record<string, unknown> = {};
  for (const key of ["parser", "syntax", "stringifier"].filter((it) => config[it])) {
    const given = config[key];
    const module = typeof given === "string" ? await find(given) : undefined;
    if (typeof given === "string" && !module) return skip(given);
    syntax[key] = module ? await loadExports(module, context) : given;
  }
  return { plugins, syntax, inlinesImports: !plugins.some((plugin) => nameOf(plugin) === "postcss-import") };
}

const nameOf = (plugin: AcceptedPlugin): string => String((plugin as { postcssPlugin?: string }).postcssPlugin);

async function readConfig(path: string, stylesheet: string, context: AnyContext): Promise<Config | undefined> {
  if (path === "package.json") return readManifest(".", context)?.postcss as JsonObject;
  if (/\.ya?ml$/.test(path)) throw new Error("YAML is not read; write it as postcss.config.json");
  if (!/\.[cm]?[jt]s$/.test(path)) return parseRc(context.readSync(path)!, context);
  const exported = await loadExports<Config | ((given: object) => Config)>(
    (await context.resolve(`./${path}`))!,
    context,
  );
  const { dir: dirname, base: basename, ext: extname } = posix.parse(resolve(context.dir, stylesheet));
  const env = context.env("NODE_ENV") ?? "production";
  const given = { env, mode: env, cwd: context.dir, file: { dirname, basename, extname }, options: {} };
  return (await (typeof exported === "function" ? exported(given) : exported)) ?? {};
}

async function instantiate({ name, module, options }: Plugin, context: AnyContext): Promise<AcceptedPlugin> {
  const exported = await loadExports<{ default?: unknown }>(module, context);
  // TypeScript's CommonJS output puts the default export one level down.
  const creator = exported.default ?? exported;
  // A plugin may also be a bare function of the tree and the result.
  const isBare =
    typeof creator === "function" && !("postcss" in creator) && /^[^(=]*\(?\s*(root|css)\b/.test(String(creator));
  // Tailwind 3 looks for its config only if it gets no options at all.
  const given = name === "tailwindcss" && Object.keys(options).length === 0 ? undefined : copyOf(options);
  const plugin = typeof creator === "function" && !isBare ? (creator as (options: unknown) => unknown)(given) : creator;
  if (typeof plugin === "function" || ["postcssPlugin", "postcss", "plugins"].some((key) => key in Object(plugin))) {
    return plugin as AcceptedPlugin;
  }
  throw new Error(`${name} is not a PostCSS plugin: it must export a function that returns { postcssPlugin, … }`);
}

/** A plugin may change its options, and those of nBob's config serve many jobs. A config file's may hold functions. */
function copyOf(options: JsonObject): JsonObject {
  try {
    return structuredClone(options);
  } catch {
    return options;
  }
}
