import { existsSync, type FSWatcher, unwatchFile, watch, watchFile } from "node:fs";
import { basename, isAbsolute, join } from "node:path";
import { isWithin } from "../files/paths.ts";

/** Is given the path that something happened to, or nothing if the system does not say. */
export type OnEvent = (path: string | undefined) => void;

const UNWATCHABLE = new Set(["ENOENT", "ENOTDIR", "ELOOP", "ENAMETOOLONG", "EACCES", "EPERM"]);
const POLL_MS = 500;

/** How long to wait before watching again what has failed so many times. */
export const backOffMs = (failures: number): number => Math.min(50 * 2 ** failures, 30_000);

/** The system's own events for single folders. They come without delay, and nothing below a folder is watched. */
export class FolderWatchers {
  readonly #watchers = new Map<string, FSWatcher>();
  readonly #polled = new Map<string, () => void>();
  readonly #failures = new Map<string, number>();
  readonly #backingOff = new Map<string, NodeJS.Timeout>();
  readonly #onEvent: OnEvent;

  constructor(onEvent: OnEvent) {
    this.#onEvent = onEvent;
  }

  /** Watches these folders and no others, and says whether any is new. Throws if the system has no watches left. */
  set(folders: ReadonlySet<string>): boolean {
    this.#drop((folder) => !folders.has(folder));
    const { size } = this.#watchers;
    for (const folder of folders) {
      if (!this.#watchers.has(folder) && !this.#backingOff.has(folder) && existsSync(folder)) this.#add(folder);
    }
    return this.#watchers.size > size;
  }

  /** Polls these paths and no others. */
  poll(paths: ReadonlySet<string>): void {
    for (const [path, listener] of this.#polled) {
      if (!paths.has(path) && this.#polled.delete(path)) unwatchFile(path, listener);
    }
    for (const path of paths) {
      if (this.#polled.has(path)) continue;
      this.#polled.set(path, () => this.#onEvent(path));
      watchFile(path, { interval: POLL_MS }, this.#polled.get(path)!);
      // It may have changed since the run looked.
      this.#onEvent(undefined);
    }
  }

  close(): void {
    this.#drop(() => true);
    this.poll(new Set());
    this.#backingOff.forEach((timer) => clearTimeout(timer));
  }

  #add(folder: string): void {
    try {
      const watcher = watch(folder, (type, name) => {
        // Windows names a watched folder that is removed by its whole path, again and again.
        if (name && (isAbsolute(name) || (type === "rename" && name === basename(folder)))) return this.#lose(folder);
        const path = name ? join(folder, name) : undefined;
        if (type === "rename" && path && this.#watchers.has(path)) this.#lose(path);
        else this.#onEvent(path);
      });
      this.#watchers.set(folder, watcher);
      watcher.on("error", () => this.#backOff(folder));
    } catch (error) {
      if (!UNWATCHABLE.has((error as NodeJS.ErrnoException).code ?? "")) throw error;
    }
  }

  /** A watch stays with a folder that is moved or removed, and misses the one that takes its place. */
  #lose(folder: string): void {
    this.#drop((other) => isWithin(folder, other));
    this.#onEvent(undefined);
  }

  #backOff(folder: string): void {
    const failures = this.#failures.get(folder) ?? 0;
    const retry = (): void => {
      this.#backingOff.delete(folder);
      this.#onEvent(undefined);
    };
    this.#failures.set(folder, failures + 1);
    this.#backingOff.set(folder, setTimeout(retry, backOffMs(failures)));
    this.#lose(folder);
  }

  #drop(isUnwanted: (folder: string) => boolean): void {
    for (const [folder, watcher] of this.#watchers) {
      if (isUnwanted(folder) && this.#watchers.delete(folder)) watcher.close();
    }
  }
}
