// Decides what becomes of each plugin in a Vite config.
import { posix } from "node:path";
import { isDeepStrictEqual } from "node:util";
import type { Adoption } from "../adoption.ts";
import { KNOWN_PLUGINS } from "./known-plugins.ts";
import { findPluginLists, pluginsModule } from "./plugins-file.ts";
import { compileConfig } from "./run-config.ts";
import { type Call, callThatMade, type Exports, isPlainObject } from "./stand-ins.ts";

/** What one call gave, which may be several plugin objects, or one object that the config wrote out. */
export interface Plugin {
  name: string;
  call: Call | undefined;
  parts: Exports[];
}

const MODULE_HOOKS = ["resolveId", "load", "transform"];
/** Hooks that nBob does not run, and that may change what is shipped. */
const OUTPUT_HOOKS = ["transformIndexHtml", "renderChunk", "generateBundle", "writeBundle", "closeBundle"];
const SETUP_HOOKS = ["config", "options", "outputOptions", "buildStart", "buildEnd", "configureServer"];
/** These lose nothing by that. */
const IS_WHOLE = /^(@rolldown\/plugin-babel|@?unocss\/vite)$/;
/** nBob has these built in, and takes their options from the plugin. */
const CONFIGURABLE = new Set(["@vitejs/plugin-vue", "@vitejs/plugin-vue-jsx"]);

export async function listPlugins(option: unknown): Promise<Plugin[]> {
  const value = await option;
  const call = callThatMade(option);
  if (!value) return [];
  if (!Array.isArray(value))
    return [
      { name: call?.specifier ?? String((value as Exports).name ?? "with no name"), call, parts: [value as Exports] },
    ];
  const plugins = (await Promise.all(value.map(listPlugins))).flat();
  return call ? [{ name: call.specifier, call, parts: plugins.flatMap(({ parts }) => parts) }] : plugins;
}

export const optionsOf = ({ call }: Plugin): Exports => (isPlainObject(call?.args[0]) ? call.args[0] : {});

/** `others` are the same plugins from a run in another environment. */
export async function carryPlugins(
  plugins: Plugin[],
  others: Plugin[],
  mode: string,
  adoption: Adoption,
): Promise<void> {
  const kept = plugins.filter((plugin) => isKept(plugin, adoption));
  const fitsInJson = ({ name, call }: Plugin): boolean => {
    const again = others.find((other) => other.name === name)?.call;
    const isOnly = kept.filter((other) => other.name === name).length === 1;
    const isPortable = !JSON.stringify(call?.args.filter(isJson) ?? []).includes(
      JSON.stringify(adoption.context.dir).slice(1, -1),
    );
    return (
      !!call &&
      isOnly &&
      call.args.length <= 1 &&
      call.args.every((arg) => isPlainObject(arg) && isJson(arg)) &&
      isPortable &&
      isDeepStrictEqual(call.args, again?.args)
    );
  };
  const file = kept.every(fitsInJson) ? undefined : await writePluginsFile(kept, mode, adoption);
  if (file) return adoption.set("make:js:bundle", "plugins", { [`./${file}`]: true });

  for (const { name } of kept.filter((plugin) => !fitsInJson(plugin))) {
    const fix =
      'Export it from a file of your own, and name that under "make:js:bundle": { "plugins": { "./file.js": true } }.';
    adoption.warn(`The plugin ${name} is not carried over: it is set up by code that could not be moved`, name, fix);
  }
  const entries = kept.filter(fitsInJson).map(({ call }) => {
    const { specifier, name, args } = call!;
    return [name === "default" ? specifier : `${specifier}#${name}`, args[0] ?? true];
  });
  adoption.set("make:js:bundle", "plugins", Object.fromEntries(entries));
}

/** Whether the build is to load a plugin. Warns of what is lost either way. */
function isKept(plugin: Plugin, adoption: Adoption): boolean {
  const { name, call } = plugin;
  const fate = call && Object.hasOwn(KNOWN_PLUGINS, name) ? KNOWN_PLUGINS[name] : undefined;
  const lose = (why: string, fix?: string): false => {
    adoption.warn(`The plugin ${name} is not carried over${why}`, name, fix);
    return false;
  };
  if (call?.failure) return lose(`: it could not be loaded (${call.failure})`);
  if (fate?.kind === "lost") return lose("", fate.fix);
  if (fate?.kind === "built in") {
    // Svelte components get what vitePreprocess() does anyway.
    const isStandard = (value: unknown): boolean =>
      [value].flat().every((it) => callThatMade(it)?.name === "vitePreprocess");
    const options = Object.entries(optionsOf(plugin)).filter(
      ([key, value]) => !fate.settled.includes(key) && !isStandard(value),
    );
    if (CONFIGURABLE.has(name)) return options.length > 0;
    const fix = name.includes("svelte")
      ? "Move it to svelte.config.js."
      : "babel" in optionsOf(plugin)
        ? "Run Babel as a plugin of its own: @rolldown/plugin-babel."
        : undefined;
    for (const [key] of options) adoption.warn(`The option ${key} of ${name} is not carried over`, key, fix);
  }
  if (fate) return false;
  if (name === "vite-plugin-pwa") {
    const fix = "Put your own in the publicDir. Past visitors keep the old service worker until a new one has its URL.";
    adoption.warn(`The service worker and the manifest of ${name} are not carried over`, name, fix);
    // Sources that import one of its modules do not build without it.
    return adoption.scripts().some((path) => adoption.context.readSync(path)?.text.includes("virtual:pwa-"));
  }

  const parts = plugin.parts.filter(({ apply }) => apply !== "serve");
  const among = (hooks: string[]): string[] => hooks.filter((hook) => parts.some((part) => part[hook]));
  if (among(MODULE_HOOKS).length === 0) {
    const hooks = among([...SETUP_HOOKS, ...OUTPUT_HOOKS]);
    return hooks.length > 0 && lose(`: nBob does not run ${hooks.join(", ")}`);
  }
  const skipped = IS_WHOLE.test(name) ? [] : among(OUTPUT_HOOKS);
  if (skipped.length > 0) adoption.warn(`The plugin ${name} is carried over without its ${skipped.join(", ")}`, name);
  return true;
}

/** Gives the file's path, if the module that was cut from the config yields all of these plugins. */
async function writePluginsFile(plugins: Plugin[], mode: string, adoption: Adoption): Promise<string | undefined> {
  const { context, tool } = adoption;
  const config = context.readSync(tool.configFile!)!;
  const path = posix.join(posix.dirname(config.path), `nbob-plugins.${config.path.endsWith("ts") ? "ts" : "js"}`);
  if (context.probe(path)) return undefined;
  const wanted = new Set(plugins.map(({ name }) => name));
  for (const list of findPluginLists(config)) {
    try {
      const run = await compileConfig(path, context.dir, pluginsModule(config, list, mode));
      const byItem = await Promise.all(((await run({ command: "build", mode })) as unknown[]).map(listPlugins));
      if (![...wanted].every((name) => byItem.flat().some((plugin) => plugin.name === name))) continue;
      const items = list.items.filter((_, index) => byItem[index]!.some(({ name }) => wanted.has(name)));
      adoption.files.set(path, pluginsModule(config, { ...list, items }, mode));
      return path;
    } catch {
      // The next list may be the one that a build uses.
    }
  }
  return undefined;
}

export function isJson(value: unknown): boolean {
  if (callThatMade(value)) return false;
  if (Array.isArray(value) || isPlainObject(value)) return Object.values(value).every(isJson);
  return value === null || ["string", "number", "boolean", "undefined"].includes(typeof value);
}
