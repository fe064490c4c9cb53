// Collects the stylesheets that modules import or hold, and joins those of the modules that stayed in.
import { isAbsolute, posix, resolve } from "node:path";
import type { PluginContext, SourceDescription } from "rolldown";
import type { File, Output } from "../../lib/processor.ts";
import { COMPOSED, INLINE_SHEET } from "../engines/components/compiler.ts";
import { referencesIn } from "../kit/css-references.ts";
import { lazy } from "../kit/lazy.ts";
import { memoized } from "../kit/memoized.ts";
import { decodePath, isRelativeUrl, pathFrom, relativeUrl, splitUrl } from "../kit/paths.ts";
import type { Part } from "../kit/splice.ts";
import type { Build } from "./build.ts";
import { rootedPaths } from "./site.ts";
import { STYLESHEET } from "./module-ids.ts";

const joining = lazy(() => import("../kit/join-styles.ts"));

/** With a module's id after it, stands for the stylesheets of that module which count even if it is shaken out. */
export const GLOBAL_SHEETS = "\0nbob:sheets:";

export const CSS_MODULE: RegExp = /\.module\.\w+$/;
export const EMPTY: SourceDescription = { code: "", moduleType: "js", moduleSideEffects: "no-treeshake" };

const MAY_LINK = /url\(|@import|image-set\(/i;

export class StyleBundler {
  /** By the id of the module that brings them. */
  readonly sheets = new Map<string, Part[]>();
  /** The modules whose stylesheets matter only if one of their exports is used. */
  readonly local = new Set<string>();
  /** Those that a custom element imports as text, by the id of that import. */
  readonly inline = new Map<string, Part>();
  /** Set as the bundler starts. */
  bundler!: PluginContext;
  /** Set if the config names plugins. They get a stylesheet as it was written (`pre`), or as CSS. */
  transform: ((path: string, text: string, phase: "pre" | "normal") => Promise<string>) | undefined;
  /** Whole files, by path. */
  readonly #cssOf = memoized((path) => this.#toCss(path));
  /** The same with their URLs resolved, for an `@import` that many stylesheets may have. */
  readonly #partOf = memoized((path) => this.#withUrls(this.#cssOf(path)));
  /** By the id of the module that stands for each. */
  readonly #imported = new Map<string, Promise<Part | undefined>>();
  readonly #build: Build;
  #inSet: { all: Set<string>; made: Set<string> } | undefined;

  constructor(build: Build) {
    this.#build = build;
  }

  /** The script for an import of a stylesheet. `text` is given if a plugin made it. */
  async load(id: string, text?: string): Promise<SourceDescription> {
    const path = this.#pathOf(id);
    const isInline = id.endsWith("?inline");
    if (id.startsWith(COMPOSED) || CSS_MODULE.test(path)) {
      const outputs = await this.#compile("cssModule", path, text);
      if (!isInline || !outputs) return this.moduleOf(id, outputs);
      return { code: await this.asText(await this.#resolveUrls({ path, text: outputs[1]!.text })), moduleType: "js" };
    }
    const css = text === undefined ? this.#cssOf(path) : this.#toCss(path, text);
    if (isInline) return { code: await this.asText(await this.#withUrls(css)), moduleType: "js" };
    // No script depends on the result, so the bundler goes on while a slow tool such as Tailwind works.
    this.#imported.set(id, css);
    this.#build.compiling.push(css.catch(() => {}));
    return EMPTY;
  }

  /** Waits for the stylesheets that scripts import, and adds them to `sheets`. */
  async collect(): Promise<void> {
    for (const [id, css] of this.#imported) {
      const part = await this.#withUrls(css);
      if (part) this.sheets.set(id, [part]);
    }
  }

  /** Takes in the stylesheets among a subjob's outputs, and gives its script. */
  async moduleOf(id: string, outputs: File[] | undefined): Promise<SourceDescription> {
    // The subjob has reported why. Any import is content with an empty CommonJS module, so no more errors follow.
    if (!outputs) return { code: "module.exports = {};", moduleType: "js", map: { mappings: "" } };
    const [script, ...sheets] = outputs as [File, ...File[]];
    const path = this.#pathOf(id);
    const parts = await Promise.all(
      sheets.map(({ text, map }, index) =>
        this.#resolveUrls({ path: index > 0 ? `${path}.${index}.css` : path, text, map }),
      ),
    );
    let code = script.text;
    if (sheets[0]?.path.startsWith("inline"))
      parts.forEach((part, index) => this.inline.set(`${INLINE_SHEET}${index}:${id}`, part));
    else if (sheets.some((sheet) => sheet.path.startsWith("global"))) {
      this.sheets.set(GLOBAL_SHEETS + id, parts);
      code += `\nimport ${JSON.stringify(GLOBAL_SHEETS + id)};`;
    } else if (parts.length > 0) {
      this.sheets.set(id, parts);
      this.local.add(id);
    }
    // A script and a template each name the component as a source.
    const { sources = [], names = [], mappings = "" } = script.map ?? {};
    this.#build.compiled.set(id, script.map);
    return {
      code,
      moduleType: posix.extname(script.path).slice(1),
      map: { sources: sources.map(() => id), names, mappings },
    };
  }

  /** A script that exports a stylesheet's text. It may be used from any page, so its URLs are made absolute. */
  async asText(part: Part | undefined): Promise<string> {
    const { text = "" } = part ? await this.join([part], `${this.#build.folder}/inline.css`, true) : {};
    const pieces: string[] = [];
    let done = 0;
    for (const { start, end, url } of referencesIn(text)) {
      const [path, suffix] = splitUrl(url);
      const link = isRelativeUrl(url) ? path : this.#linkToRooted(path);
      if (!link) continue;
      pieces.push(
        JSON.stringify(text.slice(done, start)),
        `new URL(${JSON.stringify(link + suffix)}, import.meta.url).href`,
      );
      done = end;
    }
    return `export default ${[...pieces, JSON.stringify(text.slice(done).trimEnd())].join(" + ")};`;
  }

  /** Joins stylesheets with all that they import. */
  async join(parts: Part[], path: string, copiesAll = false): Promise<Output & { text: string }> {
    const { bundleStyles, changeUrls } = await joining();
    const withAssets = (part: Part): Part =>
      MAY_LINK.test(part.text)
        ? { ...part, ...changeUrls(part, (url) => this.#assetUrl(url, part.path, copiesAll)) }
        : part;
    const load = (imported: string): Promise<Part | undefined> =>
      this.#partOf(imported).then((it) => it && withAssets(it));
    return { path, ...(await bundleStyles(parts.map(withAssets), path, this.#build.context, load)) };
  }

  #linkToRooted(url: string): string | undefined {
    const { context, site } = this.#build;
    const paths = /^\/(?!\/)/.test(url) ? rootedPaths(decodePath(url), site) : [];
    const path = paths.find((it) => context.probe(it) === "file");
    return path && this.#build.urlOf(path);
  }

  /** A virtual module lies as if in the project folder. */
  #pathOf(id: string): string {
    if (id.startsWith(COMPOSED)) return id.slice(COMPOSED.length);
    const file = id.replace(/\?[^/\\]*$/, "");
    return isAbsolute(file) ? this.#build.pathOf(file) : file.replace(/[^\w.-]/g, "_");
  }

  async #withUrls(css: Promise<Part | undefined>): Promise<Part | undefined> {
    const part = await css;
    return part && this.#resolveUrls(part);
  }

  /** The project's stylesheets were built by earlier steps. Partials, unreached ones and those of packages were not. */
  async #toCss(path: string, given?: string): Promise<Part | undefined> {
    const built = given === undefined ? this.#builtPath(path) : undefined;
    if (built) this.#build.copied.add(built);
    const [file] = built
      ? [this.#build.context.readSync(built)]
      : ((await this.#compile("stylesheet", path, given)) ?? []);
    if (!file) return undefined;
    const text = (await this.transform?.(path, file.text, "normal")) ?? file.text;
    return { path, text, map: text === file.text ? file.map : undefined };
  }

  async #compile(kind: "stylesheet" | "cssModule", path: string, given?: string): Promise<File[] | undefined> {
    const { context, copied } = this.#build;
    for (const used of [path, this.#builtPath(path)]) if (used) copied.add(used);
    const text = this.transform ? await this.transform(path, given ?? context.readSync(path)!.text, "pre") : given;
    return context.delegate(kind, { path, text });
  }

  #builtPath(path: string): string | undefined {
    const { list } = this.#build.context;
    const patterns = ["**/*.{css,scss,sass,less}"];
    this.#inSet ??= { all: new Set(list(patterns)), made: new Set(list(patterns, { madeBy: "*" })) };
    const built = path.replace(/\.\w+$/, ".css");
    return this.#inSet.made.has(built) && (built === path || !this.#inSet.all.has(path)) ? built : undefined;
  }

  /** A URL that leads nowhere from the stylesheet may start with an alias or a package, as an import would. */
  async #resolveUrls(part: Part): Promise<Part> {
    if (!MAY_LINK.test(part.text)) return part;
    const { context } = this.#build;
    const found = new Map<string, string>();
    for (const { url: written, kind } of referencesIn(part.text)) {
      const [url] = splitUrl(written);
      if (!isRelativeUrl(url) || url.startsWith(".") || context.probe(pathFrom(part.path, decodePath(url)))) continue;
      const specifier = decodePath(url).replace(/^~(?=[\w@])/, "");
      const { id = "", external } = (await this.bundler.resolve(specifier, resolve(context.dir, part.path))) ?? {};
      const isFit = kind === "import" ? STYLESHEET.test(id) : !/\.[cm]?[jt]sx?$/.test(id);
      if (isFit && !external && context.probe(id) === "file")
        found.set(url, relativeUrl(part.path, this.#build.pathOf(id)));
    }
    return found.size === 0 ? part : { ...part, ...(await joining()).changeUrls(part, (url) => found.get(url) ?? url) };
  }

  /** What a stylesheet names but the site does not publish, such as a package's fonts, is copied. */
  #assetUrl(url: string, from: string, copiesAll: boolean): string {
    const { context, site, isSource } = this.#build;
    const path = pathFrom(from, decodePath(url));
    const isPublished = !copiesAll && !site.hasEntries && isSource(path);
    const file = isPublished || STYLESHEET.test(path) ? undefined : context.readSync(path);
    return file ? relativeUrl(from, posix.join(this.#build.folder, this.#build.addAsset(file))) : url;
  }
}
