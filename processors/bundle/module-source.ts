import { isUtf8 } from "node:buffer";
import { dirname, isAbsolute, join, posix, relative, resolve, sep } from "node:path";
import type { Plugin, PluginContext, SourceDescription } from "rolldown";
import type { Context, File } from "../../lib/processor.ts";
import { PlaceholderGuard } from "../kit/placeholder-guard.ts";
import { ASSET, Assets } from "./assets.ts";
import type { BundleOptions } from "./bundle.ts";
import { expandComputedImports } from "./computed-imports.ts";
import type { Bundling } from "./entries.ts";
import { ResolutionTracker } from "./resolution-tracker.ts";

export const STYLESHEET = /\.(css|s[ac]ss|less)$/;
const SCRIPT = /\.[cm]?[jt]sx?$/;
const NEW_URL = /\bnew\s+URL\(\s*(["'`])([^"'`$:?#]+)\1\s*,\s*import\.meta\.url\s*,?\s*\)/g;
const ENDINGS = ["", ".tsx", ".ts", ".jsx", ".js", ".json", "/index.ts", "/index.js"];
/** A placeholder that ends no annotation, `import.meta.url`, or a relative `import()`. */
const NEEDS_REWRITING = [
  /__[A-Za-z0-9][\w.-]*__([^*\s]|\*[^/]|\s[^*]|\s\*[^/])/,
  /import\.meta\.url/,
  /import\s*\(\s*["'`]\./,
];

/**
 * Shows the bundler the file set as earlier steps left it. Each call from its threads costs time, so it reads and
 * resolves by itself what is the same on disk. Those files are tracked afterwards, while it links and minifies.
 */
export class ModuleSource {
  readonly guard = new PlaceholderGuard();
  readonly assets = new Assets();
  /** The modules that went in, by the bundler's id. */
  readonly modules = new Map<string, File>();
  /** A module that the bundler read by itself is not UTF-8, so it has to be handed them all. */
  hasMisread = false;
  readonly #context: Context<BundleOptions, Bundling>;
  readonly #handsOver: boolean;
  readonly #tracker: ResolutionTracker;
  readonly #requests: [specifier: string, importer: string][] = [];
  /** Modules that earlier steps made, which the bundler cannot find on disk. */
  readonly #made: Set<string>;

  /** With `handsOver`, the bundler reads no file itself. */
  constructor(context: Context<BundleOptions, Bundling>, handsOver: boolean) {
    this.#context = context;
    this.#tracker = new ResolutionTracker(context);
    this.#made = new Set(context.list(["**/*.{js,mjs,cjs,jsx,ts,mts,tsx,json}"], { madeBy: "*" }));
    this.#handsOver = handsOver || this.#made.size > 0;
  }

  pathOf(id: string): string {
    const { dir } = this.#context;
    return (id.startsWith(dir + sep) ? id.slice(dir.length + 1) : relative(dir, id)).replaceAll(sep, "/");
  }

  get plugin(): Plugin {
    const special = [STYLESHEET, ASSET];
    const rewrite = this.#rewrite.bind(this);
    return {
      name: "nbob",
      resolveId: {
        filter: this.#made.size > 0 ? undefined : { id: [/^[^.]/, ...special] },
        handler: (specifier, importer) => this.#resolve(specifier, importer),
      },
      load: { filter: this.#handsOver ? undefined : { id: [/\.json$/, ...special] }, handler: (id) => this.#load(id) },
      transform: {
        filter: { id: SCRIPT, code: NEEDS_REWRITING },
        handler(code, id) {
          const rewritten = isAbsolute(id) ? rewrite(code, id, this) : code;
          return rewritten === code ? null : { code: rewritten, map: null };
        },
      },
    };
  }

  /** Tracks the modules that the bundler has read, and all that decided which those were. */
  track(ids: string[]): void {
    const { readSync, track } = this.#context;
    for (const id of ids.filter(
      (it) => isAbsolute(it) && !this.modules.has(it) && !STYLESHEET.test(it) && !ASSET.test(it),
    )) {
      track(id);
      const file = readSync(id);
      if (!file) continue;
      this.modules.set(id, file);
      this.#tracker.module(id);
      if (/[\0\uFFFD]/.test(file.text) || (file.text.length !== file.size && !isUtf8(file.bytes)))
        this.hasMisread = true;
    }
    for (const request of this.#requests.splice(0)) this.#tracker.package(...request);
  }

  #resolve(specifier: string, importer: string | undefined): string | { id: string; external: true } | null {
    const { dir, options, prepared, select, probe } = this.#context;
    if (!importer) return specifier;
    if (specifier.startsWith("\0") || specifier.startsWith("@oxc-project/runtime")) return null;
    if (select([specifier.replace(/^\.?\//, "")], options.external).length > 0)
      return { id: specifier, external: true };
    if (!/^(\.\.?(\/|$)|\/(?!\/))/.test(specifier)) {
      if (select([specifier], prepared.mapped).length > 0) return { id: specifier, external: true };
      if (!specifier.includes(":") && isAbsolute(importer)) this.#requests.push([specifier, importer]);
      return null;
    }
    const isRooted = specifier.startsWith("/");
    const id = isRooted ? join(dir, specifier) : resolve(dirname(importer), specifier);
    if (STYLESHEET.test(id) || ASSET.test(id)) return probe(id) === "file" ? id : null;
    const exists = (candidate: string): boolean =>
      isRooted ? probe(candidate) === "file" : this.#made.has(this.pathOf(candidate));
    return ENDINGS.map((ending) => join(id + ending)).find(exists) ?? null;
  }

  #load(id: string): string | SourceDescription | null {
    if (!isAbsolute(id)) return null;
    this.#tracker.module(id);
    if (STYLESHEET.test(id)) return { code: "", moduleType: "js", moduleSideEffects: "no-treeshake" };
    const file = this.#context.readSync(id);
    if (!file) return null;
    if (ASSET.test(id)) {
      const code = `export default /* @__PURE__ */ new URL(${JSON.stringify(this.assets.add(file))}, import.meta.url).href;`;
      return { code, moduleType: "js" };
    }
    this.modules.set(id, file);
    return id.endsWith(".json") ? this.#loadJson(file) : file.text;
  }

  /** Data with a placeholder in it has to go in as a script, where that can be guarded. */
  #loadJson({ text }: File): string | SourceDescription {
    const script = `const data = ${text};`;
    const guarded = this.guard.hide(script, "data.js");
    if (guarded === script) return text;
    const exports = Object.keys(JSON.parse(text) as object)
      .filter((key) => key !== "default")
      .map(
        (key, index) =>
          `const $${index} = data[${JSON.stringify(key)}]; export { $${index} as ${JSON.stringify(key)} };`,
      );
    return { code: `${guarded}\nexport default data; ${exports.join(" ")}`, moduleType: "js" };
  }

  #rewrite(code: string, id: string, bundler: PluginContext): string {
    const path = this.pathOf(id);
    return this.guard.hide(
      expandComputedImports(this.#withBundledUrls(code, path, bundler), path, this.#context),
      path,
    );
  }

  /** `new URL("./x", import.meta.url)` must still find its file, or its worker, from where the bundle lies. */
  #withBundledUrls(code: string, path: string, bundler: PluginContext): string {
    return code.replace(NEW_URL, (whole, _quote, url: string) => {
      const file = url.startsWith("/") ? undefined : this.#context.readSync(posix.join(posix.dirname(path), url));
      if (!file) return whole;
      const id = resolve(this.#context.dir, file.path);
      const replacement = SCRIPT.test(file.path)
        ? `new URL(import.meta.ROLLUP_FILE_URL_${bundler.emitFile({ type: "chunk", id })})`
        : `new URL(${JSON.stringify(this.assets.add(file))}, import.meta.url)`;
      // The same number of lines keeps the map right.
      return replacement + whole.replace(/[^\n]/g, "");
    });
  }
}
