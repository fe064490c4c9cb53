// Loads the Rollup-style plugins that the config names, and starts them. Each worker has instances of its own.
import { resolve } from "node:path";
import type { JsonObject } from "../../../lib/processor.ts";
import type { AnyContext } from "../../kit/stylesheet.ts";
import { inProduction } from "../components/compiler.ts";
import { environmentOf, type HookName, type Plugin, PluginCalls } from "./plugin-calls.ts";
import { UNO_STEPS } from "./unocss.ts";

/** One key of the `plugins` option. */
export interface Entry {
  key: string;
  /** For `load`. */
  path: string;
  exported: string;
  options: JsonObject | undefined;
}

export interface PluginSetup {
  entries: Entry[];
  /** What plugins are told of the project, in the shape of Vite's config. Paths are relative. */
  site: { root: string; base: string; publicDir: string | null; mode: string };
}

export interface Started {
  plugins: Plugin[];
  /** Those whose work nBob does itself. */
  builtIn: Plugin[];
  config: object;
  /** What their `config` hooks define, as code. */
  define: Record<string, string>;
  /** For each plugin, what nBob leaves out. */
  skipped: Map<Plugin, string[]>;
}

const BUILT_IN =
  /^(vite:(vue|vue-jsx|react([-:].*)?|preact-jsx)|vite-plugin-svelte([-:].*)?|solid(:.*)?|prefresh.*|preact:.*|@tailwindcss\/vite.*)$/;
const NOT_RUN =
  `options resolveDynamicImport shouldTransformCachedModule moduleParsed buildEnd outputOptions renderStart banner footer intro
  outro renderDynamicImport resolveFileUrl resolveImportMeta renderChunk augmentChunkHash generateBundle writeBundle renderError closeBundle
  transformIndexHtml configEnvironment buildApp`.split(/\s+/);
/** Their other hooks only keep house. The first is how the React Compiler is set up. */
const ONLY_TRANSFORMS = new Set(["@rolldown/plugin-babel"]);
/** What a `config` hook may set that has no bearing on the files of a build. */
const HARMLESS_SETTINGS = /^(optimizeDeps|server|preview|ssr|test|logLevel|clearScreen|cacheDir)$/;

let last: { key: string; started: Promise<Started> } | undefined;

/** The options that Vite's plugin for Vue was given, where the config lists that. */
export async function vueOptionsOf(setup: PluginSetup, context: AnyContext): Promise<object> {
  const { builtIn } = await inProduction(() => startPlugins(setup, context));
  const { api, key } = builtIn.find(({ name }) => name === "vite:vue")!;
  const options =
    (api as { options?: object } | undefined)?.options ?? setup.entries.find((it) => it.key === key)?.options;
  if (!api && key!.startsWith(".")) {
    const fix = "Upgrade @vitejs/plugin-vue, or list it in make:js:bundle.plugins with its options.";
    context.warn("This release of Vue's plugin hides its options, so they are not used", { path: key, fix });
  }
  return options ?? {};
}

export function startPlugins({ entries, site }: PluginSetup, context: AnyContext): Promise<Started> {
  const key = JSON.stringify([context.dir, entries, site]);
  if (last?.key !== key) {
    last = { key, started: start({ entries, site }, context) };
    last.started.catch(() => (last = undefined));
  }
  return last.started;
}

async function start({ entries, site }: PluginSetup, context: AnyContext): Promise<Started> {
  const [environment, root] = [{ command: "build", mode: site.mode }, resolve(context.dir, site.root)];
  const applies = ({ apply }: Plugin): unknown =>
    typeof apply === "function" ? apply({ root }, environment) : apply !== "serve";
  const all: Plugin[] = [];
  for (const entry of entries) all.push(...(await instantiate(entry, context)).filter(applies));
  const rank = ({ enforce }: Plugin): number => ["pre", undefined, "post"].indexOf(enforce);
  const plugins = all.filter(({ name }) => !BUILT_IN.test(name)).toSorted((a, b) => rank(a) - rank(b));
  const builtIn = all.filter((plugin) => !plugins.includes(plugin));
  const started: Started = { plugins, builtIn, config: configOf(site, all, context), define: {}, skipped: new Map() };

  const calls = new PluginCalls(started, context);
  const skip = (plugin: Plugin, hooks: string[]): void =>
    void (hooks.length > 0 && started.skipped.set(plugin, [...(started.skipped.get(plugin) ?? []), ...hooks]));
  const run = (plugin: Plugin, name: HookName, ...args: unknown[]): Promise<unknown> =>
    calls
      .call(plugin, name, ...args)
      .catch((thrown: Error) => Promise.reject(Object.assign(thrown, { key: plugin.key })));
  for (const plugin of plugins) {
    const given = Object.entries(
      Object(
        await run(plugin, "config", { root, base: site.base, mode: site.mode, plugins: all }, environment),
      ) as object,
    );
    const isSet = (value: unknown): boolean =>
      typeof value === "object" ? Object.values(value ?? {}).some(isSet) : value !== undefined;
    for (const [name, value] of Object.entries(Object(Object.fromEntries(given).define) as object))
      started.define[name] = typeof value === "string" ? value : (JSON.stringify(value) ?? "undefined");
    const settings = given.filter(
      ([name, value]) => name !== "define" && !HARMLESS_SETTINGS.test(name) && isSet(value),
    );
    if (!ONLY_TRANSFORMS.has(plugin.name))
      skip(
        plugin,
        NOT_RUN.filter((name) => plugin[name] && !UNO_STEPS.test(plugin.name)),
      );
    if (settings.length > 0) skip(plugin, [`config (which sets ${settings.map(([name]) => name).join(" and ")})`]);
    // `vite build` does not run this either, but a plugin that has nothing else was meant for the server.
    const builds = plugins.some((it) => it.key === plugin.key && (it.resolveId ?? it.load ?? it.transform));
    if (!builds && plugin.configureServer) skip(plugin, ["configureServer"]);
  }
  for (const plugin of plugins) await run(plugin, "configResolved", started.config);
  for (const plugin of plugins.filter((it) => it.applyToEnvironment)) {
    const answer = await run(plugin, "applyToEnvironment", environmentOf(started.config));
    // It may say yes, say no, or give the plugins to run in its place.
    const others = [answer].flat(Infinity).filter((it): it is Plugin => typeof it === "object" && it !== null);
    if (answer !== true)
      plugins.splice(plugins.indexOf(plugin), 1, ...others.map((it) => Object.assign(it, { key: plugin.key })));
  }
  for (const plugin of plugins) await run(plugin, "buildStart", { input: [], plugins });
  return started;
}

/** An export is a plugin, a list of them, or a function that takes the options and gives either. */
async function instantiate({ key, path, exported, options }: Entry, context: AnyContext): Promise<Plugin[]> {
  const fail = (message: string, fix?: string): Error => Object.assign(new Error(message), { key, fix });
  const flatten = async (given: unknown): Promise<unknown[]> => {
    const value = await given;
    return Array.isArray(value) ? (await Promise.all(value.map(flatten))).flat() : value ? [value] : [];
  };
  const module = await context.load<Record<string, Record<string, unknown> | undefined>>(path);
  // CommonJS puts its exports one level down.
  const found =
    (exported === "default" ? module.default?.default : undefined) ?? module[exported] ?? module.default?.[exported];
  const others = Object.keys(module).filter((name) => typeof module[name] === "function");
  if (!found)
    throw fail(
      `The plugin ${key} has no ${exported} export`,
      others[0] && `Name the export: "${key.split("#")[0]}#${others[0]}".`,
    );
  const made = await flatten((async () => (typeof found === "function" ? found(options) : found))()).catch(
    (thrown: Error) => {
      throw fail(`The plugin ${key} failed to start: ${thrown.message}`);
    },
  );
  if (made.some((it) => typeof it !== "object"))
    throw fail(`${key} is not a plugin`, "Export a plugin, a list of plugins, or a function that gives either.");
  return (made as Plugin[]).map((plugin) => Object.assign(plugin, { key, name: plugin.name ?? key }));
}

/** As much of Vite's resolved config as plugins commonly read. */
function configOf(
  { root, base, publicDir, mode }: PluginSetup["site"],
  plugins: Plugin[],
  { dir }: AnyContext,
): object {
  const quiet = (): void => {};
  return {
    root: resolve(dir, root),
    base,
    mode,
    command: "build",
    isProduction: true,
    consumer: "client",
    publicDir: publicDir ? resolve(dir, publicDir) : "",
    cacheDir: resolve(dir, "node_modules/.vite"),
    envDir: resolve(dir, root),
    env: { BASE_URL: base, MODE: mode, DEV: false, PROD: true, SSR: false },
    plugins,
    build: {
      sourcemap: true,
      ssr: false,
      assetsDir: "assets",
      outDir: "dist",
      assetsInlineLimit: 0,
      rollupOptions: {},
      rolldownOptions: {},
    },
    resolve: { alias: [], extensions: [".mjs", ".js", ".mts", ".ts", ".jsx", ".tsx", ".json"], dedupe: [] },
    css: {},
    define: {},
    server: {},
    experimental: {},
    assetsInclude: () => false,
    logger: { info: quiet, warn: quiet, warnOnce: quiet, error: quiet },
  };
}
