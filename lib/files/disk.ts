// One run's view of the disk. Each path is looked at once, so a run sees one state, and what it saw can be compared
// with the disk later. A stat is only a shortcut to a hash that was computed before, and only once it has settled.
import { accessSync, closeSync, constants, type Dirent, fstatSync, openSync, readFileSync, readSync } from "node:fs";
import { isAbsolute, posix, sep } from "node:path";
import { FINDER_FILE } from "../platform.ts";
import type { Content } from "./content.ts";
import { digest, digestFile } from "./digest.ts";
import { readFolder } from "./own-files.ts";
import { projectPath, realPathOf } from "./paths.ts";
import { hasSettled, isMissing, type Stat, statOf, toStat } from "./stat.ts";

/** Small files stay in memory after hashing, up to a budget, so that the job which follows need not read them again. */
const KEPT_FILE_BYTES = 1 << 20;
const KEPT_TOTAL_BYTES = 32 << 20;
const MISSES_BEFORE_LISTING = 12;
const PLAIN_NAME = /^[\w.-]*\w$/;

/** Hashes from earlier runs. */
export interface KnownHashes {
  hashOf(path: string, signature: string): string | undefined;
  rememberHash(path: string, signature: string, hash: string): void;
}

export class Disk {
  readonly dir: string;
  /** Every path looked at, with what was found. */
  readonly stats = new Map<string, Stat | undefined>();
  readonly contents = new Map<string, DiskContent>();
  /** The folders whose names matter, with those, unless an earlier run's digest has answered for them. */
  readonly folders = new Map<string, Dirent[] | undefined>();
  /** Where the paths lead that were asked about, as project paths. */
  readonly realPaths = new Map<string, string>();
  known: KnownHashes | undefined;
  /** A file that changed under this run, which must then start again. */
  changedPath: string | undefined;
  keptBytes = 0;
  readonly #misses = new Map<string, number>();
  readonly #names = new Map<string, Set<string>>();

  constructor(dir: string, known?: KnownHashes) {
    this.dir = dir;
    this.known = known;
  }

  /** Paths are relative to the project and `/`-separated, or absolute. */
  absolute(path: string): string {
    return isAbsolute(path) ? path : this.dir + sep + (sep === "/" ? path : path.replaceAll("/", sep));
  }

  stat(path: string): Stat | undefined {
    let stat = this.stats.get(path);
    if (!stat && !this.stats.has(path)) this.stats.set(path, (stat = statOf(this.absolute(path))));
    return stat;
  }

  /** Makes the next run look again at these files, and at any that was hashed too soon after a write to be sure of. */
  forget(edited: readonly string[]): void {
    const unsettled = [...this.contents].flatMap(([path, { isSettled }]) => (isSettled ? [] : path));
    for (const path of [...edited, ...unsettled]) {
      this.stats.delete(path);
      this.contents.delete(path);
    }
  }

  /** As `stat`, for a path that is likely missing. Where many are, their folder's listing answers for the rest. */
  probe(path: string): Stat | undefined {
    if (this.stats.has(path)) return this.stats.get(path);
    const folder = posix.dirname(path);
    const misses = this.#misses.get(folder) ?? 0;
    if (misses === MISSES_BEFORE_LISTING && isReadable(this.absolute(folder))) this.entries(folder);
    if (this.isUnlisted(path)) this.stats.set(path, undefined);
    const stat = this.stat(path);
    if (!stat) this.#misses.set(folder, misses + 1);
    return stat;
  }

  /** Whether its folder has been listed and has no such name, in any letter case. */
  isUnlisted(path: string): boolean {
    const folder = posix.dirname(path);
    const name = posix.basename(path);
    if (!PLAIN_NAME.test(name) || !this.folders.get(folder)) return false;
    if (!this.#names.has(folder))
      this.#names.set(folder, new Set(this.entries(folder).map((it) => it.name.toLowerCase())));
    return !this.#names.get(folder)!.has(name.toLowerCase());
  }

  content(path: string): DiskContent | undefined {
    let content = this.contents.get(path);
    const stat = content ? undefined : this.stat(path);
    if (stat && !stat.isFolder) this.contents.set(path, (content = new DiskContent(this, path, stat)));
    return content;
  }

  realPath(path: string): string {
    let real = this.realPaths.get(path);
    if (real === undefined) {
      // With a stat, the path is watched.
      this.stat(path);
      this.realPaths.set(path, (real = projectPath(this.dir, realPathOf(this.absolute(path)))));
    }
    return real;
  }

  /** What a folder holds; nothing if it is missing. */
  entries(folder: string): Dirent[] {
    let entries = this.folders.get(folder);
    if (!entries) {
      entries = this.stat(folder)?.isFolder ? readFolder(this.absolute(folder)) : [];
      this.folders.set(folder, (entries = entries.filter(({ name }) => name !== FINDER_FILE)));
    }
    return entries;
  }

  /**
   * The digest that `find` makes of a folder's names. Packages have many, and seldom change, so there it is kept for as
   * long as the folder's stat stays the same. That says nothing of where a link in it leads.
   */
  digestOfNames(folder: string, question: string, find: () => string): string {
    const stat = folder.includes("node_modules/") ? this.stat(folder) : undefined;
    if (!stat) return find();
    const known = this.known?.hashOf(question, stat.signature);
    if (known !== undefined) {
      this.folders.set(folder, this.folders.get(folder));
      return known;
    }
    const isFresh = !this.folders.get(folder) && hasSettled(stat, Date.now());
    const [found, entries] = [find(), this.entries(folder)];
    if (isFresh && !entries.some((entry) => entry.isSymbolicLink()))
      this.known?.rememberHash(question, stat.signature, found);
    return found;
  }
}

export class DiskContent implements Content {
  size: number;
  readonly #disk: Disk;
  readonly #path: string;
  readonly #stat: Stat;
  #hash: string | undefined;
  #bytes: Buffer | undefined;
  /** Missing if the hash was known without reading the file. */
  #signatureWhenHashed: string | undefined;
  /** Whether a later write is sure to change the signature. */
  isSettled = true;

  constructor(disk: Disk, path: string, stat: Stat) {
    this.#disk = disk;
    this.#path = path;
    this.#stat = stat;
    this.size = stat.size;
  }

  get diskPath(): string {
    return this.#disk.absolute(this.#path);
  }

  get isHashed(): boolean {
    return this.#hash !== undefined;
  }

  get hash(): string {
    return (this.#hash ??= this.#disk.known?.hashOf(this.#path, this.#stat.signature) ?? this.#compute());
  }

  read(): Buffer {
    const { hash } = this;
    if (this.#bytes) return this.#bytes;
    const bytes = this.#open((descriptor) => readWhole(descriptor, this.size));
    if (digest(bytes) !== hash) this.#failAsChanged();
    if (bytes.length <= KEPT_FILE_BYTES) this.#keep(bytes);
    return bytes;
  }

  /** Makes sure that the disk still has these bytes, after an engine or a copy has read them from there. */
  confirm(): void {
    const isSame = statOf(this.diskPath)?.signature === this.#stat.signature;
    if (!isSame || (this.hash && !this.isSettled)) {
      if (!this.isHashed || this.#open(digestFile) !== this.hash) this.#failAsChanged();
    }
  }

  /** The same, for an engine that may have read the file before it was hashed. */
  confirmSinceStat(): void {
    const wasHashed = this.isHashed;
    void this.hash;
    const signature = this.#signatureWhenHashed;
    if (signature !== undefined && signature !== this.#stat.signature) this.#failAsChanged();
    if (wasHashed || signature === undefined) this.confirm();
  }

  #compute(): string {
    const disk = this.#disk;
    const startedAt = Date.now();
    return this.#open((descriptor) => {
      const bytes = this.size <= KEPT_FILE_BYTES ? readWhole(descriptor, this.size) : undefined;
      const hash = bytes ? digest(bytes) : digestFile(descriptor);
      const after = toStat(fstatSync(descriptor));
      this.size = bytes?.length ?? after.size;
      if (bytes) this.#keep(bytes);
      this.#signatureWhenHashed = after.signature;
      this.isSettled = after.signature === this.#stat.signature && hasSettled(after, startedAt);
      if (this.isSettled) disk.known?.rememberHash(this.#path, after.signature, hash);
      return hash;
    });
  }

  #keep(bytes: Buffer): void {
    if ((this.#disk.keptBytes += bytes.length) <= KEPT_TOTAL_BYTES) this.#bytes = bytes;
  }

  #open<Result>(use: (descriptor: number) => Result): Result {
    let descriptor: number | undefined;
    try {
      descriptor = openSync(this.diskPath, "r");
      return use(descriptor);
    } catch (error) {
      if (isMissing(error) || (error as NodeJS.ErrnoException).code === "EISDIR") this.#failAsChanged();
      throw error;
    } finally {
      if (descriptor !== undefined) closeSync(descriptor);
    }
  }

  #failAsChanged(): never {
    this.#disk.changedPath = this.#path;
    throw new Error(`${this.#path} changed while it was being built`);
  }
}

/** One call is enough for a file that has the size which its stat gave. */
function readWhole(descriptor: number, size: number): Buffer {
  const room = Buffer.allocUnsafe(size + 1);
  return size < 1 << 30 && readSync(descriptor, room, 0, size + 1, 0) === size
    ? room.subarray(0, size)
    : readFileSync(descriptor);
}

function isReadable(absolutePath: string): boolean {
  try {
    accessSync(absolutePath, constants.R_OK);
    return true;
  } catch {
    return false;
  }
}
