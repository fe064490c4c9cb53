import { posix } from "node:path";
import { decodePath } from "../paths.ts";
import type { Named, Site, SiteFile } from "./site.ts";

export interface Mentioned extends Named {
  /**
   * - `exact`: the string is its URL from some folder that counts.
   * - `start`: the string starts that URL, and code completes it.
   * - `end`: only the end of its path is in the string.
   * - `id`: the string is its path, or the end of that, without `.js`, as loaders write it.
   */
  by: "exact" | "start" | "end" | "id";
  mention: string;
}

/** Says which files the strings of a file may name. */
export class Mentions {
  readonly #site: Site;
  readonly #byFileName = new Map<string, string[]>();
  readonly #sorted: string[];
  /** The commands that made bundles. Those link their own files, whose names a source would have to spell out. */
  readonly #bundlers: Set<string>;

  constructor(site: Site) {
    this.#site = site;
    this.#sorted = [...site.names.keys()].toSorted();
    for (const path of this.#sorted) {
      const name = posix.basename(path);
      if (!this.#byFileName.get(name)?.push(path)) this.#byFileName.set(name, [path]);
    }
    const bundles = site.files.filter(({ standsFor }) => standsFor.some((name) => name.startsWith("module:")));
    this.#bundlers = new Set(bundles.map(({ origin }) => origin));
  }

  isFromBundler(file: SiteFile): boolean {
    return this.#bundlers.has(file.origin);
  }

  of(file: SiteFile, mentions: readonly string[] = file.scan?.mentions ?? []): Mentioned[] {
    const folders = mentions.length > 0 ? this.#site.foldersOf(file) : [];
    const canBeKnown = (found: Mentioned): boolean =>
      !this.isFromBundler(found.file) || (found.by === "exact" && !this.isFromBundler(file));
    return mentions.flatMap((mention) => this.#named(mention, folders, file)).filter(canBeKnown);
  }

  #named(mention: string, folders: string[], from: SiteFile): Mentioned[] {
    const site = this.#site;
    const [written, ending] = decodePath(mention.replace(/^\*\/?/, "")).split("*") as [string, string?];
    const all = (by: Mentioned["by"], found: (Named | undefined)[]): Mentioned[] =>
      found.filter((it) => it !== undefined).map((it) => ({ ...it, by, mention }));
    const pathsOf = (): string[] => {
      const isRooted = written.startsWith("/");
      const rest = site.hasBase(written) ? written.slice(site.base.length) : written;
      return [...new Set((isRooted ? [""] : folders).map((folder) => posix.join("/", folder, rest).slice(1)))];
    };

    if (ending === undefined && !written.endsWith("/")) {
      const mayBeElsewhere = site.findElsewhere && `${written} ${from.path}`.includes("node_modules/");
      for (const suffix of ["", ".js"]) {
        const namesakes = this.#byFileName.get(site.keyOf(written.slice(written.lastIndexOf("/") + 1) + suffix));
        if (!namesakes && !mayBeElsewhere) continue;
        const exact = pathsOf().map(
          (path) => site.at(path + suffix) ?? site.findElsewhere?.(site.root + path + suffix, from),
        );
        if (exact.some(Boolean)) return all(suffix ? "id" : "exact", exact);
        const tail = `/${site.keyOf(written.replace(/^(\.{0,2}\/)+/, "") + suffix)}`;
        const alike = (namesakes ?? []).filter((path) => `/${path}`.endsWith(tail));
        if (alike.length > 0)
          return all(
            suffix ? "id" : "end",
            alike.map((path) => site.names.get(path)),
          );
      }
    }

    // A lone word or slash would start nearly every name.
    const hasFolder = (ending === undefined ? /[^./]\/|\/[^./]/ : /[^./]\//).test(written);
    if (!hasFolder && !(ending && /[^./]/.test(written))) return [];
    const starts = pathsOf().map((path) => site.keyOf(ending === undefined ? posix.join(path, "/") : path));
    const paths = starts.flatMap((start) => (start === "" ? [] : this.#startingWith(start)));
    const fitting = paths.filter((path) => written.includes("/") || path.endsWith(ending!));
    return all(
      "start",
      fitting.map((path) => site.names.get(path)),
    );
  }

  #startingWith(start: string): string[] {
    const firstFrom = (text: string): number => {
      let [low, high] = [0, this.#sorted.length];
      while (low < high) {
        const middle = (low + high) >> 1;
        if (this.#sorted[middle]! < text) low = middle + 1;
        else high = middle;
      }
      return low;
    };
    return this.#sorted.slice(firstFrom(start), firstFrom(`${start}\uffff`));
  }
}
