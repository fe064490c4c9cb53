import { type Diagnostic, isError } from "../diagnostics/diagnostic.ts";
import { Failure } from "../diagnostics/failure.ts";
import { Disk } from "../files/disk.ts";
import { type Entry, type FileSet, hasMark } from "../files/file-set.ts";
import { patternsOf } from "../files/patterns.ts";
import type { Sources } from "../files/scan.ts";
import { act } from "./action.ts";
import type { JobOutcome } from "./cached-jobs.ts";
import { changedPaths } from "./changes.ts";
import { LookAhead } from "./look-ahead.ts";
import { emptyStep, type StepReport } from "./report.ts";
import type { Run } from "./run.ts";
import { findSources } from "./sources.ts";
import { survey } from "./survey.ts";
import {
  type ActionTask,
  isAction,
  isSurvey,
  isTransform,
  matchedBy,
  type SurveyTask,
  type Task,
  type TransformTask,
} from "./task.ts";

/** Leads the file set through the tasks, in order, and stops at the first that fails. */
export class Pipeline {
  sources: Sources | undefined;
  /** Missing until a task needs the sources. */
  files: FileSet | undefined;
  hasBuilt = false;
  /** The file set as it was last published. */
  publishedFiles: FileSet | undefined;
  /** What the actions went by, as long as none of them has had anything to do. */
  idleWhile: Set<string> | undefined = new Set();
  /** Sources that changed while a program ran: its own output, or the user's edits. */
  readonly changedMeanwhile = new Set<string>();
  readonly #run: Run;
  readonly #tasks: Task[];
  readonly #lookAhead: LookAhead;
  /** The sources that waited for a link, and have one. */
  readonly #reached = new Set<string>();
  /** What default commands took out of the set. A link may bring it back. */
  #usedUp = new Map<string, Entry>();

  constructor(run: Run, tasks: Task[]) {
    this.#run = run;
    this.#tasks = tasks;
    this.#lookAhead = new LookAhead(run);
  }

  /** `acted` holds the actions that an earlier attempt finished, and gains those that this one does. */
  async run(acted: Set<string>, onStep: (step: StepReport) => void): Promise<void> {
    const { options, world, config } = this.#run;
    const tasks = this.#tasks;
    if (options.changed) await this.#files();
    const isLazy =
      (config.get(["project", "entries"]) as string[]).length > 0 || config.get(["project", "root"]) !== ".";
    // Steps that may have to run again are reported once that is settled.
    const settledAt = isLazy ? tasks.findIndex((task) => isSurvey(task) && task.survey.reaches) : -1;
    let held: { index: number; tell(): void }[] = [];
    const flush = (): void => held.splice(0).forEach(({ tell }) => tell());
    let step: StepReport | undefined;
    const ended = new AbortController();
    try {
      await this.#beginActions(AbortSignal.any([ended.signal, this.#run.thread.signal]));
      for (let index = 0; index < tasks.length; index++) {
        const task = tasks[index]!;
        this.#run.thread.signal.throwIfAborted();
        options.onTask?.(task, { tasks, world, sources: this.sources, config });
        const id = `${task.command} ${task.call.stage}`;
        step ??= emptyStep(task.command, task.call.processor);
        const startedAt = performance.now();
        let diagnostics: Diagnostic[] | undefined = [];
        if (isTransform(task)) diagnostics = await this.#transform(task, tasks.slice(index + 1), step);
        else if (isSurvey(task)) diagnostics = await this.#survey(task, tasks.slice(0, index), step);
        else if (!acted.has(id)) diagnostics = await this.#act(task, step);
        if (isAction(task) && !task.action.publishes) acted.add(id);
        if (!diagnostics) {
          held = held.filter((it) => isAction(tasks[it.index]!));
          [index, step] = [-1, undefined];
          continue;
        }
        step.ms += this.#lookAhead.spent.get(task) ?? performance.now() - startedAt;

        const own = diagnostics.map((diagnostic) => ({ ...diagnostic, command: task.command }));
        const hasFailed = own.some(isError);
        if (hasFailed || tasks[index + 1]?.command !== task.command) {
          const done = { ...step, ms: Math.round(step.ms) };
          const { ran, cached, failed } = done.jobs;
          if (ran + cached + failed > 0 || done.summary !== undefined) held.push({ index, tell: () => onStep(done) });
          step = undefined;
        }
        if (hasFailed) throw new Failure(own);
        held.push({ index, tell: () => own.forEach(this.#run.report) });
        if (index >= settledAt) flush();
      }
    } catch (thrown) {
      if (thrown instanceof Failure && this.sources)
        for (const diagnostic of thrown.diagnostics) diagnostic.command ??= step?.command;
      throw thrown;
    } finally {
      ended.abort();
      flush();
      await this.#lookAhead.settle();
    }
  }

  async #beginActions(signal: AbortSignal): Promise<void> {
    const { dir, folders } = this.#run;
    for (const task of this.#tasks) {
      if (isAction(task) ? !task.action.publishes : isTransform(task) && task.info.writes) return;
      if (!isAction(task) || !task.action.begin) continue;
      await task.action.begin({ ...folders, options: task.call.options, command: task.command, signal, dir });
      // Its own writes could outdate what a later one reads.
      return;
    }
  }

  async #files(): Promise<FileSet> {
    this.sources ??= await findSources(this.#run, this.#tasks, this.#reached);
    return (this.files ??= this.sources.files);
  }

  /** Gives nothing if links have led to sources that an earlier task must build, so that the tasks start over. */
  async #survey(task: SurveyTask, earlier: Task[], step: StepReport): Promise<Diagnostic[] | undefined> {
    if (task.patterns?.length === 0) return [];
    await this.#lookAhead.settle();
    for (;;) {
      const usedUp = task.survey.seesUsedUp ? this.#usedUp : new Map();
      const { files, reached, outcomes, diagnostics } = await survey(task, await this.#files(), usedUp, this.#run);
      for (const outcome of outcomes) count(outcome, step, true);
      this.files = files;
      if (!reached) return diagnostics;

      const paths = new Set(reached);
      for (const path of paths) this.#reached.add(path);
      const woken = [...files!.values(), ...usedUp.values()].filter(
        (it) => paths.has(it.origin) && hasMark(it, "unreached"),
      );
      const wokenPaths = woken.map(({ path }) => path);
      const takesOne = ({ isDefault, patterns = [] }: Task): boolean =>
        isDefault && patternsOf(patterns).select(wokenPaths).length > 0;
      this.sources = { ...this.sources!, files: asReached(this.sources!.files, paths) };
      if (earlier.some(takesOne)) {
        this.files = this.sources.files;
        this.#usedUp.clear();
        return undefined;
      }
      this.files = asReached(files!, paths);
      this.#usedUp = asReached(this.#usedUp, paths);
    }
  }

  async #transform(task: TransformTask, later: Task[], step: StepReport): Promise<Diagnostic[]> {
    const files = await this.#files();
    const matched = matchedBy(task, task.info.writes ? new Map([...this.sources!.scanned, ...files]) : files);
    this.hasBuilt = true;
    if (matched.length === 0 && !task.info.always) return [];
    const onProgress = (done: number, total: number): void =>
      void this.#run.events.emit("progress", { command: task.command, done, total });
    const result = await this.#lookAhead.transform(task, later, files, matched, { onProgress });
    // A job that changed nothing is not worth counting if it had no files, or only follows up on an earlier stage.
    const hasEffect = ({ record }: JobOutcome): boolean => !record || record.outputs !== undefined;
    const isIdle = ({ job }: JobOutcome): boolean => task.call.stage > 0 || job.inputs.length === 0;
    // What an earlier stage of this step made is in the counts already.
    const isCounted = ({ job }: JobOutcome): boolean => job.inputs[0]?.madeBy.at(-1) === task.command;
    for (const outcome of result.outcomes) {
      if (task.info.writes || hasEffect(outcome) || !isIdle(outcome)) count(outcome, step, !isCounted(outcome));
    }
    if (task.isDefault) for (const entry of result.usedUp ?? []) this.#usedUp.set(entry.path, entry);
    for (const outcome of result.subjobs ?? []) count(outcome, step, false);
    this.files = result.files;
    return result.diagnostics;
  }

  async #act(task: ActionTask, step: StepReport): Promise<Diagnostic[]> {
    const { world, store, options } = this.#run;
    // Work done ahead must not be in flight while the disk changes under it.
    await this.#lookAhead.settle();
    const result = await act(task, task.patterns ? await this.#files() : (this.files ?? new Map()), step, this.#run);
    if (task.action.publishes) this.publishedFiles = this.files ?? new Map();
    if (result && !result.idleWhile) this.idleWhile = undefined;
    for (const path of result?.idleWhile ?? []) this.idleWhile?.add(path);
    if (!result || task.action.publishes || options.dryRun || task.action.standalone) return result?.diagnostics ?? [];

    // The action may have changed sources, or removed the cache.
    const before = world.disk;
    store.open({ readOnly: false });
    world.disk = new Disk(before.dir, store);
    for (const path of before.stats.keys()) world.disk.stat(path);
    for (const path of before.realPaths.keys()) world.disk.realPath(path);
    if (this.sources) {
      const [old, fresh] = [this.sources, await findSources(this.#run, this.#tasks, this.#reached)];
      const changed = changedPaths(before, world.disk, old.scanned, fresh.scanned);
      for (const path of changed) if (!result.written.has(path)) this.changedMeanwhile.add(path);
      this.files = withFreshSources(this.files!, old.files, fresh.files);
      this.sources = fresh;
    }
    return result.diagnostics;
  }
}

function asReached(files: FileSet, sources: ReadonlySet<string>): Map<string, Entry> {
  const result = new Map(files);
  for (const [path, entry] of files) if (sources.has(entry.origin)) result.set(path, { ...entry, marks: undefined });
  return result;
}

/** Brings the sources that no step has touched yet up to date, and adds the new ones. */
function withFreshSources(files: FileSet, old: FileSet, fresh: FileSet): FileSet {
  const result = new Map([...files].filter(([path, entry]) => entry !== old.get(path)));
  for (const [path, entry] of fresh) {
    if (files.get(path) === old.get(path)) result.set(path, entry);
  }
  return result;
}

function count({ job, record, reason }: JobOutcome, step: StepReport, countsFiles: boolean): void {
  step.jobs[!record ? "failed" : reason === undefined ? "cached" : "ran"]++;
  if (reason) (step.reasons ??= []).push({ job: job.name || (record?.outputs?.[0]?.[0] ?? step.command), reason });
  if (!record || !countsFiles) return;
  step.files[reason === undefined ? "cached" : "done"] += job.inputs.length || (record.outputs?.length ?? 0);
  const before = job.inputs.reduce((sum, { content }) => sum + content.size, 0);
  step.bytes.before += before;
  step.bytes.after += record.outputs?.reduce((sum, [, [, size]]) => sum + size, 0) ?? before;
}
