import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { JOB_TIMES_FILE } from "../../files/own-files.ts";
import { writeAtomically } from "../../files/write-atomically.ts";
import type { Store } from "../store.ts";

/** How long a job of each task last took here, so that quick work is done without asking the bucket first. */
export class JobTimes {
  readonly #path: string;
  #byTask: Map<string, number> | undefined;
  #hasChanges = false;

  constructor(store: Store) {
    this.#path = join(dirname(store.folder), JOB_TIMES_FILE);
  }

  /** In ms. */
  of(task: string): number | undefined {
    return this.#loaded().get(task);
  }

  note(task: string, ms: number): void {
    this.#loaded().set(task, Math.round(ms * 100) / 100);
    this.#hasChanges = true;
  }

  save(): void {
    if (!this.#hasChanges || !existsSync(dirname(this.#path))) return;
    writeAtomically(this.#path, JSON.stringify([...this.#loaded()]));
  }

  #loaded(): Map<string, number> {
    try {
      return (this.#byTask ??= new Map(JSON.parse(readFileSync(this.#path, "utf8")) as [string, number][]));
    } catch {
      return (this.#byTask = new Map());
    }
  }
}
