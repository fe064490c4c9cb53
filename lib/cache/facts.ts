// Answers what jobs ask about the world. The same answers are recorded in a trace and checked against it later,
// so that a trace cannot mean one thing when it is written and another when it is read.
import { posix } from "node:path";
import type { Json } from "../config/json.ts";
import { digest } from "../files/digest.ts";
import type { Disk } from "../files/disk.ts";
import { type Entry, type FileSet, takesMap, versionOf } from "../files/file-set.ts";
import { patternsOf, selectFrom } from "../files/patterns.ts";
import { today, variable } from "./environment.ts";
import type { Fact, FactKind, QueryKind } from "./job-record.ts";

/** The subject of a `list`, `contents` or `folder` fact, as JSON. */
export type Query = [patterns: readonly string[] | null, scope?: string];

/** The scope of a `list` fact that asks what the files were made from. */
export const SOURCES = "<sources>";

/** All that a run can read outside the file set, and a record of the reads that the disk does not keep. */
export interface World {
  disk: Disk;
  env: string;
  setting(path: string): Json | undefined;
  /** The environment variables that were asked for. */
  variables: Set<string>;
  /** The hashes of the project's own code, which workers may have loaded. */
  code: Map<string, string>;
  /** The answers to `folder` questions. */
  listings: Map<string, string>;
  /** The date, if a result depends on it. */
  date?: string;
}

export class Facts {
  readonly files: FileSet;
  readonly disk: Disk;
  readonly #world: World;
  /** The paths that the stage's own patterns match. */
  readonly #matched: readonly string[];
  readonly #answers = new Map<string, string>();
  readonly #selections = new Map<string, readonly string[]>();
  #folders: Set<string> | undefined;

  constructor(files: FileSet, matched: readonly string[], world: World) {
    this.files = files;
    this.#matched = matched;
    this.disk = world.disk;
    this.#world = world;
  }

  holds([kind, subject, answer]: Fact): boolean {
    return this.answer(kind, subject) === answer;
  }

  /** Empty for what does not exist. */
  answer(kind: FactKind, subject: string): string {
    switch (kind) {
      case "file": {
        const entry = this.file(subject);
        return entry ? versionOf(entry) : "";
      }
      case "disk": {
        const hash = this.disk.content(subject)?.hash ?? "";
        // Two copies of a package may have the same manifest.
        return hash && subject.endsWith("/package.json") ? hash + this.#linkSuffix(posix.dirname(subject)) : hash;
      }
      case "code":
        this.#world.code.set(subject, this.disk.content(subject)?.hash ?? "");
        return this.answer("disk", subject);
      case "link":
        return this.disk.realPath(subject);
      case "date":
        return (this.#world.date ??= today());
      case "untracked":
        return "";
      case "probe":
        return this.#probe(subject);
      case "envName":
        return this.#world.env;
      case "setting":
        return this.#remember(kind + subject, () => digest(JSON.stringify(this.setting(subject)) ?? ""));
      case "env":
        this.#world.variables.add(subject);
        return variable(subject) === undefined ? "" : digest(variable(subject)!);
      default: {
        const answer = this.#remember(kind + subject, () => this.#digest(kind, subject));
        if (kind === "folder") this.#world.listings.set(subject, answer);
        return answer;
      }
    }
  }

  setting(path: string): Json | undefined {
    return this.#world.setting(path);
  }

  /** From the file set, or else from disk. */
  file(path: string): Entry | undefined {
    const entry = this.files.get(path);
    const content = entry ? undefined : this.disk.content(path);
    if (!content) return entry;
    // The maps that packages ship often lack their sources, and would swell every bundle's.
    const map = takesMap(path) && !path.includes("node_modules/") ? this.disk.content(`${path}.map`) : undefined;
    return { path, content, map, origin: path, madeBy: [] };
  }

  select(query: string): readonly string[] {
    let paths = this.#selections.get(query);
    if (!paths) {
      const [patterns, command] = JSON.parse(query) as Query;
      const isMade = ({ madeBy }: Entry): boolean => (command === "*" ? madeBy.length > 0 : madeBy.includes(command!));
      paths = patterns ? selectFrom(this.files, patterns) : this.#matched;
      if (command === SOURCES) paths = this.#sourcesOf(paths);
      else if (command) paths = paths.filter((path) => isMade(this.files.get(path)!));
      this.#selections.set(query, paths);
    }
    return paths;
  }

  names(query: string): string[] {
    const [patterns, folder] = JSON.parse(query) as Query;
    return patternsOf(patterns!).select(this.disk.entries(folder!).map(({ name }) => name));
  }

  #sourcesOf(paths: readonly string[]): string[] {
    const sources = new Set<string>();
    for (const path of paths) {
      const { origin, standsFor = [] } = this.files.get(path)!;
      const replaced = standsFor.map((name) => name.replace(/^(module|styles|included):/, ""));
      for (const source of [origin, ...replaced]) if (this.disk.content(source)) sources.add(source);
    }
    return [...sources].toSorted();
  }

  #remember(key: string, find: () => string): string {
    if (!this.#answers.has(key)) this.#answers.set(key, find());
    return this.#answers.get(key)!;
  }

  #digest(kind: QueryKind, query: string): string {
    if (kind === "folder") {
      const find = (): string => digest([...this.names(query), ...this.#linksIn(query)].join("\0"));
      return this.disk.digestOfNames((JSON.parse(query) as Query)[1]!, query, find);
    }
    const paths = this.select(query);
    const lines = kind === "contents" ? paths.map((path) => versionOf(this.files.get(path)!) + path) : paths;
    return digest(lines.join("\0"));
  }

  /** Engines follow links, so an answer about a folder also says where that really lies. */
  #linkSuffix(path: string): string {
    const real = this.disk.realPath(path);
    return real === path ? "" : ` ${real}`;
  }

  #linksIn(query: string): string[] {
    const folder = (JSON.parse(query) as Query)[1]!;
    const links = this.disk.entries(folder).filter((entry) => entry.isSymbolicLink());
    return links.map(({ name }) => this.disk.realPath(posix.join(folder, name))).toSorted();
  }

  #probe(path: string): string {
    if (this.files.has(path)) return "file";
    const stat = this.disk.probe(path);
    if (stat) return stat.isFolder ? `folder${this.#linkSuffix(path)}` : "file";
    if (!this.#folders) {
      this.#folders = new Set();
      for (const { path: made, madeBy } of this.files.values()) {
        let slash = madeBy.length > 0 ? made.lastIndexOf("/") : -1;
        for (; slash > 0; slash = made.lastIndexOf("/", slash - 1)) this.#folders.add(made.slice(0, slash));
      }
    }
    return this.#folders.has(path) ? "folder" : "";
  }
}
