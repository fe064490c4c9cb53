import { posix } from "node:path";
import type { Context, Output } from "../../lib/processor.ts";
import { compileStylesheet } from "../engines/compile-stylesheet.ts";
import { packageEntries } from "../kit/load-paths.ts";
import { packageFolders } from "../kit/packages.ts";
import { type Part, withMap } from "../kit/splice.ts";
import { changeUrls, joinStyles } from "../kit/join-styles.ts";
import { relativeUrl } from "../kit/paths.ts";
import { isBuilt } from "../kit/script-tags.ts";
import type { Build } from "./build.ts";

const LOCAL_IMPORT = /@import\s*(?:url\()?["']?(?![a-z]+:|\/)([^"'()\s;]+\.css)["']?\)?\s*;/gi;

/** Joins the stylesheets that an entry imports. */
export class StyleBundler {
  readonly #context: Context<unknown, unknown>;
  readonly #build: Build;
  readonly #parts = new Map<string, Promise<Part | undefined>>();

  constructor(build: Build) {
    this.#context = build.context;
    this.#build = build;
  }

  async join(paths: string[], outputPath: string): Promise<Output> {
    const parts: Part[] = [];
    const seen = new Set<string>();
    const add = async (path: string): Promise<void> => {
      if (seen.has(path)) return;
      seen.add(path);
      if (!this.#parts.has(path)) this.#parts.set(path, this.#load(path));
      const part = await this.#parts.get(path);
      for (const [, url] of part?.text.matchAll(LOCAL_IMPORT) ?? []) await add(posix.join(posix.dirname(path), url!));
      if (part) parts.push(part);
    };
    for (const path of paths) await add(path);
    return {
      path: outputPath,
      ...joinStyles(
        parts.map((part) => this.#withAssets(part, outputPath)),
        outputPath,
      ),
    };
  }

  /** The project's stylesheets were built by earlier steps. Those of packages, and partials, were not. */
  async #load(path: string): Promise<Part | undefined> {
    const builtPath = path.replace(/\.\w+$/, ".css");
    const wasBuilt = isBuilt(builtPath, this.#context);
    const file = this.#context.readSync(wasBuilt ? builtPath : path);
    if (!file) return undefined;
    if (wasBuilt) this.#build.copied.add(builtPath);
    const compiled = wasBuilt ? file : await compileStylesheet(file, this.#context);
    if (!compiled) return undefined;
    const sheet = withMap({ path: file.path, text: compiled.text, map: compiled.map });
    return { path: file.path, ...changeUrls(sheet, (url) => this.#inPackage(url, file.path) ?? url) };
  }

  /** The URL of a package's stylesheet, for an import that names one. */
  #inPackage(url: string, from: string): string | undefined {
    const { probe } = this.#context;
    if (!/^[\w@~].*\.css$/.test(url) || probe(posix.join(posix.dirname(from), url))) return undefined;
    const name = url.replace(/^~/, "");
    const paths = packageFolders(this.#context).map((folder) => `${folder}/${name}`);
    const found = [...paths, ...packageEntries(name, ["style"], this.#context)].find((path) => probe(path) === "file");
    return found && relativeUrl(from, found);
  }

  /** What a stylesheet names but the site does not publish, such as a package's fonts, is copied. */
  #withAssets(part: Part, outputPath: string): Part {
    const changed = changeUrls(withMap(part), (url) => {
      const path = posix.join(posix.dirname(part.path), decodeURIComponent(url.replace(/%(?![\da-f]{2})/gi, "%25")));
      const file = path.endsWith(".css") || isBuilt(path, this.#context) ? undefined : this.#context.readSync(path);
      return file ? relativeUrl(part.path, posix.join(posix.dirname(outputPath), this.#build.addAsset(file))) : url;
    });
    return { path: part.path, ...changed };
  }
}
