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
const SCAN_COST = 0.1;

export interface Surveyed extends Transformed {
  /** The unreached sources that must be built before the stage can decide. */
  reached?: string[];
}

/** Runs a stage that looks at the whole site. `usedUp` holds the files that it may bring back. */
export async function survey(task: SurveyTask, before: FileSet, usedUp: FileSet, run: Run): Promise<Surveyed> {
  const all = usedUp.size > 0 ? new Map([...usedUp, ...before]) : before;
  const facts = new Facts(all, [], run.world);
  const common = { task: `${task.command} ${task.call.stage}`, tools: toolsOf(run), cost: 0, isolated: false };
  const scans = await scanFiles(task, before, facts, run);
  const failures = [...scans.values()].filter(({ record }) => !record);
  if (failures.length > 0) return { outcomes: failures, diagnostics: failures.flatMap((it) => it.diagnostics) };

  const jobs = [decisionJob(task, all, before, scans, run)];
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

/** A scan is named by its kind and its bytes, so that it outlives a new path and serves every survey. */
async function scanFiles(task: SurveyTask, files: FileSet, facts: Facts, run: Run): Promise<Map<string, JobOutcome>> {
  const select = (paths: Iterable<string>, patterns: readonly string[]): string[] => patternsOf(patterns).select(paths);
  const kindOf = task.survey.kinds({ setting: run.world.setting, select });
  const jobs = new Map<string, Job>();
  const names = new Map<string, string>();
  for (const entry of files.values()) {
    const kind = hasMark(entry, "unreached") ? undefined : kindOf(entry.path);
    if (kind === undefined) continue;
    const name = `${kind} ${entry.content.hash}`;
    names.set(entry.path, name);
    jobs.set(name, { name, inputs: [entry], key: "" });
  }
  const call = { ...task.call, kind: "scan" as const };
  const recipe = { processor: "scan", options: {} };
  const group = { task: "links", call, recipe, tools: toolsOf(run), facts, cost: SCAN_COST, isolated: false };
  const outcomes = new Map((await runJobs({ ...group, jobs: [...jobs.values()] }, run)).map((it) => [it.job.name, it]));
  return new Map([...names].map(([path, name]) => [path, outcomes.get(name)!]));
}

/** Its key is made of hashes, so the scans themselves are read only if it has to run. */
function decisionJob(task: SurveyTask, all: FileSet, live: FileSet, scans: Map<string, JobOutcome>, run: Run): Job {
  const files = [...all.keys()].toSorted().map((path): SurveyedFile<string> => {
    const { origin, standsFor = [], marks = [], content } = all.get(path)!;
    const [scan, hash] = [scans.get(path)?.record!.data, task.survey.hashes ? content.hash : undefined];
    return { path, origin, standsFor, marks, isUsedUp: !live.has(path), scan, hash };
  });
  const withScan = (file: SurveyedFile<string>): unknown => ({
    ...file,
    scan: file.scan && run.store.readJson(file.scan),
  });
  return { name: "", inputs: [], key: digest(JSON.stringify(files)), argument: () => files.map(withScan) as Json };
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
