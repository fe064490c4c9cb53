import { existsSync, type FSWatcher, watch } from "node:fs";
import { basename, join } from "node:path";
import { isWithin } from "../files/paths.ts";

/** Is given the path that something happened to, or nothing if the system does not say. */
export type OnEvent = (path: string | undefined) => void;

const UNWATCHABLE = new Set(["ENOENT", "ENOTDIR", "ELOOP", "ENAMETOOLONG", "EACCES", "EPERM"]);

/** The system's own events for single folders. They come without delay, and nothing below a folder is watched. */
export class FolderWatchers {
  readonly #watchers = new Map<string, FSWatcher>();
  readonly #onEvent: OnEvent;

  constructor(onEvent: OnEvent) {
    this.#onEvent = onEvent;
  }

  /** Watches these folders and no others, and says whether any is new. Throws if the system has no watches left. */
  set(folders: ReadonlySet<string>): boolean {
    this.#drop((folder) => !folders.has(folder));
    const { size } = this.#watchers;
    for (const folder of folders) if (!this.#watchers.has(folder) && existsSync(folder)) this.#add(folder);
    return this.#watchers.size > size;
  }

  close(): void {
    this.#drop(() => true);
  }

  #add(folder: string): void {
    const lose = (path: string): void => {
      // A watch stays with a folder that is moved or removed, and is blind to the one that takes its place.
      this.#drop((other) => isWithin(path, other));
      this.#onEvent(undefined);
    };
    try {
      const watcher = watch(folder, (type, name) => {
        const path = name ? join(folder, name) : undefined;
        if (type === "rename" && path && this.#watchers.has(path)) lose(path);
        else if (type === "rename" && name === basename(folder)) lose(folder);
        else this.#onEvent(path);
      });
      this.#watchers.set(folder, watcher);
      watcher.on("error", () => lose(folder));
    } catch (error) {
      if (!UNWATCHABLE.has((error as NodeJS.ErrnoException).code ?? "")) throw error;
    }
  }

  #drop(isUnwanted: (folder: string) => boolean): void {
    for (const [folder, watcher] of this.#watchers) {
      if (!isUnwanted(folder)) continue;
      watcher.close();
      this.#watchers.delete(folder);
    }
  }
}
