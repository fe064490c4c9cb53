// Finds the plugins that the config names, and works out which of the bundler's questions they may want to answer.
import type { JsonObject } from "../../../lib/processor.ts";
import { splitSpecifier } from "../../kit/packages.ts";
import type { AnyContext } from "../../kit/stylesheet.ts";
import { inProduction } from "../components/compiler.ts";
import { type Entry, type PluginSetup, type Started, startPlugins } from "./load-plugins.ts";
import { type Hook, hookOf, phaseOf } from "./plugin-calls.ts";

export interface PluginPlan extends PluginSetup {
  /** For each kind of call that a plugin takes: regular expressions for the ids that it may be for, or null for any. */
  calls: Partial<Record<"resolveId" | "load" | "pre" | "normal" | "post", [source: string, flags: string][] | null>>;
  hasVue: boolean;
  define: Started["define"];
}

/** Gives nothing once it has reported errors. */
export async function planPlugins(
  { plugins: table, ignoreHooks }: { plugins: JsonObject; ignoreHooks: string[] },
  context: AnyContext,
): Promise<PluginPlan | undefined> {
  const entries: Entry[] = [];
  const place = (key: string): { path: string; near: string } => ({ path: "nbob-config.json", near: `"${key}"` });
  for (const [key, value] of Object.entries(table).filter(([, it]) => it !== false && it !== null)) {
    const [specifier = "", exported = "default"] = key.split(/#(?=[\w$]+$)/);
    const path = await context.resolve(specifier);
    const fix = key.startsWith(".")
      ? "Give its path from the project folder."
      : `Run npm install -D ${splitSpecifier(specifier)[0]}`;
    if (!path) return void context.error(`The plugin ${key} was not found`, { ...place(key), fix });
    entries.push({ key, path, exported, options: value === true ? undefined : (value as JsonObject) });
  }
  const setting = (key: string): string | null => (context.setting(`project.${key}`) as string | undefined) ?? null;
  const site = {
    root: setting("root") ?? ".",
    base: setting("base") ?? "/",
    publicDir: setting("publicDir"),
    mode: context.envName() || "production",
  };

  let started: Started;
  try {
    started = await inProduction(() => startPlugins({ entries, site }, context));
  } catch (thrown) {
    const { message, key, fix } = thrown as Error & { key?: string; fix?: string };
    if (!key) throw thrown;
    return void context.error(message, { ...place(key), fix });
  }
  for (const [{ name, key }, skipped] of started.skipped) {
    const hooks = skipped.filter((hook) => !ignoreHooks.includes(hook.split(" ")[0]!));
    if (hooks.length === 0) continue;
    const fix = "If the site works without that, list the hook in make:js:bundle.ignoreHooks.";
    context.warn(`nBob does not run ${hooks.join(", ")} of the plugin ${name}`, { ...place(key!), fix });
  }

  for (const { key } of entries.filter(({ options }) => Object.keys(options ?? {}).length > 0)) {
    if (started.builtIn.some((it) => it.key === key && it.name !== "vite:vue"))
      context.warn(`nBob does the work of ${key} itself, without these options`, {
        ...place(key),
        fix: "Remove it from the list.",
      });
  }

  const calls: PluginPlan["calls"] = {};
  for (const plugin of started.plugins) {
    for (const name of ["resolveId", "load", "transform"] as const) {
      const hook = hookOf(plugin, name);
      const call = name === "transform" ? phaseOf(plugin) : name;
      const patterns = hook && idPatternsOf(hook);
      if (hook) calls[call] = patterns && calls[call] !== null ? [...(calls[call] ?? []), ...patterns] : null;
    }
  }
  return {
    entries,
    site,
    calls,
    define: started.define,
    hasVue: started.builtIn.some(({ name }) => name === "vite:vue"),
  };
}

/** Missing if the filter has no regular expressions that say it all. */
function idPatternsOf({ filter }: Hook): [string, string][] | undefined {
  const given = filter?.id;
  const included = [
    (typeof given === "object" && !Array.isArray(given) && !(given instanceof RegExp) ? given.include : given) ?? [],
  ].flat();
  const isPlain = included.length > 0 && included.every((it) => it instanceof RegExp);
  return isPlain ? included.map(({ source, flags }) => [source, flags.replace(/[gy]/g, "")]) : undefined;
}
