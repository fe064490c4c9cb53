// A source that changes while a program runs is the user's edit, which needs another run, or the program's output,
// which must not cause one after the other. The disk does not say which, so this goes by how a file behaves:
// output changes in every run.
import { Disk } from "../files/disk.ts";

/** Even a file that looks like the user's is taken for output once it has changed in so many runs in a row. */
const MAX_RUNS_IN_A_ROW = 10;
/** A program that never ends writes its files as it starts. What changes later is an edit. */
const START_UP_MS = 3000;

export class EditOrOutput {
  readonly #dir: string;
  /** Files that have changed while nothing ran: the user works on these. */
  readonly #edited = new Set<string>();
  /** By the pattern of its name: in how many runs in a row a file has changed, and whether it first appeared as a program started. */
  #streaks = new Map<string, { length: number; isMade: boolean }>();
  /** The files that caused this run, as it found them. */
  #hashes = new Map<string, string | undefined>();
  #followUps = 0;
  #startedAt = 0;

  constructor(dir: string) {
    this.#dir = dir;
  }

  /** A run starts, for changes since the last one, or as a follow-up for changes during it. */
  begin(since: readonly string[], during: readonly string[]): void {
    for (const path of since) this.#edited.add(path);
    this.#followUps = since.length === 0 && during.length > 0 ? this.#followUps + 1 : 0;
    this.#hashes = new Map(during.map((path) => [path, this.#lookAt(path).hash]));
    this.#startedAt = Date.now();
  }

  /** Of the paths that changed during a program that has ended, those that may be the user's work. */
  editsAmong(paths: string[]): string[] {
    if (this.#followUps >= MAX_RUNS_IN_A_ROW) return [];
    return paths.filter(
      (path) => this.#differs(path) && (this.#edited.has(path) || !this.#streaks.has(namePatternOf(path))),
    );
  }

  /** The same for one that is to be interrupted. It may never end, and then all edits fall during a run. */
  interruptionsAmong(paths: string[]): string[] {
    return paths.filter((path) => {
      const { length = 0, isMade = false } = this.#streaks.get(namePatternOf(path)) ?? {};
      return this.#differs(path) && !isMade && (length < MAX_RUNS_IN_A_ROW || this.#lookAt(path).isLate);
    });
  }

  /** `before` is the disk as an interrupted program found it. */
  end(changed: string[], before: Disk | undefined): void {
    const streaks = changed.map((path) => {
      const { length = 0, isMade = false } = this.#streaks.get(namePatternOf(path)) ?? {};
      const isLate = before !== undefined && this.#lookAt(path).isLate;
      const isNew = before !== undefined && !isLate && !before.stats.get(path);
      return [namePatternOf(path), { length: isLate ? 1 : length + 1, isMade: isMade || isNew }] as const;
    });
    this.#streaks = new Map(streaks);
  }

  #differs(path: string): boolean {
    return !this.#hashes.has(path) || this.#hashes.get(path) !== this.#lookAt(path).hash;
  }

  #lookAt(path: string): { hash: string | undefined; isLate: boolean } {
    try {
      const disk = new Disk(this.#dir);
      const isLate = (disk.stat(path)?.changedAt ?? Date.now()) > this.#startedAt + START_UP_MS;
      return { hash: disk.content(path)?.hash, isLate };
    } catch {
      return { hash: undefined, isLate: false };
    }
  }
}

/** Output is often named after a time, a count or a hash: `report-1712.xml`. */
const namePatternOf = (path: string): string => path.replace(/[a-z\d]+/gi, (word) => (/\d/.test(word) ? "0" : word));
