import type { FileSet } from "./file-set.ts";
import { extensionOf, Glob } from "./glob.ts";

interface Exclusion {
  glob: Glob;
  /** Matches the folders that are excluded with all that they hold. */
  folder: Glob | undefined;
  exceptions: Glob[];
}

const withoutDotSlash = (pattern: string): string => pattern.replace(/^(\.\/+)+/, "");

/** A list of patterns: `x` includes, `!x` excludes wherever it stands, and `!!x` cancels an earlier `!x`. */
export class Patterns {
  readonly #inclusions: Glob[] = [];
  #exclusions: Exclusion[] = [];
  /** Spares most paths the test against each exclusion. */
  #prefilter: RegExp | undefined;

  /** With `dot: false`, only a pattern that spells out the dot includes a dotfile. */
  constructor(patterns: readonly string[], { dot = true } = {}) {
    for (const pattern of patterns) {
      if (pattern.startsWith("!!")) this.#cancel(new Glob(withoutDotSlash(pattern.slice(2)), dot));
      else if (pattern.startsWith("!")) this.#exclude(withoutDotSlash(pattern.slice(1)));
      else this.#inclusions.push(new Glob(withoutDotSlash(pattern), dot));
    }
  }

  matches(path: string): boolean {
    return this.#rank(path) >= 0;
  }

  /** The matches, by the first pattern that includes them, then by path. */
  select(paths: Iterable<string>): string[] {
    if (this.#inclusions.length === 0) return [];
    const ranks = this.#inclusions.map((): string[] => []);
    for (const path of paths) {
      const rank = this.#rank(path);
      if (rank >= 0) ranks[rank]!.push(path);
    }
    return ranks.flatMap((matches) => matches.toSorted());
  }

  /** The one path that can match, if the patterns spell out just that. */
  get onlyPath(): string | undefined {
    return this.#inclusions.length === 1 ? this.#inclusions[0]!.onlyPath : undefined;
  }

  /** The extensions of which every match has one, if the patterns say. */
  get extensions(): Set<string> | undefined {
    const lists = this.#inclusions.map((glob) => glob.extensions);
    return lists.includes(undefined) ? undefined : new Set(lists.flatMap((list) => list!));
  }

  /** Whether a folder is worth walking. */
  reaches(folder: string): boolean {
    const covers = ({ folder: glob, exceptions }: Exclusion): boolean =>
      glob !== undefined && glob.matches(folder) && !exceptions.some((exception) => exception.reaches(folder));
    return !this.#exclusions.some(covers) && this.#inclusions.some((glob) => glob.reaches(folder));
  }

  #rank(path: string): number {
    let rank = 0;
    while (rank < this.#inclusions.length && !this.#inclusions[rank]!.matches(path)) rank++;
    if (rank === this.#inclusions.length) return -1;
    if (this.#exclusions.length > 2) {
      this.#prefilter ??= new RegExp(this.#exclusions.map(({ glob }) => glob.prefilter).join("|"), "i");
      if (!this.#prefilter.test(path)) return rank;
    }
    for (const { glob, exceptions } of this.#exclusions) {
      if (glob.matches(path) && !exceptions.some((exception) => exception.matches(path))) return -1;
    }
    return rank;
  }

  #exclude(source: string): void {
    const folder = /^(.+)\/\*\*(\/\*)?$/.exec(source)?.[1];
    // Once walked for the sake of an exception, a folder's other subfolders are still excluded.
    const tree = folder === undefined ? undefined : new Glob(`${folder}{,/**}`, true);
    this.#exclusions.push({ glob: new Glob(source, true), folder: tree, exceptions: [] });
  }

  /** Where no exclusion is spelled the same, the pattern is an exception to those before it. */
  #cancel(glob: Glob): void {
    const others = this.#exclusions.filter((exclusion) => exclusion.glob.source !== glob.source);
    if (others.length === this.#exclusions.length) for (const { exceptions } of others) exceptions.push(glob);
    this.#exclusions = others;
  }
}

const MAX_COMPILED = 1000;
const compiled = new Map<string, Patterns>();

/** Compiles a list once, however often it is used. */
export function patternsOf(patterns: readonly string[]): Patterns {
  const key = patterns.join("\0");
  let known = compiled.get(key);
  if (!known) {
    if (compiled.size >= MAX_COMPILED) compiled.clear();
    compiled.set(key, (known = new Patterns(patterns)));
  }
  return known;
}

interface Index {
  byExtension: Map<string, string[]>;
  selections: Map<Patterns, readonly string[]>;
}

/** Dozens of stages look at one state of the file set, most of them for a kind of file that it does not have. */
const indexes = new WeakMap<FileSet, Index>();

/** A step mostly leaves the paths of the kinds that other patterns are for as they were, and so does an edit. */
const lastSelections = new WeakMap<Patterns, { candidates: string[]; matches: readonly string[] }>();

/** The paths that match, in order. */
export function selectFrom(files: FileSet, list: readonly string[]): readonly string[] {
  const patterns = patternsOf(list);
  const { onlyPath } = patterns;
  if (onlyPath !== undefined) return patterns.select(files.has(onlyPath) ? [onlyPath] : []);
  const { byExtension, selections } = indexOf(files);
  if (!selections.has(patterns)) {
    const { extensions } = patterns;
    const candidates = extensions
      ? [...extensions].flatMap((extension) => byExtension.get(extension) ?? [])
      : [...files.keys()];
    let last = lastSelections.get(patterns);
    if (last?.candidates.length !== candidates.length || last.candidates.some((path, at) => path !== candidates[at])) {
      lastSelections.set(patterns, (last = { candidates, matches: patterns.select(candidates) }));
    }
    selections.set(patterns, last.matches);
  }
  return selections.get(patterns)!;
}

function indexOf(files: FileSet): Index {
  let index = indexes.get(files);
  if (!index) {
    const byExtension = new Map<string, string[]>();
    files.forEach((_, path) => {
      const extension = extensionOf(path);
      if (!byExtension.get(extension)?.push(path)) byExtension.set(extension, [path]);
    });
    indexes.set(files, (index = { byExtension, selections: new Map() }));
  }
  return index;
}
