// One run at a time, and each only because the disk differs from what the last one saw.
import { setImmediate } from "node:timers/promises";
import type { Builder } from "../build/builder.ts";
import { changesSince } from "../build/changes.ts";
import type { Outcome } from "../build/outcome.ts";
import type { RunOptions } from "../build/run.ts";
import type { Task } from "../build/task.ts";
import { toFailure } from "../diagnostics/failure.ts";
import { ChangeEvents } from "./change-events.ts";
import { EditOrOutput } from "./edit-or-output.ts";
import { editsNamedBy, relevant } from "./relevant-changes.ts";
import type { WatchPlan } from "./watch-plan.ts";
import type { Seen } from "./watched-paths.ts";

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
  #pass: Promise<void> | undefined;
  #nextPass: Promise<void> | undefined;
  #run: { stop: AbortController; interruptible?: Seen | undefined } | undefined;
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
      await this.#pass;
      // Those who waited for the last pass take its result first, and callers of one turn share a look.
      await setImmediate();
      this.#nextPass = undefined;
      await (this.#pass = this.#look().catch((thrown: unknown) => {
        for (const diagnostic of toFailure(thrown).diagnostics) this.#builder.events.emit("diagnostic", diagnostic);
      }));
    };
    return (this.#nextPass ??= next());
  }

  /** Like `refresh`, but it takes the events' word that nothing has changed. */
  async settle(): Promise<void> {
    // An event may be waiting in the same turn as the caller's request.
    await setImmediate();
    await (this.#events.isDue || !this.outcome ? this.refresh() : (this.#nextPass ?? this.#pass));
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
    await Promise.all([this.#events.close(), this.#nextPass, this.#pass]);
  }

  async #onQuiet(): Promise<void> {
    const seen = this.#run?.interruptible;
    if (seen) {
      const changed = this.#changes(seen, () => changesSince(seen.world, seen.sources));
      if (this.#editOrOutput.interruptionsAmong(changed).length > 0) this.#run!.stop.abort();
    }
    if (this.#isWaiting) return;
    this.#isWaiting = true;
    await this.#pass;
    this.#isWaiting = false;
    if (!this.#events.isInBurst) await this.refresh();
  }

  async #look(): Promise<void> {
    if (this.#isClosed) return;
    const named = this.#events.clear();
    const last = this.outcome;
    const pendingEdits = this.#pendingEdits.splice(0);
    let changed = last ? this.#changes(last, () => editsNamedBy(named, last)) : [];
    if (last && changed.length === 0) changed = this.#changes(last, last.changes);
    if (last && !this.#isForced && changed.length + pendingEdits.length === 0) return this.#events.followNewFolders();
    this.#isForced = false;

    let outcome = await this.#runOnce(changed, pendingEdits);
    while (!outcome && !this.#isClosed) outcome = await this.#runOnce([], this.#pendingEdits.splice(0));
    if (!outcome) return;
    this.outcome = outcome;
    this.#events.follow(outcome);
    for (const listener of this.listeners) await listener(outcome);
    if (this.#pendingEdits.length > 0) void this.refresh();
  }

  /** Gives nothing if the run was cut short. */
  async #runOnce(since: string[], during: string[]): Promise<Outcome | undefined> {
    const stop = new AbortController();
    const run: { stop: AbortController; interruptible?: Seen | undefined } = (this.#run = { stop });
    const onTask = (task: Task, seen: Seen): void => {
      run.interruptible = task.call.options.interrupt === true ? seen : undefined;
      if (run.interruptible) this.#events.follow(seen);
      if (run.interruptible && this.#events.isDue) void this.#onQuiet();
    };
    const changed = [...new Set([...since, ...during])];
    const options = { ...this.#options, changed, signal: stop.signal, onTask };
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

  #changes(seen: Seen | Outcome, find: () => string[]): string[] {
    try {
      return relevant(find(), seen);
    } catch {
      // A run words what is wrong with the disk. Once is enough.
      return "report" in seen && seen.report.ok ? ["."] : [];
    }
  }
}
