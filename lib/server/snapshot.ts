import type { Outcome } from "../build/run.ts";
import { digest } from "../files/digest.ts";
import type { Entry, FileSet } from "../files/file-set.ts";
import { BUILD_NAME, withoutBuildName } from "./client/protocol.ts";

/** What no page shows. */
const UNSEEN = /\.(map|gv|gz|br)$/;
const MAX_NAMING_BYTES = 32 << 20;

/** A file's state. Any edit renames `__BUILD__`, so `shape` leaves that name out. */
interface Print {
  path: string;
  hash: string;
  shape: string;
}

/** One build's result. All that is derived from it waits until someone asks. */
export class Snapshot {
  readonly files: FileSet;
  /** The commands that may have written the build's name into a file. */
  readonly #namers: string[];
  #version: string | undefined;
  #prints: Map<string, Print> | undefined;
  #folders: Set<string> | undefined;

  constructor({ files, tasks }: Pick<Outcome, "files" | "tasks">) {
    this.files = files ?? new Map();
    this.#namers = tasks.filter(({ call }) => call.processor === "substitute").map(({ command }) => command);
  }

  /** The same for the same result, also after a restart. */
  get version(): string {
    const line = (entry: Entry): string => hashOf(entry) + entry.path;
    return (this.#version ??= digest(this.#visible().map(line).toSorted().join("\0")));
  }

  /** Of the `__BUILD__` folder, if there is one. */
  get buildName(): string | undefined {
    for (const entry of this.files.values()) {
      const name = this.#isNamed(entry) && entry.path.match(BUILD_NAME);
      if (name) return name[0];
    }
    return undefined;
  }

  hasFolder(folder: string): boolean {
    if (!this.#folders) {
      this.#folders = new Set([""]);
      for (const path of this.files.keys()) {
        for (let slash = path.indexOf("/"); slash >= 0; slash = path.indexOf("/", slash + 1)) {
          this.#folders.add(path.slice(0, slash));
        }
      }
    }
    return this.#folders.has(folder);
  }

  /** Reads what a later comparison needs, while it can be read. */
  remember(earlier?: Snapshot): Map<string, Print> {
    if (this.#prints) return this.#prints;
    const prints = new Map<string, Print>();
    for (const entry of this.#visible()) {
      const [path, isNamed] = [entry.path, this.#isNamed(entry)];
      const [key, hash] = [isNamed ? withoutBuildName(path) : path, hashOf(entry)];
      const known = earlier && earlier.#prints?.get(key);
      prints.set(key, { path, hash, shape: known?.hash === hash ? known.shape : isNamed ? shapeOf(entry) : hash });
    }
    return (this.#prints = prints);
  }

  /** The paths that were added, changed or removed. By `shape`, the build's new name alone is no change. */
  changesSince(earlier: Snapshot, by: "hash" | "shape"): string[] {
    const [old, fresh] = [earlier.remember(), this.remember(earlier)];
    const differs = ([key, print]: [string, Print]): boolean =>
      old.get(key)?.[by] !== print[by] || (by === "hash" && old.get(key)!.path !== print.path);
    const changes = [...[...fresh].filter(differs), ...[...old].filter(([key]) => !fresh.has(key))];
    return changes.map(([, { path }]) => path).toSorted();
  }

  /** Whether a page can take this change without a reload. */
  canSwap(path: string): boolean {
    return /\.(css|png|jpe?g|gif|webp|avif|svg|bmp|ico)$/i.test(path) && this.files.has(path);
  }

  #isNamed({ madeBy }: Entry): boolean {
    return madeBy.some((command) => this.#namers.includes(command));
  }

  #visible(): Entry[] {
    return [...this.files.values()].filter(({ path }) => !UNSEEN.test(path));
  }
}

/** A source that has gone since is about to cause another build. */
function hashOf({ content }: Entry): string {
  try {
    return content.hash;
  } catch {
    return "";
  }
}

function shapeOf(entry: Entry): string {
  // Bytes that still lie among the sources were only moved.
  if (entry.content.diskPath !== undefined || entry.content.size > MAX_NAMING_BYTES) return hashOf(entry);
  try {
    return digest(withoutBuildName(entry.content.read().toString("latin1")));
  } catch {
    return hashOf(entry);
  }
}
