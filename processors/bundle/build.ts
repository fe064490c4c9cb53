import { hash } from "node:crypto";
import { isAbsolute, posix, relative, sep } from "node:path";
import type { Context, Delegating, Details, Edit, File, Output, SourceMap } from "../../lib/processor.ts";
import type { PartialResolvedId, PluginContext } from "rolldown";
import type { Mapped } from "../kit/edit.ts";
import { isInPackage } from "../kit/packages.ts";
import { encodePath, isExternalUrl, relativeUrl } from "../kit/paths.ts";
import { PlaceholderGuard } from "../kit/placeholders.ts";
import { type Tsconfig, tsconfigOf } from "../kit/tsconfig.ts";
import type { Bundling } from "./entries.ts";
import { mappingOf } from "./import-maps.ts";
import type { BundleOptions } from "./options.ts";
import { ResolutionTracker } from "./resolution-tracker.ts";
import type { Site } from "./site.ts";

export type BundleContext = Context<BundleOptions, Bundling> & Delegating;

export const SCRIPT = /\.[cm]?[jt]sx?$/i;
export const STYLESHEET = /\.(p?css|postcss|s[ac]ss|less|styl|stylus)$/i;
const MEDIA =
  "a?png|jpe?g|jfif|gif|webp|avif|jxl|ico|cur|bmp|tiff?|woff2?|[ot]tf|eot|mp[34]|m4[av]|mov|webm|og[gv]|opus|aac|wav|flac|pdf|glb";
/** Importing one of these gives its URL. */
export const ASSET: RegExp = new RegExp(`\\.(${MEDIA}|svg|wasm|gltf|hdr|ktx2|txt|vtt|webmanifest)$`, "i");
const NAMES_NO_FILE = new RegExp(`\\.(${MEDIA}|wasm)$`, "i");
/** The suffixes that nBob knows, as they stand in a module's id. */
export const SUFFIX: RegExp = /\?(raw|url|inline|init|bytes|sheet|json|(?:shared)?worker(?:&inline|&url)?)$/;

/** The file behind a module's id. */
export const fileOf = (id: string): string => id.replace(SUFFIX, "");

export type Found = Pick<PartialResolvedId, "id" | "external" | "moduleSideEffects">;

/** How to run the bundler. Each of these costs time or size, so a run goes without until it finds that it has to. */
export interface Approach {
  /** The bundler is handed each module, and reads none from disk. */
  handsOver?: boolean;
  /** The entries that pages load with a query only import their code, so that chunks can import it too. */
  hidesEntries?: boolean;
  /** Each module is wrapped in a function, so that a top-level `await` holds back only those that import it. */
  schedules?: boolean;
  /** Packages are linked with the app. */
  isWhole?: boolean;
  /** Entries that other packages import too, and so are cut off with them. */
  shared?: string[];
  /** Entries of packages whose namespace the app hands on as a whole. */
  namespaces?: string[];
}

/** One run of the bundler: what its plugins share, and what they leave for the job's result. */
export class Build {
  readonly context: BundleContext;
  readonly site: Site;
  readonly approach: Approach;
  /** What the run has found that it needs. If its approach lacks any of it, its result is not used. */
  readonly needs: Approach = {};
  /** Where its scripts go. */
  folder: string;
  entries: Bundling["entries"];
  /** What it links. The other two are for the build that started them; `alone` is one classic script. */
  role: "app" | "packages" | "alone" = "app";
  /** Of what was cut off: the entries that run first, those that are CommonJS, and whether there are others. */
  readonly packages = { first: [] as string[], commonJs: new Set<string>(), hasLate: false };
  /** Gives what takes the place of a package's entry, while packages are linked apart. */
  cutOff: ((found: Found, importer: string, kind: string, bundler: PluginContext) => Promise<Found>) | undefined;
  /** Plugins may add to these three as they are made. */
  readonly conditions: string[];
  readonly mainFields: string[] = ["browser", "module", "jsnext:main", "main"];
  readonly define: Record<string, string> = {};
  /** The modules that earlier steps made, which the bundler cannot find on disk. */
  readonly made: string[];
  /** What each path without an extension has led to. */
  readonly resolved = new Map<string, Promise<Found | undefined>>();
  readonly tracker: ResolutionTracker;
  readonly guard = new PlaceholderGuard();
  /** The modules that went in, by the bundler's id. They are not published on their own. */
  readonly modules = new Map<string, File>();
  /** Files that go with the scripts, by their paths. */
  outputs = new Map<string, Output>();
  /** Sources that were copied or joined. They stay published only if something else names them. */
  readonly copied = new Set<string>();
  /** The path of each entry's stylesheet, by the entry's path. */
  readonly styles = new Map<string, string>();
  /** What is changed in the chunks once they are made, by file name. */
  readonly edits = new Map<string, Edit[]>();
  /** The file names of the chunks that no other imports after those edits. */
  readonly dropped = new Set<string>();
  /** The modules whose lines a compiler or a plugin has moved, with the map back if there is one. */
  readonly compiled = new Map<string, SourceMap | undefined>();
  /** The ids of the modules that run as workers, by the bundler's reference to their chunks. */
  readonly workers = new Map<string, string>();
  /** The ids of the modules with a top-level `await`. */
  readonly awaiting = new Set<string>();
  /** Scripts that only start a chunk, by their paths. */
  readonly starters = new Map<string, string>();
  /** Held back, since they come in any order, and the run may be repeated. */
  readonly problems: [level: "warn" | "error", message: string, details: Details][] = [];
  /** Bundles a module and its imports as one classic script that will lie in `folder`. */
  bundleAlone!: (id: string, folder: string) => Promise<Mapped | undefined>;
  readonly #paths = new Map<string, string>();
  readonly #tsconfigs = new Map<string, Tsconfig | undefined>();
  readonly #sources = new Map<string, Map<string, string[]>>();

  constructor(context: BundleContext, approach: Approach) {
    this.context = context;
    this.approach = approach;
    this.site = context.prepared.site;
    this.folder = this.site.folder;
    this.entries = context.prepared.entries;
    this.conditions = ["browser", "module", "production", ...context.options.conditions];
    this.made = context.list(["**/*.{js,mjs,cjs,jsx,ts,mts,tsx,json}"], { madeBy: "*" });
    this.tracker = new ResolutionTracker(context);
  }

  /** The project path of a module. */
  pathOf(id: string): string {
    const { dir } = this.context;
    let path = this.#paths.get(id);
    if (path === undefined) {
      path = (id.startsWith(dir + sep) ? id.slice(dir.length + 1) : relative(dir, id)).replaceAll(sep, "/");
      this.#paths.set(id, path);
    }
    return path;
  }

  /** Remembered, since each of a module's imports asks. */
  tsconfigOf(path: string): Tsconfig | undefined {
    if (!this.#tsconfigs.has(path))
      this.#tsconfigs.set(path, isInPackage(path) ? undefined : tsconfigOf(path, this.context));
    return this.#tsconfigs.get(path);
  }

  /** A module's id without the project's place on this machine. */
  keyOf = (id: string): string => (isAbsolute(id) ? this.pathOf(id) : id.replaceAll(this.context.dir, ""));

  warn(message: string, details: Details): void {
    this.problems.push(["warn", message, details]);
  }

  error(message: string, details: Details): void {
    this.problems.push(["error", message, details]);
  }

  /** Whether an import is left for the browser. */
  isExternal(specifier: string): boolean {
    const { options, prepared, select } = this.context;
    if (/^(https?:|\/\/|data:|blob:)/i.test(specifier) && isExternalUrl(specifier)) return true;
    if (options.external.length > 0 && select([specifier.replace(/^\.?\//, "")], options.external).length > 0)
      return true;
    return mappingOf(specifier, "", prepared.mappings) === null;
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
    const file = this.context.readSync(path);
    const isForeign = isInPackage(path) || path.startsWith("../");
    if (file && (isForeign ? !(isInPackage(path) && this.#namesNeighbour(file)) : this.#mayMove(file)))
      return this.#linkToCopy(file);
    // The link brings it back under its own name, but it is no part of the joined script.
    if (
      file &&
      !isForeign &&
      /\.[cm]?js$/.test(path) &&
      this.context.select([path], this.context.options.unusedFiles)[0]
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
    const names = this.context.listFolder(posix.dirname(path), ["*"]).filter((it) => it !== posix.basename(path));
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
      for (const source of this.context.list([`**/*${ending}`]))
        if (!byName.get(nameOf(source))?.push(source)) byName.set(nameOf(source), [source]);
      this.#sources.set(ending, byName);
    }
    return this.#sources.get(ending)!.get(nameOf(path)) ?? [];
  }
}

const stemOf = (path: string): string => posix.parse(path).name.replace(/[^\w.-]/g, "_");
const tagOf = (path: string): string => hash("sha1", path, "hex").slice(0, 8);
