import { Facts } from "../cache/facts.ts";
import type { Json } from "../config/json.ts";
import { type Diagnostic, isError } from "../diagnostics/diagnostic.ts";
import { digest } from "../files/digest.ts";
import { clash, type Entry, type FileSet, hasMark, versionOf, withMark } from "../files/file-set.ts";
import { patternsOf } from "../files/patterns.ts";
import type { Job } from "../jobs/job.ts";
import type { Decision, SurveyedFile } from "../files/survey.ts";
import { applyJobs } from "./apply-jobs.ts";
import { type JobOutcome, runJobs } from "./cached-jobs.ts";
import type { Run } from "./run.ts";
import type { SurveyTask } from "./task.ts";
import type { Transformed } from "./transform.ts";

/** Milliseconds for each kB. */
const SCAN_COST = 0.04;

export interface Surveyed extends Transformed {
  /** The unreached sources that must be built before the stage can decide. */
  reached?: string[];
}

/** Runs a stage that looks at the whole site. `usedUp` holds the files that it may bring back. */
export async function survey(task: SurveyTask, before: FileSet, usedUp: FileSet, run: Run): Promise<Surveyed> {
  const all = new Map(usedUp);
  before.forEach((entry, path) => all.set(path, entry));
  const facts = new Facts(all, [], run.world);
  const common = { task: `${task.command} ${task.call.stage}`, tools: toolsOf(run), cost: 0, isolated: false };
  const failures = await scanFiles(task, before, facts, run);
  if (failures.length > 0) return { outcomes: failures, diagnostics: failures.flatMap((it) => it.diagnostics) };

  const jobs = [decisionJob(task, all, before, run)];
  const [decided] = await runJobs({ ...common, call: { ...task.call, kind: "decide" }, facts, jobs }, run);
  const diagnostics = [...decided!.diagnostics];
  if (!decided!.record) return { outcomes: [decided!], diagnostics };
  const decision = run.store.readJson<Decision>(decided!.record.data!);
  if (decision.reached?.length) return { files: before, reached: decision.reached, outcomes: [], diagnostics: [] };

  let files = withCopies(before, decision, facts, diagnostics);
  const outcomes: JobOutcome[] = [];
  for (const pass of decision.passes ?? []) {
    const passJobs = pass.map(([name, argument]): Job => {
      const entry = files.get(name)!;
      return {
        name,
        inputs: [entry],
        argument: () => argument,
        key: versionOf(entry) + digest(JSON.stringify(argument)),
      };
    });
    const call = { ...task.call, kind: "apply" as const };
    const done = await runJobs({ ...common, call, facts: new Facts(files, [], run.world), jobs: passJobs }, run);
    for (const outcome of done) {
      outcomes.push(outcome);
      diagnostics.push(...outcome.diagnostics);
    }
    if (done.some(({ record }) => !record)) break;
    const applied = applyJobs(task.command, files, done, { withheld: [], takesPublic: true }, run.store);
    diagnostics.push(...applied.clashes);
    files = applied.files;
  }
  return { files: diagnostics.some(isError) ? undefined : withMarks(files, decision), outcomes, diagnostics };
}

const toolsOf = (run: Run): Record<string, string> => ({ nbob: run.versionOf("nbob") });

/** Each entry's scan, or null if it needs none. Most entries pass several surveys of a run. */
type Scans = Map<Entry, JobOutcome | null>;
const scansByRun = new WeakMap<Run, Scans>();
const scansOf = (run: Run): Scans => scansByRun.get(run) ?? scansByRun.set(run, new Map()).get(run)!;

/** Gives the scans that failed. A scan is named by its kind and its bytes, so that it outlives a new path. */
async function scanFiles(task: SurveyTask, files: FileSet, facts: Facts, run: Run): Promise<JobOutcome[]> {
  const select = (paths: Iterable<string>, patterns: readonly string[]): string[] => patternsOf(patterns).select(paths);
  const kindOf = task.survey.kinds({ setting: run.world.setting, select });
  const scans = scansOf(run);
  const alike = new Map<string, Entry[]>();
  files.forEach((entry) => {
    if (scans.has(entry)) return;
    const kind = hasMark(entry, "unreached") ? undefined : kindOf(entry.path);
    const name = kind && `${kind} ${entry.content.hash}`;
    if (!name) scans.set(entry, null);
    else if (!alike.get(name)?.push(entry)) alike.set(name, [entry]);
  });
  if (alike.size === 0) return [];
  const jobs = Array.from(alike, ([name, [entry]]): Job => ({ name, inputs: [entry!], key: "" }));
  const call = { ...task.call, kind: "scan" as const };
  const recipe = { processor: "scan", options: {} };
  const group = { task: "links", call, recipe, tools: toolsOf(run), facts, jobs, cost: SCAN_COST, isolated: false };
  const outcomes = await runJobs(group, run);
  for (const outcome of outcomes) for (const entry of alike.get(outcome.job.name)!) scans.set(entry, outcome);
  return outcomes.filter(({ record }) => !record);
}

/** Its key is made of hashes, so the scans themselves are read only if it has to run. */
function decisionJob({ survey: { hashes } }: SurveyTask, all: FileSet, live: FileSet, run: Run): Job {
  const [{ store }, scans] = [run, scansOf(run)];
  const scanOf = (entry: Entry): string | undefined =>
    live.has(entry.path) ? scans.get(entry)?.record!.data : undefined;
  let key = "";
  all.forEach((entry, path) => {
    const state = live.has(path) ? `${scanOf(entry)}${hashes ? entry.content.hash : ""}` : "used up";
    key += `${path}\0${entry.origin}\0${entry.standsFor?.join("\0")}\0${entry.marks} ${state}\n`;
  });
  const describe = (path: string): SurveyedFile<Json> => {
    const entry = all.get(path)!;
    const { origin, standsFor = [], marks = [], content } = entry;
    const scan = scanOf(entry) && store.readJson<Json>(scanOf(entry)!);
    return { path, origin, standsFor, marks, isUsedUp: !live.has(path), scan, hash: hashes ? content.hash : undefined };
  };
  return {
    name: "",
    inputs: [],
    key: digest(key),
    argument: () => [...all.keys()].toSorted().map(describe) as unknown as Json,
  };
}

function withCopies(before: FileSet, decision: Decision, facts: Facts, diagnostics: Diagnostic[]): FileSet {
  const { copies = [], removed = [] } = decision;
  if (copies.length === 0 && removed.length === 0) return before;
  const files = new Map(before);
  for (const path of removed) files.delete(path);
  for (const { path, from, mark } of copies) {
    const original = facts.file(from)!;
    const marks = [...(original.marks ?? []).filter((it) => it !== "unreached"), ...(mark ? [mark] : [])];
    const copy: Entry = { ...original, path, marks, standsFor: path === from ? original.standsFor : undefined };
    if (files.has(path)) diagnostics.push(clash(files.get(path)!, copy));
    files.set(path, copy);
  }
  return files;
}

function withMarks(before: FileSet, { marked = [] }: Decision): FileSet {
  if (marked.length === 0) return before;
  const files = new Map(before);
  for (const [path, mark] of marked) files.set(path, withMark(files.get(path)!, mark));
  return files;
}
