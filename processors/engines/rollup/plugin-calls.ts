// Calls the hooks of Rollup-style plugins for one job, and is their `this`.
import { hash } from "node:crypto";
import { dirname, isAbsolute, relative, resolve } from "node:path";
import { stripVTControlCharacters } from "node:util";
import { minimatch } from "minimatch";
import type { Details } from "../../../lib/processor.ts";
import { parseSync } from "../../kit/parse-script.ts";
import type { AnyContext } from "../../kit/stylesheet.ts";
import { findCompiler } from "../components/compiler.ts";
import { type Filter, passes } from "./hook-filters.ts";

export type HookName =
  | "config"
  | "configResolved"
  | "applyToEnvironment"
  | "buildStart"
  | "resolveId"
  | "load"
  | "transform";

export interface Hook {
  handler(this: object, ...args: unknown[]): unknown;
  order?: "pre" | "post" | null;
  filter?: { id?: Filter; code?: Filter };
}

export interface Plugin extends Record<string, unknown> {
  name: string;
  /** Its key in the config. */
  key?: string;
  enforce?: "pre" | "post";
  apply?: string | ((config: object, environment: object) => boolean);
}

export interface Resolved {
  id: string;
  external?: boolean | "absolute" | "relative";
  moduleSideEffects?: boolean | "no-treeshake" | null;
}

export interface Source {
  code: string;
  map?: unknown;
  moduleType?: string;
  moduleSideEffects?: Resolved["moduleSideEffects"];
}

interface Log {
  message: string;
  loc?: { line: number; column: number };
  pos?: number;
}

const ENDINGS = ["", ".mjs", ".js", ".mts", ".ts", ".jsx", ".tsx", ".json", "/index.js", "/index.ts"];
const OPTIONS = { ssr: false, attributes: {}, isEntry: false };

export function hookOf(plugin: Plugin, name: HookName): Hook | undefined {
  const hook = plugin[name] as Hook | Hook["handler"] | undefined;
  return typeof hook === "function" ? { handler: hook } : hook || undefined;
}

export const phaseOf = (plugin: Plugin): "pre" | "normal" | "post" =>
  hookOf(plugin, "transform")?.order ?? plugin.enforce ?? "normal";

/** The file that an id names, if it may name one. */
export const fileOf = (id: string): string | undefined =>
  isAbsolute(id) && !id.includes("\0") ? id.replace(/\?.*/, "") : undefined;

export class PluginCalls {
  /** What the plugins emitted, by the reference that they were given. */
  readonly assets = new Map<string, { name: string; bytes: Buffer }>();
  readonly #plugins: Plugin[];
  readonly #config: object;
  readonly #context: AnyContext;
  /** The module that diagnostics belong to. */
  #id = "";

  constructor({ plugins, config }: { plugins: Plugin[]; config: object }, context: AnyContext) {
    this.#plugins = plugins;
    this.#config = config;
    this.#context = context;
  }

  async resolveId(
    specifier: string,
    importer: string | undefined,
    skipped: Plugin[] = [],
  ): Promise<Resolved | undefined> {
    this.#id ||= importer ?? "";
    for (const plugin of this.#takers("resolveId", specifier).filter((it) => !skipped.includes(it))) {
      const found = await this.#call(plugin, "resolveId", [specifier, importer, OPTIONS], [...skipped, plugin]);
      if (found === false) return { id: specifier, external: true };
      if (found) return typeof found === "string" ? { id: found } : (found as Resolved);
    }
    return undefined;
  }

  async load(id: string): Promise<Source | undefined> {
    this.#id = id;
    for (const plugin of this.#takers("load", id)) {
      const loaded = (await this.call(plugin, "load", id, OPTIONS)) as Source | string | null | undefined;
      if (loaded !== null && loaded !== undefined) return typeof loaded === "string" ? { code: loaded } : loaded;
    }
    return undefined;
  }

  /** Nothing if the plugin leaves the code as it is. */
  async transform(plugin: Plugin, code: string, id: string): Promise<Source | undefined> {
    this.#id = id;
    const { filter } = hookOf(plugin, "transform") ?? {};
    if (!this.#passes(filter?.id, id) || !passes(filter?.code, code, (text) => code.includes(text))) return undefined;
    const result = (await this.call(plugin, "transform", code, id, { ...OPTIONS, moduleType: "js" })) as
      | Partial<Source>
      | string
      | null
      | undefined;
    const source = typeof result === "string" ? { code: result } : result;
    const changed = source?.code?.toString() ?? code;
    return changed === code ? undefined : { ...source, code: changed };
  }

  /** What it throws names the plugin, and has the place. */
  call(plugin: Plugin, name: HookName, ...args: unknown[]): Promise<unknown> {
    return this.#call(plugin, name, args, [plugin]);
  }

  async #call(plugin: Plugin, name: HookName, args: unknown[], skipped: Plugin[]): Promise<unknown> {
    try {
      return await hookOf(plugin, name)?.handler.apply(this.#thisFor(plugin, skipped), args);
    } catch (thrown) {
      if ((thrown as { details?: Details } | undefined)?.details) throw thrown;
      const [message, details] = this.#worded(plugin, thrown);
      throw Object.assign(new Error(message), { details });
    }
  }

  #takers(name: "resolveId" | "load", id: string): Plugin[] {
    const rank = (plugin: Plugin): number =>
      ["pre", undefined, "post"].indexOf(hookOf(plugin, name)!.order ?? undefined);
    return this.#plugins
      .filter((it) => it[name] && this.#passes(hookOf(it, name)!.filter?.id, id))
      .toSorted((a, b) => rank(a) - rank(b));
  }

  #passes(filter: Filter | undefined, id: string): boolean {
    const { dir } = this.#context;
    return passes(filter, id, (glob) =>
      minimatch(isAbsolute(glob) || glob.startsWith("**") ? id : relative(dir, id), glob, { dot: true }),
    );
  }

  #thisFor(plugin: Plugin, skipped: Plugin[]): object {
    const context = this.#context;
    const lacks = (name: string) => (): never => {
      throw new Error(
        `it calls this.${name}(), which needs the whole bundle, and nBob runs plugins on one module at a time`,
      );
    };
    return {
      meta: { rollupVersion: "4.0.0", watchMode: false },
      environment: environmentOf(this.#config),
      debug() {},
      info() {},
      warn: (log: unknown, at?: Log["loc"] | number) =>
        context.warn(...this.#worded(plugin, typeof log === "function" ? log() : log, at)),
      error: (log: unknown, at?: Log["loc"] | number) => {
        const [message, details] = this.#worded(plugin, log, at);
        throw Object.assign(new Error(message), { details });
      },
      addWatchFile: (path: string) =>
        context.probe(path) === "folder" ? void context.listFolder(path, ["*"]) : context.track(path),
      getWatchFiles: () => [],
      getModuleInfo: () => null,
      parse(code: string, { lang = "js" } = {}) {
        const { program, errors } = parseSync(`module.${lang}`, code, { preserveParens: false });
        if (errors.length > 0)
          throw Object.assign(new SyntaxError(errors[0]!.message), { pos: errors[0]!.labels[0]?.start });
        return program;
      },
      resolve: async (specifier: string, importer?: string, { skipSelf = true } = {}) => {
        const id =
          (await this.resolveId(specifier, importer, skipSelf ? skipped : [])) ?? this.#find(specifier, importer);
        return id ? { external: false, meta: {}, attributes: {}, ...id } : null;
      },
      emitFile: ({
        type,
        name = "asset",
        fileName,
        source,
      }: {
        type: string;
        name?: string;
        fileName?: string;
        source?: string | Uint8Array;
      }) => {
        if (type !== "asset" || fileName !== undefined || source === undefined || !this.#id) return lacks("emitFile")();
        const bytes = Buffer.from(source as Uint8Array);
        const reference = hash("sha1", bytes, "hex").slice(0, 16);
        this.assets.set(reference, { name, bytes });
        return reference;
      },
      ...Object.fromEntries(
        ["load", "getModuleIds", "getFileName", "setAssetSource", "getCombinedSourcemap"].map((name) => [
          name,
          lacks(name),
        ]),
      ),
    };
  }

  /** A file or a package, as Node would find it. */
  #find(specifier: string, importer: string | undefined): Resolved | undefined {
    const context = this.#context;
    const [, name = "", query = ""] = /^([^?]*)(.*)/.exec(specifier)!;
    const from = importer && fileOf(importer) ? dirname(importer) : context.dir;
    const path =
      /^[./]/.test(name) || isAbsolute(name)
        ? ENDINGS.map((ending) => resolve(from, name + ending)).find((it) => context.probe(it) === "file")
        : /^[\w@]/.test(name) && findCompiler(name, context)?.path;
    return path ? { id: resolve(context.dir, path) + query } : undefined;
  }

  #worded({ name }: Plugin, given: unknown, at?: Log["loc"] | number): [message: string, details: Details] {
    const log = (typeof given === "object" && given ? given : { message: given }) as Log &
      Partial<NonNullable<Log["loc"]>> & { mark?: Log["loc"] };
    const [first, ...rest] = stripVTControlCharacters(String(log.message)).split("\n");
    const path = fileOf(this.#id);
    const where = at ?? log.loc ?? log.pos;
    // Rollup counts columns from 0, YAML parsers lines too, and unified neither.
    const place =
      typeof where === "number"
        ? { offset: where }
        : where
          ? { line: where.line, column: where.column + 1 }
          : log.mark
            ? { line: log.mark.line + 1, column: log.mark.column + 1 }
            : log.line
              ? { line: log.line, column: log.column }
              : undefined;
    const notes = place ? [] : rest.filter((line) => line.trim()).slice(0, 5);
    return [`${name}: ${first}`, { path: path ?? "nbob-config.json", ...(path && place), notes }];
  }
}

/** The one of Vite's environments that nBob builds for. */
export const environmentOf = (config: object): object => ({
  name: "client",
  mode: "build",
  config: { ...config, consumer: "client" },
  getTopLevelConfig: () => config,
});
