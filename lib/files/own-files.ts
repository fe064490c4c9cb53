// How nBob knows the files that it wrote itself. Only these are ever removed, and none is ever a source.
import { type Dirent, readdirSync, readFileSync } from "node:fs";
import { basename, join, relative, sep } from "node:path";
import { digest } from "./digest.ts";
import { isMissing } from "./stat.ts";
import { writeAtomically } from "./write-atomically.ts";

export const CACHE_FOLDER = "cache";
/** Holds what was found in a dist folder and is not nBob's. */
export const DISPLACED_FOLDER = "displaced";
export const JOB_TIMES_FILE = "job-times.json";
export const LOCK_FILE = "nbob.lock";

const PACK_FILE = /^[\da-f-]{36}\.pack$/;
const RECORD_FILE = /^written-\w{8}\.json$/;

/** A killed run may have left the temporary file of an atomic write. */
const finalName = (name: string): string => name.replace(/^\.(.+)\.\d+\.tmp$/, "$1");

/** Whether a name in the cache folder is nBob's. */
export const isCacheFile = (name: string): boolean =>
  PACK_FILE.test(name) || ["journal", "idle-run.json"].includes(finalName(name));

/** Whether a name directly in a build folder is that of a file of nBob's. */
export const isBuildFile = (name: string): boolean =>
  RECORD_FILE.test(finalName(name)) || finalName(name) === JOB_TIMES_FILE || name.startsWith(LOCK_FILE);

/** The entries of a folder less nBob's own, for a folder that was once a `buildDir` or its cache. */
export function withoutOwnFiles(folder: string, entries: Dirent[]): Dirent[] {
  const has = (test: (name: string) => boolean): boolean => entries.some(({ name }) => test(name));
  if (basename(folder) === CACHE_FOLDER && has((name) => name === "journal") && has((name) => PACK_FILE.test(name)))
    return entries.filter(({ name }) => !isCacheFile(name));
  const isRecord = (name: string): boolean =>
    RECORD_FILE.test(name) && new DistRecord(join(folder, name)).written.size > 0;
  return has(isRecord) ? entries.filter(({ name }) => !isBuildFile(name) && name !== DISPLACED_FOLDER) : entries;
}

/** What a folder holds; nothing if it is missing. */
export function readFolder(absolutePath: string): Dirent[] {
  try {
    return readdirSync(absolutePath, { withFileTypes: true });
  } catch (error) {
    if (isMissing(error)) return [];
    throw error;
  }
}

/** For each file that nBob wrote: its hash, and its stat signature once that could be trusted. */
export type Written = Map<string, [hash: string, signature: string]>;

/** What nBob has written to one dist folder. A lost record costs hashing, and a warning about stale files. */
export class DistRecord {
  readonly path: string;
  /** The folder's path from the project, with a closing slash. Release 3.0.0 did not store it. */
  readonly folder: string | undefined;
  readonly written: Written = new Map();
  #saved = "";

  constructor(path: string, folder?: string) {
    this.path = path;
    try {
      this.#saved = readFileSync(path, "utf8");
      const stored = JSON.parse(this.#saved) as {
        format: number;
        folder?: string;
        files: [string, [string, string]][];
      };
      if (stored.format === 1) this.written = new Map(stored.files.filter(([, known]) => Array.isArray(known)));
      if (typeof stored.folder === "string") folder ??= stored.folder;
    } catch {
      // It is missing or damaged.
    }
    this.folder = folder;
  }

  static of(dir: string, buildDir: string, distDir: string): DistRecord {
    return new DistRecord(recordPath(dir, buildDir, distDir), shownFolder(dir, distDir));
  }

  /** The records in a build folder that are for other dist folders than this one. */
  static others(dir: string, buildDir: string, distDir: string): DistRecord[] {
    const paths = readFolder(buildDir).flatMap(({ name }) => (RECORD_FILE.test(name) ? join(buildDir, name) : []));
    return paths.filter((path) => path !== recordPath(dir, buildDir, distDir)).map((path) => new DistRecord(path));
  }

  save(): void {
    const json = JSON.stringify({ format: 1, folder: this.folder, files: [...this.written] });
    if (json !== this.#saved) writeAtomically(this.path, json);
    this.#saved = json;
  }
}

export const shownFolder = (dir: string, folder: string): string => `${relative(dir, folder).replaceAll(sep, "/")}/`;

function recordPath(dir: string, buildDir: string, distDir: string): string {
  return join(buildDir, `written-${digest(shownFolder(dir, distDir)).replace(/\W/g, "").slice(0, 8)}.json`);
}
