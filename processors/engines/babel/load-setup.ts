// Turns a project's config into a Babel that is ready to run. Babel itself is left to find and read nothing.
import type * as Babel from "@babel/core";
import type { Context, JsonObject } from "../../../lib/processor.ts";
import { isBabel5, type Translation, translateBabel5, withoutOldKeys } from "./babel5.ts";
import type { BabelConfig, ConfigFile } from "./config.ts";
import { defaultOf, ItemLoader, type Layer, loadShipped } from "./item-loader.ts";
import { ENV, findShipped, REACT, TYPESCRIPT } from "./item-names.ts";

export interface BabelSettings {
  config: BabelConfig | null;
  /** The resolved browserslist. */
  browsers: string[] | null;
  /** Babel options from the command, which win over the config's. */
  options: JsonObject;
}

export interface Setup {
  babel: typeof Babel;
  /** Babel merges these in order, as `overrides`. */
  layers: Babel.TransformOptions[];
  old: Translation | undefined;
  /** Modules that `prepare` did not know of. Every job must track them for itself. */
  lateModules: Record<string, string | undefined>;
}

export const CALLER = {
  name: "nbob",
  supportsStaticESM: true,
  supportsDynamicImport: true,
  supportsExportNamespaceFrom: false,
  supportsTopLevelAwait: true,
};

export async function loadSetup(settings: BabelSettings, context: Context<unknown, unknown>): Promise<Setup> {
  const { config, browsers, options } = settings;
  const loader = new ItemLoader(config, context);
  const babel = await loader.loadBabel();
  const envName = config?.envName ?? "development";

  const files = config?.files ?? [];
  const mayBeOld = files.length > 0 && files.every((file) => file.options && !file.path.startsWith("babel.config."));
  const merged = Object.assign({}, ...files.map((file) => file.options)) as JsonObject;
  const old = mayBeOld && isBabel5(merged) ? translateBabel5({ ...merged, ...options }, envName) : undefined;
  const given: Layer[] = [];
  for (const file of old ? [] : files) given.push(file.options ?? (await evaluate(file, babel, envName, context)));
  given.push(old?.options ?? withoutOldKeys(options));

  const layers: Layer[] = [];
  for (const { overrides = [], ...layer } of given) {
    for (const each of [layer, overrides].flat() as Layer[]) layers.push(await loader.loadLayer(each, babel, envName));
  }
  // Types and JSX must go, and the browsers be served, also where the config does not see to it.
  const implied = [
    { module: ENV, test: browsers || !config ? /./ : undefined, options: { bugfixes: true } },
    { module: REACT, test: /\.[jt]sx$/, options: { runtime: "classic" } },
    { module: TYPESCRIPT, test: /\.[cm]?tsx?$/, options: { allowDeclareFields: true } },
  ];
  for (const { module, test, options: its } of implied) {
    if (!test || loader.named.has(module)) continue;
    const preset = babel.createConfigItem([await loadShipped(findShipped(module)!), its], { type: "preset" });
    // Presets run last to first.
    if (module === ENV) layers.unshift({ presets: [preset] });
    else layers.push({ test, presets: [preset] });
  }
  return { babel, layers, old, lateModules: loader.late };
}

/** Runs a config that is code, with as much of Babel's config API as makes sense without its cache. */
async function evaluate(
  { path }: ConfigFile,
  babel: typeof Babel,
  envName: string,
  context: Context<unknown, unknown>,
): Promise<Layer> {
  const exported = defaultOf(await context.load(path));
  const call = (read: () => unknown): unknown => read();
  const api = {
    ...babel,
    cache: Object.assign(() => {}, { forever() {}, never() {}, using: call, invalidate: call }),
    env: (wanted?: string | string[] | ((name: string) => unknown)) =>
      typeof wanted === "function" ? wanted(envName) : wanted ? [wanted].flat().includes(envName) : envName,
    caller: (read: (caller: object) => unknown) => read(CALLER),
    assertVersion() {},
  };
  const options: unknown = typeof exported === "function" ? await exported(api) : exported;
  if (typeof options === "object" && options !== null) return options as Layer;
  throw new Error(`${path} must export Babel's options, or a function that returns them`);
}
