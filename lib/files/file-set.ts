import type { Diagnostic } from "../diagnostics/diagnostic.ts";
import { Failure } from "../diagnostics/failure.ts";
import type { Content } from "./content.ts";

/**
 * - `unreached`: with `project.entries` or `root`, no link has led to it yet. It can be read, but is not built.
 * - `public`: it is from `project.publicDir`, so steps leave it alone.
 * - `unbundled`: a module that pages go on loading as it is, although it has a bundle.
 * - `immutable`: its name changes whenever its bytes do.
 */
export type Mark = "unreached" | "public" | "unbundled" | "immutable";

/** A file as it flows from step to step. Its source map travels with it. */
export interface Entry {
  readonly path: string;
  readonly content: Content;
  readonly map?: Content | undefined;
  /** The source that it was made from, or the command that made it from several. */
  readonly origin: string;
  /** The commands that made or changed it. */
  readonly madeBy: readonly string[];
  /** The paths that it had or replaces. */
  readonly standsFor?: readonly string[] | undefined;
  readonly marks?: readonly Mark[] | undefined;
}

export const hasMark = ({ marks }: Entry, mark: Mark): boolean => marks !== undefined && marks.includes(mark);
export const withMark = (entry: Entry, mark: Mark): Entry => ({ ...entry, marks: [...(entry.marks ?? []), mark] });

export type FileSet = ReadonlyMap<string, Entry>;

export const takesMap = (path: string): boolean => /\.([cm]?js|css)$/i.test(path);

/** Changes whenever the file's content or its map does. */
export const versionOf = ({ content, map }: Entry): string => (map ? content.hash + map.hash : content.hash);

/** The files as they are published, each map beside its file. Refuses paths that a disk could not hold together. */
export function published(files: FileSet): FileSet {
  const all = new Map<string, Entry>();
  const claims = new Map<string, Entry>();
  const clashes: Diagnostic[] = [];
  const add = (entry: Entry): void => {
    const key = entry.path.normalize().toLowerCase();
    const other = claims.get(key);
    if (other) clashes.push(clash(other, entry));
    claims.set(key, entry);
    all.set(entry.path, entry);
  };
  for (const entry of files.values()) {
    if (hasMark(entry, "unreached")) continue;
    add(entry);
    // A map may change while its file does not, so it is never immutable.
    if (entry.map) add({ ...entry, path: `${entry.path}.map`, content: entry.map, map: undefined, marks: undefined });
  }
  for (const [key, entry] of claims) {
    for (let slash = key.indexOf("/"); slash >= 0; slash = key.indexOf("/", slash + 1)) {
      const other = claims.get(key.slice(0, slash));
      if (other) clashes.push(clash(other, entry));
    }
  }
  if (clashes.length > 0) throw new Failure(clashes);
  return all;
}

export function clash(first: Entry, second: Entry): Diagnostic {
  const message =
    first.path === second.path
      ? `Two files would be written to ${first.path}`
      : first.path.length < second.path.length && second.path.toLowerCase().startsWith(`${first.path.toLowerCase()}/`)
        ? `${first.path} would be both a file and the folder of ${second.path}`
        : `${first.path} and ${second.path} are one file on disks that ignore letter case`;
  const notes = [`one comes from ${first.origin}`, `the other from ${second.origin}`];
  return { severity: "error", message, notes, fix: "Rename one of them, or exclude it in project.files." };
}
