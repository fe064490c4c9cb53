// One run at a time, and each only because the disk differs from what the last one saw.
import { fstatSync, statSync } from "node:fs";
import { setImmediate } from "node:timers/promises";
import type { Builder } from "../build/builder.ts";
import { changesSince } from "../build/changes.ts";
import type { Outcome, RunOptions } from "../build/run.ts";
import { isAction, type Task } from "../build/task.ts";
import { CONFIG_FILE } from "../config/read-layers.ts";
import { toFailure } from "../diagnostics/failure.ts";
import { Disk } from "../files/disk.ts";
import { projectPath } from "../files/paths.ts";
import { patternsOf } from "../files/patterns.ts";
import { isLink, statOf } from "../files/stat.ts";
import { ChangeEvents } from "./change-events.ts";
import { EditOrOutput } from "./edit-or-output.ts";
import type { WatchPlan } from "./watch-plan.ts";
import type { RunState } from "./watched-paths.ts";

const CHECK_AFTER_MS = 100;

/** Runs commands again whenever their inputs change. */
export class Watcher {
  /** Each is given every finished run, and is waited for. */
  readonly listeners: ((outcome: Outcome) => void | Promise<void>)[] = [];
  outcome: Outcome | undefined;
  readonly #builder: Builder;
  readonly #plan: WatchPlan;
  readonly #options: RunOptions;
  readonly #events: ChangeEvents;
  readonly #editOrOutput: EditOrOutput;
  #check: Promise<void> | undefined;
  #nextCheck: Promise<void> | undefined;
  #run: { stop: AbortController; interruptible?: RunState | undefined } | undefined;
  /** Edits during the last run, which its outcome does not count as changes. */
  #pendingEdits: string[] = [];
  #isForced = false;
  #isWaiting = false;
  #isClosed = false;

  constructor(builder: Builder, plan: WatchPlan, options: RunOptions = {}) {
    this.#builder = builder;
    this.#plan = plan;
    this.#options = options;
    this.#editOrOutput = new EditOrOutput(builder.setup.dir);
    this.#events = new ChangeEvents(
      () => void this.#onQuiet(),
      (diagnostic) => builder.events.emit("diagnostic", diagnostic),
    );
  }

  /** Looks at the disk, and resolves once all that was there when it was called has been built. Starts the watch. */
  refresh(): Promise<void> {
    const next = async (): Promise<void> => {
      await this.#check;
      // Lets those who waited for the last check go first, and lets calls in the same tick share one check.
      await setImmediate();
      this.#nextCheck = undefined;
      await (this.#check = this.#checkAndRun().catch((thrown: unknown) => {
        for (const diagnostic of toFailure(thrown).diagnostics) this.#builder.events.emit("diagnostic", diagnostic);
      }));
    };
    return (this.#nextCheck ??= next());
  }

  /** Like `refresh`, but it checks the disk only if there was an event. */
  async settle(): Promise<void> {
    // An event may be waiting in the same turn as the caller's request.
    await setImmediate();
    await (this.#events.isDue || !this.outcome ? this.refresh() : (this.#nextCheck ?? this.#check));
  }

  /** Runs even if nothing has changed. */
  rebuild(): Promise<void> {
    this.#isForced = true;
    if (this.#run?.interruptible) this.#run.stop.abort();
    return this.refresh();
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    this.#run?.stop.abort();
    await Promise.all([this.#events.close(), this.#nextCheck, this.#check]);
  }

  async #onQuiet(): Promise<void> {
    const seen = this.#run?.interruptible;
    if (seen) {
      const changed = this.#changes(seen, () => changesSince(seen.world, seen.sources));
      if (this.#editOrOutput.interruptionsAmong(changed).length > 0) this.#run!.stop.abort();
    }
    if (this.#isWaiting) return;
    this.#isWaiting = true;
    await this.#check;
    this.#isWaiting = false;
    if (!this.#events.isInBurst) await this.refresh();
  }

  async #checkAndRun(): Promise<void> {
    if (this.#isClosed) return;
    const named = this.#events.clear();
    const last = this.outcome;
    const pendingEdits = this.#pendingEdits.splice(0);
    let changed = last ? this.#changes(last, () => editsNamedBy(named, last)) : [];
    const isPlainSave =
      changed.length > 0 &&
      changed[0] !== "." &&
      !this.#isForced &&
      pendingEdits.length === 0 &&
      canGoOnFrom(last!, named);
    if (last && changed.length === 0) changed = this.#changes(last, last.changes);
    if (last && !this.#isForced && changed.length + pendingEdits.length === 0) return this.#events.followNewFolders();
    this.#isForced = false;

    const disk = isPlainSave ? last!.world.disk : undefined;
    disk?.forget(named.map((path) => projectPath(disk.dir, path!)));
    let outcome = await this.#runOnce(changed, pendingEdits, disk);
    while (!outcome && !this.#isClosed) outcome = await this.#runOnce([], this.#pendingEdits.splice(0));
    if (!outcome) return;
    this.outcome = outcome;
    if (disk) this.#checkLater(outcome);
    else this.#events.follow(outcome);
    for (const listener of this.listeners) await listener(outcome);
    if (this.#pendingEdits.length > 0) void this.refresh();
  }

  /** After a run that took the events' word for what had changed. By then the pages have fetched the result. */
  #checkLater(outcome: Outcome): void {
    const check = (): void => {
      if (this.outcome !== outcome) return;
      this.#events.follow(outcome);
      if (!this.#events.isInBurst) void this.refresh();
    };
    setTimeout(check, CHECK_AFTER_MS).unref();
  }

  /** Gives nothing if the run was cut short. */
  async #runOnce(since: string[], during: string[], disk?: Disk): Promise<Outcome | undefined> {
    const stop = new AbortController();
    const run: { stop: AbortController; interruptible?: RunState | undefined } = (this.#run = { stop });
    const onTask = (task: Task, seen: RunState): void => {
      run.interruptible = task.call.options.interrupt === true ? seen : undefined;
      if (run.interruptible) this.#events.follow(seen);
      if (run.interruptible && this.#events.isDue) void this.#onQuiet();
    };
    const changed = [...new Set([...since, ...during])];
    const options = { ...this.#options, changed, disk, signal: stop.signal, onTask };
    this.#editOrOutput.begin(since, during);
    const outcome = await this.#builder.run(this.outcome ? this.#plan.again : this.#plan.first, options);
    this.#run = undefined;

    const wasStopped = stop.signal.aborted;
    const meanwhile = this.#changes(outcome, () => [
      ...outcome.changedMeanwhile,
      ...(wasStopped ? outcome.changes() : []),
    ]);
    // What a stopped run was to deal with is still to be done.
    this.#pendingEdits = wasStopped
      ? [...changed, ...this.#editOrOutput.interruptionsAmong(meanwhile)]
      : this.#editOrOutput.editsAmong(meanwhile);
    this.#editOrOutput.end(meanwhile, wasStopped ? outcome.world.disk : undefined);
    if (wasStopped) this.#isForced = false;
    return wasStopped ? undefined : outcome;
  }

  #changes(seen: RunState | Outcome, find: () => string[]): string[] {
    try {
      return relevantChanges(find(), seen);
    } catch {
      // If the disk cannot be read, one more run reports the error.
      return "report" in seen && seen.report.ok ? ["."] : [];
    }
  }
}

/** Whether a run may keep what the last one saw of the disk, apart from the sources that events have named. */
function canGoOnFrom({ report, world: { disk } }: Outcome, named: (string | undefined)[]): boolean {
  // A link that now leads elsewhere changes more than one file's bytes.
  const isPlainFile = (path: string | undefined): boolean =>
    path !== undefined && statOf(path)?.isFolder === false && !isLink(path);
  return report.ok && disk.changedPath === undefined && named.length > 0 && named.every(isPlainFile);
}

/** Of the paths that changed, those that are a reason to run again. */
function relevantChanges(paths: readonly string[], { tasks, sources, world }: RunState): string[] {
  // Actions are not cached, so where each says which files it is for, other sources must not set them off.
  const isFiltered = tasks.length > 0 && tasks.every((task) => isAction(task) && task.patterns);
  const isSource = (path: string): boolean => path !== CONFIG_FILE && sources?.filter.patterns.matches(path) === true;
  const isWanted = (path: string): boolean => tasks.some(({ patterns }) => patternsOf(patterns!).matches(path));
  const logs = paths.length > 0 ? logFiles() : [];
  return paths.filter(
    (path) =>
      (!isFiltered || !isSource(path) || isWanted(path)) &&
      (logs.length === 0 || !logs.includes(identityOf(() => statSync(world.disk.absolute(path))))),
  );
}

/** After `nb server > nb.log`, each run's log lines would cause the next run. */
const logFiles = (): string[] => [1, 2].map((descriptor) => identityOf(() => fstatSync(descriptor))).filter(Boolean);

function identityOf(stat: () => { dev: number; ino: number; isFile(): boolean }): string {
  try {
    const stats = stat();
    return stats.isFile() ? `${stats.dev} ${stats.ino}` : "";
  } catch {
    return "";
  }
}

/**
 * The sources that events have named and that do differ, if no event named anything else. One is reason enough to
 * run, so the usual save is spared a scan. Programs get the full list of changes.
 */
function editsNamedBy(named: (string | undefined)[], { world, sources, tasks }: RunState): string[] {
  if (tasks.some((task) => isAction(task) && !task.action.publishes)) return [];
  const disk = new Disk(world.disk.dir);
  const paths = named.map((path) => (path === undefined ? "" : projectPath(disk.dir, path)));
  if (!paths.every((path) => sources?.scanned.has(path) && world.disk.contents.get(path)?.isHashed)) return [];
  return paths.filter((path) => disk.content(path)?.hash !== world.disk.contents.get(path)!.hash).toSorted();
}
