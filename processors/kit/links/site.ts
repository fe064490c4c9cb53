// The link graph: says which file a link or a mention leads to.
// A file is found by its path, by a path that it had before a step renamed it, or by the source that it stands for.
import { posix } from "node:path";
import { basePath, type Context, type Json, type SurveyedFile } from "../../../lib/processor.ts";
import { type Layout, layoutOf, sitePathOf } from "../layout.ts";
import { decodePath } from "../paths.ts";
import { hasOrigin, isBare, isPage, isScript, type Link, type Scan } from "./link.ts";

export type SiteFile = SurveyedFile<Scan>;

export interface Named {
  file: SiteFile;
  /** The project path by which it was found: its own, or one that it stands for. */
  name: string;
}

export interface Target extends Named {
  /** The folder of the site that the URL is relative to. Missing for a URL that starts with a slash. */
  folder?: string | undefined;
  /** The URL names no file, but a folder or a clean URL that this page answers. */
  isIndirect?: boolean;
}

/** Where a URL may lead. `path` is a path of the site; it starts with `../` if the URL climbs out. */
export interface Place {
  path: string;
  folder?: string | undefined;
}

export const folderOf = (path: string): string => path.slice(0, path.lastIndexOf("/") + 1);

export class Site {
  readonly files: SiteFile[];
  /** Percent-encoded, with a slash at both ends. */
  readonly base: string;
  /** With a `project.base` of "./", the site may be put in any folder. */
  readonly hasRelativeBase: boolean;
  readonly root: string;
  readonly context: Context<unknown>;
  /** For paths that no file of the set has. */
  findElsewhere: ((path: string, from: SiteFile) => Named | undefined) | undefined;
  readonly #layout: Layout;
  readonly #cleanUrls: boolean;
  readonly #values = new Map<string, string>();
  readonly #bySitePath = new Map<string, Named>();
  readonly #byProjectPath = new Map<string, Named>();
  /** By `module:`, `styles:`, `preload:` or `included:`, and a project path. */
  readonly #byPart = new Map<string, SiteFile[]>();
  #loaders: Map<SiteFile, Set<string>> | undefined;
  #importMap: { name: string; link: Link; page: SiteFile }[] | undefined;

  /** `isMoved` says that the files have their paths in the site already. */
  constructor(files: SiteFile[], context: Context<unknown>, isMoved = false) {
    const { setting } = context;
    this.files = files;
    this.context = context;
    this.base = basePath(setting("project.base") as string);
    this.hasRelativeBase = /^(\.\/?)?$/.test(setting("project.base") as string);
    this.#layout = isMoved ? { root: "", publicDir: "" } : layoutOf(context);
    this.root = this.#layout.root;
    this.#cleanUrls = setting("project.cleanUrls") === true;
    for (const [key, value] of Object.entries((setting("make:substitute.substitutes") ?? {}) as Record<string, Json>)) {
      const isPlain = typeof value === "number" || (typeof value === "string" && !key.startsWith("LIST_"));
      if (isPlain) this.#values.set(key, String(value).replaceAll("__ENV__", context.envName()));
    }

    // Later entries win: a file's own path over one that it stands for, and a file of the set over a used-up one.
    for (const isUsedUp of [true, false]) {
      const some = files.filter((file) => file.isUsedUp === isUsedUp);
      for (const file of some) for (const name of file.standsFor) this.#index(file, name);
      for (const file of some) this.#index(file, file.path);
    }
  }

  sitePath(path: string): string {
    return sitePathOf(path, this.#layout);
  }

  /** A path as it is both before and after placeholders are filled in, in one Unicode spelling. */
  keyOf(path: string): string {
    const filled = path.includes("__")
      ? path.replace(/__(\w+?)__/g, (all, key: string) => this.#values.get(key) ?? all)
      : path;
    return filled
      .replace(/\bbuild-[a-z\d]{8}\b/g, "__BUILD__")
      .replace(/^\/+|(?<=\/)\/+/g, "")
      .normalize();
  }

  at(sitePath: string): Named | undefined {
    return this.#bySitePath.get(this.keyOf(sitePath));
  }

  /** Each path of the site with its file. */
  get names(): ReadonlyMap<string, Named> {
    return this.#bySitePath;
  }

  /** The files that say that they are this part of a source, such as the `styles` of a bundle's entry. */
  partsOf(part: "module" | "styles" | "preload" | "included", path: string): SiteFile[] {
    return this.#byPart.get(`${part}:${this.keyOf(path)}`) ?? [];
  }

  /** There are several if pages in several folders run a script whose URL is relative to the page. */
  targetsOf(file: SiteFile, link: Link): Target[] {
    if (isBare(link)) return this.mappingsOf(link.url).flatMap(([page, mapped]) => this.targetsOf(page, mapped));
    const targets = new Map<SiteFile, Target>();
    for (const { path, folder } of this.placesOf(file, link)) {
      const found = this.#find(path, folder !== undefined, file, link);
      if (found && !targets.has(found.file)) targets.set(found.file, { ...found, folder });
      if (found && link.form !== "page") break;
    }
    return [...targets.values()];
  }

  placesOf(file: SiteFile, link: Link): Place[] {
    const url = link.url.replace(/[\t\n\r]/g, "").replaceAll("\\", "/");
    const join = (folder: string, rest: string): string =>
      posix.join(folder, decodePath(rest)).replace(/^\.(\/|$)/, "") + (/(^|\/)\.\.?$/.test(rest) ? "/" : "");
    if (hasOrigin(file.scan?.base ?? "")) return [];
    if (url.startsWith("/")) {
      const written = this.hasBase(url) ? [url.slice(this.base.length), url.slice(1)] : [url.slice(1)];
      return written.map((rest) => ({ path: join("", rest) }));
    }
    const isOwnBase = link.role === "prefix" && link.url === file.scan?.base;
    const folders = isOwnBase
      ? [folderOf(this.sitePath(file.path))]
      : link.form === "page" || file.scan?.isFragment
        ? this.foldersOf(file)
        : [this.baseOf(file)];
    return folders.map((folder) => ({ path: join(folder, url).replace(/^\/$/, ""), folder }));
  }

  /** Whether a URL that starts with a slash was written with `project.base`. */
  hasBase(url: string): boolean {
    return this.base !== "/" && `${url}/`.startsWith(this.base);
  }

  /** The folders that a name in this file may be relative to: those of the pages that load it, its own, and all above. */
  foldersOf(file: SiteFile): string[] {
    const folders = [this.baseOf(file)];
    if (isPage(file.path) && !file.scan?.isFragment) return folders;
    while (folders.at(-1)) folders.push(folderOf(folders.at(-1)!.slice(0, -1)));
    return [...new Set([...(isScript(file.path) ? this.#loadersOf(file) : []), ...folders])];
  }

  /** What the pages' import maps make of a bare name, as links of those pages. Other origins are among them. */
  mappingsOf(specifier: string): [page: SiteFile, link: Link][] {
    this.#importMap ??= this.files.flatMap((page) =>
      (page.scan?.importMap ?? []).map(([name, url]) => ({ name, page, link: { url, role: "import" as const } })),
    );
    return this.#importMap
      .filter(({ name }) => name === specifier || (name.endsWith("/") && specifier.startsWith(name)))
      .map(({ name, page, link }) => [
        page,
        { ...link, url: (link.url + specifier.slice(name.length)).replace(/[?#].*/s, "") },
      ]);
  }

  #index(file: SiteFile, name: string): void {
    const part = name !== file.path && /^(module|styles|preload|included):(.*)/s.exec(name);
    if (part) {
      const key = `${part[1]}:${this.keyOf(part[2]!)}`;
      return void this.#byPart.set(key, [...(this.#byPart.get(key) ?? []), file]);
    }
    const sitePath = this.sitePath(name);
    const key = this.keyOf(sitePath);
    if (this.root || this.#layout.publicDir) this.#byProjectPath.set(this.keyOf(name), { file, name });
    const isOutside = this.root !== "" && sitePath === name;
    if (isOutside && file.marks.includes("unreached")) return;
    const other = this.#bySitePath.get(key)?.file;
    const givesWay = isOutside || file.marks.includes("public");
    if (!other || !givesWay || other.isUsedUp) this.#bySitePath.set(key, { file, name });
  }

  #find(path: string, isRelative: boolean, from: SiteFile, { role, url }: Link): Omit<Target, "folder"> | undefined {
    const inside = path.replace(/^(\.\.(\/|$))+/, "");
    const inProject = [
      posix.join(this.root, path),
      ...(isRelative ? [posix.join(folderOf(from.path), decodePath(url))] : []),
    ];
    if (role === "module" || role === "module preload") {
      const bundled = this.#bundleOf([...inProject, this.root + inside]);
      if (bundled) return bundled;
    }
    const byProjectPath = (): Named | undefined =>
      inProject.map((it) => this.#byProjectPath.get(this.keyOf(it))).find(Boolean);
    const exact = inside === path ? (this.at(path) ?? byProjectPath()) : (byProjectPath() ?? this.at(inside));
    const named = exact ?? [this.root + inside, inside].map((it) => this.findElsewhere?.(it, from)).find(Boolean);
    if (named) return named;
    const page = this.at(posix.join(inside, "index.html")) ?? (this.#cleanUrls ? this.at(`${inside}.html`) : undefined);
    return page && { ...page, isIndirect: true };
  }

  #bundleOf(paths: string[]): Named | undefined {
    // TypeScript projects name a module by the extension that it would be compiled to.
    for (const name of paths.flatMap((path) => [path, path.replace(/\.js$/, ".ts"), path.replace(/\.js$/, ".tsx")])) {
      const [file] = this.partsOf("module", name);
      if (file) return this.at(this.sitePath(name))?.file.marks.includes("unbundled") ? undefined : { file, name };
    }
    return undefined;
  }

  /** The folder that a file's relative URLs start from. */
  baseOf(file: SiteFile): string {
    const own = folderOf(this.sitePath(file.path));
    const base = folderOf(file.scan?.base ?? "");
    if (base === "") return own;
    const path = base.startsWith("/") ? base.slice(this.hasBase(base) ? this.base.length : 1) : own + base;
    return posix.join("/", decodePath(path)).slice(1);
  }

  #loadersOf(script: SiteFile): Set<string> {
    if (!this.#loaders) {
      const loaders = (this.#loaders = new Map<SiteFile, Set<string>>());
      for (const page of this.files.filter(({ path }) => isPage(path))) {
        const tags = page.scan?.links.filter(({ role }) => role === "script" || role === "module") ?? [];
        for (const { file } of tags.flatMap((link) => this.targetsOf(page, link)))
          loaders.set(file, (loaders.get(file) ?? new Set<string>()).add(this.baseOf(page)));
      }
    }
    return this.#loaders.get(script) ?? new Set();
  }
}
