import type { Facts } from "../cache/facts.ts";
import { type BlobRef, type Fact, JobIndex, type JobKey, type JobRecord, type Recipe } from "../cache/job-record.ts";
import { explain, Lookup } from "../cache/lookup.ts";
import type { Store } from "../cache/store.ts";
import { type Diagnostic, isError } from "../diagnostics/diagnostic.ts";
import type { Content } from "../files/content.ts";
import { digest } from "../files/digest.ts";
import { versionOf } from "../files/file-set.ts";
import {
  type Call,
  type Delegate,
  estimateOf,
  type Job,
  type JobResult,
  type Plan,
  type QueuedJob,
} from "../jobs/job.ts";
import { TracingHost } from "../jobs/tracing-host.ts";
import { mustRestart, type Run } from "./run.ts";

/** Jobs of one kind, on one state of the file set. */
export interface JobGroup extends Omit<Plan, "prepared" | "groups"> {
  /** Names the stage in the cache. */
  task: string;
  call: Call;
  tools: Record<string, string>;
  /** What stands for the call in the cache, where several commands share their results. */
  recipe?: Pick<Call, "processor" | "options">;
  jobs: Job[];
  facts: Facts;
  /** When working ahead: the files that an earlier step still holds. */
  busy?: ReadonlySet<string> | undefined;
  /** Why the stage's `prepare` ran, if it did. */
  settingsReason?: string | undefined;
  /** The stage says that the programs and servers that it calls need no tracking. */
  pure?: boolean;
  delegateFor?: ((host: TracingHost, onProgress: () => void) => Delegate) | undefined;
  /** Is told of each result from the local cache, without waiting for the jobs that have to run. */
  onHit?(outcome: JobOutcome): void;
  onProgress?(done: number, total: number): void;
}

export interface JobOutcome {
  job: Job;
  /** Missing if the job failed. */
  record?: JobRecord;
  diagnostics: readonly Diagnostic[];
  /** What a failed job had withheld by then. */
  withheld?: string[];
  /** Why it ran, which is "" without `--explain`. Missing if the result came from the cache. */
  reason?: string | undefined;
}

const SLOW_JOB_SECONDS = 10;

interface Miss {
  key: JobKey;
  outcome: JobOutcome;
}

/** Takes each job's result from the local or the shared cache, or else runs it and stores the result. */
export async function runJobs(group: JobGroup, run: Run): Promise<JobOutcome[]> {
  const { store, shared, options } = run;
  const { call } = group;
  const recipe = store.putJson(recipeOf(group));
  const task = `${group.task} ${call.kind === "each" ? "file" : call.kind}`;
  const lookup = new Lookup(store, group.facts);
  const known = ({ name }: Job): readonly JobRecord[] =>
    options.noCache
      ? store.jobs.history(task, name).filter((it) => run.records.has(it))
      : store.jobs.history(task, name);
  const use = (outcome: JobOutcome, record: JobRecord | undefined): boolean => {
    if (!record) return false;
    store.touch(record);
    outcome.record = record;
    outcome.diagnostics = record.warnings ?? [];
    outcome.reason = run.records.get(record);
    run.records.set(record, outcome.reason);
    return true;
  };

  let misses: Miss[] = [];
  const outcomes = group.jobs.map((job): JobOutcome => {
    const key = { task, name: job.name, recipe, inputs: inputsOf(job, call, store) };
    const outcome: JobOutcome = { job, diagnostics: [] };
    if (use(outcome, lookup.find(key, known(job)))) group.onHit?.(outcome);
    else misses.push({ key, outcome });
    return outcome;
  });

  const estimateMs = group.isolated
    ? Infinity
    : estimateOf(
        misses.map(({ outcome }) => outcome.job),
        group.cost,
      );
  if (shared && misses.length > 0 && !options.noCache) {
    const fetched = new JobIndex();
    for (const record of (
      await shared.fetch(
        misses.map(({ key }) => key),
        estimateMs,
      )
    ).toReversed())
      fetched.add(record);
    misses = misses.filter(({ key, outcome }) => !use(outcome, lookup.find(key, fetched.history(task, key.name))));
  }
  if (misses.length > 0) {
    const startedAt = performance.now();
    const made = await runMisses(misses, group, run);
    shared?.offer(made, performance.now() - startedAt, estimateMs);
  }
  return outcomes;
}

function inputsOf({ inputs, key }: Job, { kind }: Call, store: Store): string {
  if (key !== undefined) return key;
  return kind === "each" ? versionOf(inputs[0]!) : store.putJson(inputs.map((entry) => [entry.path, versionOf(entry)]));
}

/** Fills in the outcomes, and gives the records that other runs may use. */
async function runMisses(misses: Miss[], group: JobGroup, run: Run): Promise<JobRecord[]> {
  const { call, facts, onProgress } = group;
  const startedAt = Date.now();
  const finished: [JobOutcome, TracingHost][] = [];
  const timers = new Map<JobOutcome, NodeJS.Timeout>();
  let done = 0;
  const queue = misses.map(({ key, outcome }): QueuedJob => {
    const host = new TracingHost(facts, group.busy);
    // A job is not slow while its subjobs keep finishing.
    const delegate = group.delegateFor?.(host, () => timers.get(outcome)?.refresh());
    outcome.reason = reasonFor(key, group, run);
    const start = (): void => {
      clearTimeout(timers.get(outcome));
      timers.set(outcome, setTimeout(nameSlowJob, SLOW_JOB_SECONDS * 1000, outcome.job, group, run).unref());
    };
    const finish = (result: JobResult): void => {
      clearTimeout(timers.get(outcome));
      delegate?.addTo(result);
      outcome.diagnostics = result.diagnostics;
      if (!result.diagnostics.some(isError) && !host.isTooEarly) {
        outcome.record = toRecord(key, outcome.job, result, host.trace, run);
        finished.push([outcome, host]);
      } else outcome.withheld = result.withheld;
      for (const path of host.racyPaths) run.racyPaths.add(path);
      onProgress?.(++done, misses.length);
    };
    return { ...outcome.job, host, delegate, start, done: finish };
  });

  onProgress?.(0, queue.length);
  await run.scheduler.run(call, queue, group, run.thread).finally(() => timers.forEach(clearTimeout));
  const observed = group.isolated
    ? run.scheduler.reads?.trace(call.processor, group.pure === true, facts, startedAt)
    : undefined;
  for (const path of observed?.racyPaths ?? []) run.racyPaths.add(path);
  // Workers load the project's code from disk, some time after it was hashed.
  if (group.isolated) for (const path of run.world.code.keys()) facts.disk.content(path)?.confirm();
  if (mustRestart(run)) throw new Error("The build has to start again");

  const workerTrace = observed?.trace.length ? run.store.putJson(observed.trace) : undefined;
  const reusable: JobRecord[] = [];
  for (const [outcome, host] of finished) {
    const record = outcome.record!;
    const untracked = host.untracked ?? observed?.untracked;
    if (untracked && run.options.explain) outcome.reason = `never cached, because ${untracked}`;
    if (host.racyPaths.length > 0 || observed?.racyPaths.length) continue;
    if (workerTrace) record.workerTrace = workerTrace;
    run.store.save(record);
    run.records.set(record, outcome.reason);
    if (!untracked) reusable.push(record);
  }
  run.thread.signal.throwIfAborted();
  return reusable;
}

/** This warning is printed but not put in the report, which must not depend on timing. */
function nameSlowJob({ name, inputs }: Job, { task, call }: JobGroup, { events }: Run): void {
  events.emit("diagnostic", {
    severity: "warning",
    command: task.replace(/ \w+$/, ""),
    message: `Still working after ${SLOW_JOB_SECONDS} seconds`,
    path: call.kind === "each" ? inputs[0]!.origin : name || (inputs[0]?.origin ?? call.module),
    fix: "If it is stuck, press Ctrl-C, and look for a loop that never ends or a request that gets no answer.",
  });
}

/** The project's own code that a job found, as tools for the recipes of the jobs that will load it. */
export function codeIn(record: JobRecord, { store }: Run): Record<string, string> {
  const facts = record.trace ? store.readJson<Fact[]>(record.trace) : [];
  return Object.fromEntries(
    facts.filter(([kind, , hash]) => kind === "code" && hash).map(([, path, hash]) => [path, hash]),
  );
}

function recipeOf({ tools, ...group }: JobGroup): Recipe {
  const call = { ...group.call, ...group.recipe };
  const hashOf = (value: unknown): string => digest(JSON.stringify(value) ?? "");
  const options = Object.keys(call.options)
    .toSorted()
    .map((key) => [key, hashOf(call.options[key])] as const);
  return { processor: call.processor, tools, options: Object.fromEntries(options), prepared: hashOf(call.prepared) };
}

function reasonFor(key: JobKey, group: JobGroup, { options, store }: Run): string {
  if (!options.explain) return "";
  return options.noCache ? "--no-cache was given" : explain(key, store, group.facts, group.settingsReason);
}

function toRecord(key: JobKey, job: Job, result: JobResult, trace: Fact[], { store }: Run): JobRecord {
  const record: JobRecord = { ...key };
  const passesThrough =
    result.outputs.length === job.inputs.length &&
    result.outputs.every(({ path, content, map, standsFor }, index) => {
      const input = job.inputs[index]!;
      return !standsFor && path === input.path && content.hash === input.content.hash && map?.hash === input.map?.hash;
    });
  if (!passesThrough && result.data === undefined) {
    // What an input holds is at hand whenever the record applies, so renaming a large file stores nothing.
    const given = new Set(job.inputs.flatMap(({ content, map }) => [content.hash, map?.hash]));
    const keep = (content: Content): BlobRef => {
      if (!given.has(content.hash) && !store.has(content.hash)) store.put(content.hash, content.read());
      return [content.hash, content.size];
    };
    record.outputs = result.outputs.map(({ path, content, map, standsFor }) => {
      if (standsFor) return [path, keep(content), map ? keep(map) : null, standsFor];
      return map ? [path, keep(content), keep(map)] : [path, keep(content)];
    });
  }
  if (trace.length > 0) record.trace = store.putJson(trace);
  if (result.withheld.length > 0) record.withheld = store.putJson(result.withheld);
  if (result.diagnostics.length > 0) record.warnings = result.diagnostics;
  if (result.data !== undefined) record.data = store.putJson(result.data);
  return record;
}
