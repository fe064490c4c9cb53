import { hash } from "node:crypto";
import { posix } from "node:path";
import type { Context, File, Output } from "../../lib/processor.ts";
import { isInPackage } from "../kit/packages.ts";
import { encodePath, relativeUrl } from "../kit/paths.ts";
import { NAMES_NO_FILE, SCRIPT, STYLESHEET } from "./module-ids.ts";
import type { BundleOptions } from "./options.ts";
import type { Site } from "./site.ts";

/** Decides where the files that go with a bundle lie, and how its scripts link to them. */
export class Placement {
  readonly site: Site;
  /** Where its scripts go. */
  folder: string;
  /** Files that go with the scripts, by their paths. */
  outputs = new Map<string, Output>();
  /** Sources that were copied or joined. They stay published only if something else names them. */
  readonly copied = new Set<string>();
  readonly #sources = new Map<string, Map<string, string[]>>();
  readonly #context: Context<BundleOptions, unknown>;

  constructor(context: Context<BundleOptions, { site: Site }>) {
    this.#context = context;
    this.site = context.prepared.site;
    this.folder = this.site.folder;
  }

  isSource = (path: string): boolean => this.#namesakesOf(path).includes(path);
  isPublic = (path: string): boolean => this.site.publicDir !== null && path.startsWith(`${this.site.publicDir}/`);

  /** False for what `project.files` excludes, and for what lies outside the project. */
  mayPublish(path: string): boolean {
    return isInPackage(path) ? !/\/\.[^/]*$/.test(path) : this.isSource(path);
  }

  /** The link from a script of the bundle to a file, or to a folder if the path ends in a slash. */
  linkTo(path: string): string {
    const url = relativeUrl(`${this.folder}/_`, path) + (path.endsWith("/") ? "/" : "");
    return /^\.\.(\/|$)/.test(url) ? url : `./${url.replace(/^\/$/, "")}`;
  }

  /** Code for the URL that a source had. It is no link, so it publishes nothing. */
  sourceUrl = (path: string): string =>
    `String(new URL(${JSON.stringify(this.linkTo(path))}, String(import.meta.url)))`;

  /** The link to a file that a module needs. It leads to a copy, unless the file has to stay where it is. */
  urlOf(path: string): string {
    const file = this.#context.readSync(path);
    const isForeign = isInPackage(path) || path.startsWith("../");
    if (file && (isForeign ? !(isInPackage(path) && this.#namesNeighbour(file)) : this.#mayMove(file)))
      return this.#linkToCopy(file);
    // The link brings it back under its own name, but it is no part of the joined script.
    if (
      file &&
      !isForeign &&
      /\.[cm]?js$/.test(path) &&
      this.#context.select([path], this.#context.options.unusedFiles)[0]
    )
      this.copied.add(path);
    return this.linkTo(path);
  }

  /** Copies a file into the bundle's folder. Gives its URL from any script or stylesheet of the bundle. */
  addAsset(file: File): string {
    return this.#linkToCopy(file).replace(/^\.\//, "");
  }

  /** The path for a script that is bundled by itself. */
  scriptPath(source: string): string {
    return `${this.site.folder}/${stemOf(source)}-${tagOf(source)}.min.js`;
  }

  add(output: Output): void {
    this.outputs.set(output.path, output);
  }

  #linkToCopy(file: File): string {
    const { folder, hasPlainNames } = this.site;
    const isUnique = hasPlainNames && this.#namesakesOf(file.path).join() === file.path;
    const name = `${stemOf(file.path)}${isUnique ? "" : `-${tagOf(file.path)}`}${posix.extname(file.path)}`;
    const path = `${folder}/${hasPlainNames ? "" : "assets/"}${name}`;
    if (path !== file.path) {
      // make:substitute must know a package's file for one.
      this.add({ ...file, path, standsFor: isInPackage(file.path) ? [`included:${file.path}`] : [] });
      this.copied.add(file.path);
    }
    return this.linkTo(path);
  }

  #mayMove(file: File): boolean {
    const isBuiltLater = /\.(html?|[cm]?js)$/i.test(file.path) || STYLESHEET.test(file.path);
    return !isBuiltLater && this.isSource(file.path) && !this.isPublic(file.path) && !this.#namesNeighbour(file);
  }

  /** A model, a sprite sheet or a playlist names the files beside it, in whatever format it has. */
  #namesNeighbour(file: File): boolean {
    const { path } = file;
    if (NAMES_NO_FILE.test(path) || SCRIPT.test(path)) return false;
    const text = file.bytes.toString("utf8", 0, 1e6).replace(/\w+:\/\/[^\s"']+/g, "");
    if (path.endsWith(".svg") && !/(href\s*=\s*["']|url\(\s*["']?)(?!#|data:|["'])/.test(text)) return false;
    const names = this.#context.listFolder(posix.dirname(path), ["*"]).filter((it) => it !== posix.basename(path));
    const written = (name: string): string[] =>
      [name, encodePath(name)].map((it) => (name.includes(".") ? it : `${it}/`));
    return /\.\.\/\w/.test(text) || names.flatMap(written).some((it) => text.includes(it));
  }

  /** The sources whose copies would get the same name. */
  #namesakesOf(path: string): string[] {
    const ending = /\.\w+$/.exec(path)?.[0] ?? "";
    const nameOf = (it: string): string => stemOf(it).toLowerCase();
    if (!this.#sources.has(ending)) {
      const byName = new Map<string, string[]>();
      for (const source of this.#context.list([`**/*${ending}`]))
        if (!byName.get(nameOf(source))?.push(source)) byName.set(nameOf(source), [source]);
      this.#sources.set(ending, byName);
    }
    return this.#sources.get(ending)!.get(nameOf(path)) ?? [];
  }
}

const stemOf = (path: string): string => posix.parse(path).name.replace(/[^\w.-]/g, "_");
const tagOf = (path: string): string => hash("sha1", path, "hex").slice(0, 8);
