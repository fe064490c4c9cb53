import { dirname, resolve, sep } from "node:path";
import type { Outcome } from "../build/run.ts";
import { Disk } from "../files/disk.ts";
import { isWithin, realPathOf } from "../files/paths.ts";
import { scan } from "../files/scan.ts";
import { isLink } from "../files/stat.ts";

/** What a run has looked at, so far or in the end. */
export type RunState = Pick<Outcome, "world" | "sources" | "tasks" | "config">;

/** The places in which an event may mean that a run is out of date. All paths are absolute. */
export class WatchedPaths {
  readonly dir: string;
  /** The folders to watch. Some may not exist. */
  readonly folders = new Set<string>();
  readonly #seen: RunState;
  /** What was looked at outside the scan, with the folders that lead there. */
  readonly paths = new Set<string>();
  /** Folders that a job has listed, in which any name may count. */
  readonly #listed = new Set<string>();

  constructor(seen: RunState) {
    this.#seen = seen;
    this.dir = seen.world.disk.dir;
    const { disk, listings } = seen.world;
    for (const [path, stat] of disk.stats) {
      if (!stat) this.#addPath(resolve(disk.absolute(path)));
      else if (!seen.sources?.scanned.has(path)) this.#addFile(disk.absolute(path));
    }
    for (const query of listings.keys()) {
      this.#listed.add(resolve(disk.absolute((JSON.parse(query) as [unknown, string])[1])));
    }
    this.#addFolders(disk);
  }

  /** Takes in folders that have appeared since. An empty one causes no run, but a file may follow. */
  findNewFolders(): void {
    const { world, sources } = this.#seen;
    const disk = new Disk(world.disk.dir);
    try {
      if (sources) scan(disk, sources.filter);
    } catch {
      // The next run reports a folder that cannot be read.
    }
    this.#addFolders(disk);
  }

  covers(path: string): boolean {
    if (this.paths.has(path) || this.#listed.has(dirname(path))) return true;
    const { world, sources } = this.#seen;
    if (!sources || !isWithin(world.disk.dir, path)) return false;
    const { patterns, outputFolders } = sources.filter;
    if (outputFolders.some((folder) => isWithin(folder, path))) return false;
    const local = path.slice(world.disk.dir.length + 1).replaceAll(sep, "/");
    return patterns.matches(local) || patterns.reaches(local);
  }

  #addFolders(disk: Disk): void {
    for (const [folder, entries = []] of disk.folders) {
      const absolute = resolve(disk.absolute(folder));
      this.folders.add(absolute);
      this.#addPath(absolute);
      for (const entry of entries) if (entry.isSymbolicLink()) this.#addFile(absolute + sep + entry.name);
    }
  }

  /** A write through a link is announced only where the file really lies. */
  #addFile(path: string): void {
    this.#addPath(resolve(path));
    if (isLink(path)) this.#addPath(realPathOf(path));
  }

  /** Replacing or making any folder on the way changes the path too. */
  #addPath(path: string): void {
    for (; !this.paths.has(path) && !isWithin(path, this.dir); path = dirname(path)) {
      this.paths.add(path);
      this.folders.add(dirname(path));
    }
  }
}
