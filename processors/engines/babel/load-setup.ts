// Turns a project's config into a Babel that is ready to run. Babel itself is left to find and read nothing.
import { dirname, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import type * as Babel from "@babel/core";
import type { Context, JsonObject } from "../../../lib/processor.ts";
import type { SyntaxOptions } from "../oxc/syntax-options.ts";
import { isBabel5, type Translation, translateBabel5, withoutOldKeys } from "./babel5.ts";
import type { BabelConfig, ConfigFile } from "./config.ts";
import { describeMissing, ENV, findShipped, type ItemKind, moduleOf, REACT, TYPESCRIPT } from "./item-names.ts";

export interface BabelSettings {
  config: BabelConfig | null;
  /** The resolved browserslist. */
  browsers: string[] | null;
  /** Babel options from the command, which win over the config's. */
  options: JsonObject;
  /** What the file's tsconfig asks for. It applies to what the config says nothing about. */
  syntax: SyntaxOptions;
}

export interface Setup {
  babel: typeof Babel;
  /** Babel merges these in order, as `overrides`. */
  layers: Babel.TransformOptions[];
  old: Translation | undefined;
  /** The version of decorators to lower, unless the config sees to those. */
  decorators: string | undefined;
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
  const { config, browsers, options, syntax } = settings;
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
    { module: REACT, test: /\.[jt]sx$/, options: syntax.jsx },
    {
      module: TYPESCRIPT,
      test: /\.[cm]?tsx?$/,
      options: {
        allowDeclareFields: true,
        onlyRemoveTypeImports: syntax.typescript.onlyRemoveTypeImports,
        jsxPragma: syntax.jsx.pragma,
        jsxPragmaFrag: syntax.jsx.pragmaFrag,
      },
    },
  ];
  for (const { module, test, options: its } of implied) {
    if (!test || loader.named.has(module)) continue;
    const preset = babel.createConfigItem([await loadShipped(findShipped(module)!), its], { type: "preset" });
    // Presets run last to first.
    if (module === ENV) layers.unshift({ presets: [preset] });
    else layers.push({ test, presets: [preset] });
  }
  // Babel 5 had other decorators. A plugin that code has loaded by itself, or a preset, may be one for decorators too.
  const seesToDecorators =
    old || loader.hasUnknownItems || [...loader.named].some((name) => name.includes("decorators"));
  const decorators = seesToDecorators ? undefined : syntax.decorator.legacy ? "legacy" : "2023-11";
  return { babel, layers, old, decorators, lateModules: loader.late };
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

/** A set of Babel options. */
type Layer = Record<string, unknown>;

/** What nBob decides, whatever the config says. */
const RESERVED = /^(\$schema|babelrc(Roots)?|configFile|root|cwd|filename|sourceMaps?|inputSourceMap|ast|code)$/;

/** Replaces the names of plugins and presets by the things themselves. */
class ItemLoader {
  readonly named = new Set<string>();
  hasUnknownItems = false;
  readonly late: Record<string, string | undefined> = {};
  readonly #modules: BabelConfig["modules"];
  /** Only a config in code can name what `prepare` has not seen. */
  readonly #isCode: boolean;
  readonly #context: Context<unknown, unknown>;

  constructor(config: BabelConfig | null, context: Context<unknown, unknown>) {
    this.#modules = config?.modules ?? {};
    this.#isCode = config?.files.some((file) => !file.options) ?? false;
    this.#context = context;
  }

  async loadBabel(): Promise<typeof Babel> {
    const own = this.#modules["@babel/core"];
    return defaultOf(own ? await this.#context.load(own) : await import("@babel/core")) as typeof Babel;
  }

  async loadLayer({ env, ...given }: Layer, babel: typeof Babel, envName: string): Promise<Layer> {
    const layer = Object.fromEntries(Object.entries(given).filter(([key]) => !RESERVED.test(key)));
    const section = (env as Record<string, Layer> | undefined)?.[envName];
    if (section) layer.env = { [envName]: await this.loadLayer(section, babel, envName) };
    if (layer.extends) throw new Error('"extends" works only at the top of a JSON config; import the other config');
    for (const kind of ["plugin", "preset"] as const) {
      const items = layer[`${kind}s`];
      if (Array.isArray(items)) layer[`${kind}s`] = await this.#loadItems(kind, items, babel);
    }
    return layer;
  }

  async #loadItems(kind: ItemKind, items: unknown[], babel: typeof Babel): Promise<unknown[]> {
    const loaded = new Map<unknown, unknown>();
    for (const item of items) {
      const [target, options, name] = [item].flat() as [unknown, Layer | false | undefined, string | undefined];
      const module = typeof target === "string" ? moduleOf(kind, target) : undefined;
      if (module === undefined) loaded.set(item, item);
      this.hasUnknownItems ||= module === undefined || (kind === "preset" && !!module && !module.startsWith("@babel/"));
      // Several presets of Babel 6 are one now.
      if (!module || loaded.has(module + name)) continue;
      this.named.add(module);
      const { value, path } = await this.#load(kind, module);
      // Polyfills would be imports too.
      const usable = module === ENV && options ? { ...options, useBuiltIns: false, corejs: undefined } : options;
      const parts = [value, usable, name] as Babel.PluginItem;
      loaded.set(module + name, babel.createConfigItem(parts as never, { type: kind, dirname: dirname(path) }));
    }
    return [...loaded.values()];
  }

  async #load(kind: ItemKind, module: string): Promise<{ value: unknown; path: string }> {
    const isKnown = Object.hasOwn(this.#modules, module) || !this.#isCode;
    const own = isKnown ? this.#modules[module] : (this.late[module] = await this.#context.resolve(module));
    if (own) return { value: defaultOf(await this.#context.load(own)), path: resolve(this.#context.dir, own) };
    const path = findShipped(module);
    if (path) return { value: await loadShipped(path), path };
    const { message, fix } = describeMissing(kind, module);
    throw Object.assign(new Error(message), { fix });
  }
}

export const loadShipped = async (path: string): Promise<object> =>
  defaultOf(await import(pathToFileURL(path).href)) as object;

/** Compiled CommonJS has its default export one level down. */
export function defaultOf(module: unknown): unknown {
  const outer = (module as { default?: unknown }).default ?? module;
  return (outer as { default?: unknown }).default ?? outer;
}
