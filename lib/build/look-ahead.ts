// While a slow step runs, later steps work ahead on the files that it does not hold. Their results go nowhere but
// into the cache, where the real pass finds them if they still apply. So overlap cannot change the result.
// It takes over a tenth off a cold build of the classic benchmark, where scripts are minified while Sass compiles.
import { setImmediate } from "node:timers/promises";
import type { FileSet } from "../files/file-set.ts";
import { patternsOf } from "../files/patterns.ts";
import type { Run } from "./run.ts";
import { isTransform, matchedBy, type Task, type TransformTask } from "./task.ts";
import { transform, type Transformed, type TransformHooks } from "./transform.ts";

/** A step that ends sooner is not worth working ahead of. */
const SLOW_MS = 20;
/** After this long, an engine mostly no longer uses every core. */
const VERY_SLOW_MS = 250;
const HASHED_AT_ONCE_BYTES = 1 << 18;

export class LookAhead {
  /** The time that the passes over each task took, ahead of its turn and in it. */
  readonly spent = new Map<Task, number>();
  readonly #run: Run;
  readonly #passes = new Map<Task, Promise<unknown>>();
  readonly #tasksAhead: Promise<void>[] = [];

  constructor(run: Run) {
    this.#run = run;
  }

  /** Runs a task in its turn, and meanwhile the `later` ones. */
  async transform(
    task: TransformTask,
    later: Task[],
    files: FileSet,
    matched: readonly string[],
    hooks: TransformHooks,
  ): Promise<Transformed> {
    let isOver = false;
    // A job for many files, as a bundle is, may use up the very files that later steps would work on.
    const ahead = task.info.kind === "all" ? [] : later;
    const workAhead = (): void =>
      void this.#tasksAhead.push(this.#workAhead(ahead, files, new Set(matched), () => isOver));
    const hash = (): void => void this.#tasksAhead.push(hashAhead(files, () => isOver));
    // After a plain save, later steps have nothing to do but for the saved file.
    const mayOverlap = this.#run.config.get(["nbob", "multiCore"]) !== false && !this.#run.options.disk;
    const timers = mayOverlap ? [setTimeout(workAhead, SLOW_MS), setTimeout(hash, VERY_SLOW_MS)] : [];
    try {
      return await this.#inTurn(task, () => transform(task, files, matched, this.#run, hooks));
    } finally {
      isOver = true;
      timers.forEach(clearTimeout);
    }
  }

  async settle(): Promise<void> {
    await Promise.all(this.#tasksAhead);
  }

  async #workAhead(tasks: Task[], all: FileSet, busy: Set<string>, isOver: () => boolean): Promise<void> {
    let files: FileSet | undefined = all;
    try {
      for (const task of tasks) {
        if (!files || isOver() || !isTransform(task) || task.info.writes) return;
        if (task.patterns && patternsOf(task.patterns).select(busy).length > 0) return;
        const matched = matchedBy(task, files);
        if (matched.length === 0 && !task.info.always) continue;
        // A custom processor might notice being called on files that are not final.
        if (task.call.module) return;
        const current: FileSet = files === all ? new Map([...all].filter(([path]) => !busy.has(path))) : files;
        ({ files } = await this.#inTurn(task, () => transform(task, current, matched, this.#run, { busy })));
      }
    } catch {
      // The real pass meets the same problem, and reports it.
    }
  }

  /** Passes over one task take turns, so that the second finds the results of the first. */
  #inTurn(task: Task, pass: () => Promise<Transformed>): Promise<Transformed> {
    const timed = (): Promise<Transformed> => {
      const startedAt = performance.now();
      return pass().finally(() => this.spent.set(task, (this.spent.get(task) ?? 0) + performance.now() - startedAt));
    };
    const result = this.#passes.get(task)?.then(timed, timed) ?? timed();
    this.#passes.set(task, result);
    return result;
  }
}

/** Nearly every source is hashed sooner or later, so the small ones are while there is time to spare. */
async function hashAhead(files: FileSet, isOver: () => boolean): Promise<void> {
  let bytes = 0;
  try {
    for (const { content } of files.values()) {
      if (content.size > HASHED_AT_ONCE_BYTES) continue;
      void content.hash;
      if ((bytes += content.size) < HASHED_AT_ONCE_BYTES) continue;
      bytes = 0;
      await setImmediate();
      if (isOver()) return;
    }
  } catch {
    // The step that needs the file reports the error.
  }
}
