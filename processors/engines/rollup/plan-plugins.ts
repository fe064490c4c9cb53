// Finds the plugins that the config names, and works out which of the bundler's questions they may want to answer.
import type { JsonObject } from "../../../lib/processor.ts";
import { splitSpecifier } from "../../kit/packages.ts";
import type { AnyContext } from "../../kit/stylesheet.ts";
import { inProduction } from "../components/compiler.ts";
import { type PlainFilter, toPlain } from "./hook-filters.ts";
import { type Entry, type PluginSetup, type Started, startPlugins } from "./load-plugins.ts";
import { hookOf, phaseOf } from "./plugin-calls.ts";

/** A hook, or for `transform` its phase. */
export type Call = "resolveId" | "load" | "pre" | "normal" | "post";

export interface PluginPlan extends PluginSetup {
  hooks: { call: Call; id: PlainFilter; code: PlainFilter }[];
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
    const unrun = skipped.filter((hook) => !ignoreHooks.includes(hook.split(" ")[0]!));
    if (unrun.length === 0) continue;
    const fix = "If the site works without that, list the hook in make:js:bundle.ignoreHooks.";
    context.warn(`nBob does not run ${unrun.join(", ")} of the plugin ${name}`, { ...place(key!), fix });
  }

  for (const { key } of entries.filter(({ options }) => Object.keys(options ?? {}).length > 0)) {
    if (started.builtIn.some((it) => it.key === key && it.name !== "vite:vue"))
      context.warn(`nBob does the work of ${key} itself, without these options`, {
        ...place(key),
        fix: "Remove it from the list.",
      });
  }

  const hooks = started.plugins.flatMap((plugin) =>
    (["resolveId", "load", "transform"] as const).flatMap((name) => {
      const hook = hookOf(plugin, name);
      if (!hook) return [];
      const call = name === "transform" ? phaseOf(plugin) : name;
      return { call, id: toPlain(hook.filter?.id, "id"), code: toPlain(hook.filter?.code, "code") };
    }),
  );
  return {
    entries,
    site,
    hooks,
    define: started.define,
    hasVue: started.builtIn.some(({ name }) => name === "vite:vue"),
  };
}
