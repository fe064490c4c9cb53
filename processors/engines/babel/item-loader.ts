import { dirname, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import type * as Babel from "@babel/core";
import type { Context } from "../../../lib/processor.ts";
import type { BabelConfig } from "./config.ts";
import { describeMissing, ENV, findShipped, type ItemKind, moduleOf } from "./item-names.ts";

/** A set of Babel options. */
export type Layer = Record<string, unknown>;

/** What nBob decides, whatever the config says. */
const RESERVED = /^(\$schema|babelrc(Roots)?|configFile|root|cwd|filename|sourceMaps?|inputSourceMap|ast|code)$/;

/** Replaces the names of plugins and presets by the things themselves. */
export class ItemLoader {
  readonly named = new Set<string>();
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
