import { Facts } from "../cache/facts.ts";
import { type Diagnostic, isError } from "../diagnostics/diagnostic.ts";
import type { Entry, FileSet } from "../files/file-set.ts";
import { DROPPED_ALL, type Job, type Plan } from "../jobs/job.ts";
import { applyJobs } from "./apply-jobs.ts";
import { codeIn, type JobGroup, type JobOutcome, runJobs } from "./cached-jobs.ts";
import type { Run } from "./run.ts";
import { StageMemo } from "./stage-memo.ts";
import { Subjobs } from "./subjobs.ts";
import type { TransformTask } from "./task.ts";

export interface Transformed {
  /** Missing if the stage failed. */
  files?: FileSet;
  /** The files that it took out of the set, and that nothing stands for. */
  usedUp?: Entry[];
  /** Of the jobs, not counting the one that plans them. */
  outcomes: JobOutcome[];
  subjobs?: Iterable<JobOutcome> | undefined;
  diagnostics: Diagnostic[];
}

export interface TransformHooks {
  busy?: ReadonlySet<string>;
  onProgress?: JobGroup["onProgress"];
}

/** Runs one cached stage on the file set. */
export async function transform(
  task: TransformTask,
  files: FileSet,
  matched: readonly string[],
  run: Run,
  { busy, onProgress }: TransformHooks,
): Promise<Transformed> {
  const { info, call } = task;
  const tools = { ...Object.fromEntries(["nbob", ...task.engines].map((it) => [it, run.versionOf(it)])), ...task.code };
  const isolated = info.isolated || call.module !== undefined;
  const common = {
    task: `${task.command} ${call.stage}`,
    tools,
    facts: new Facts(files, matched, run.world),
    busy,
    pure: info.pure,
  };

  let plan: Plan = { cost: info.cost, isolated };
  let planning: JobOutcome | undefined;
  if (info.plans) {
    const jobs = [{ name: "", inputs: [] }];
    [planning] = await runJobs({ ...common, call: { ...call, kind: "plan" }, jobs, cost: 0, isolated }, run);
    if (!planning!.record) return { outcomes: [], diagnostics: [...planning!.diagnostics] };
    plan = run.store.readJson<Plan>(planning!.record.data!);
    Object.assign(tools, codeIn(planning!.record, run));
  }

  const withheld = new Set(planning?.record?.withheld ? run.store.readJson<string[]>(planning.record.withheld) : []);
  const kinds = run.builtIns[call.processor]?.subjobs;
  const subjobs = kinds && new Subjobs({ ...common, call: { ...call, kind: "each" } }, kinds, run);
  const isPlain = !subjobs && !isolated && !plan.isolated && !info.writes && withheld.size === 0;
  const memoKey = [call.processor, call.options, tools, planning?.record?.data];
  const memo = isPlain ? StageMemo.for(common.task, memoKey, common.facts, matched, run) : undefined;
  const recalled = memo?.recall();
  const outcomes =
    recalled || info.kind === "none"
      ? (recalled?.outcomes ?? [])
      : await runJobs(
          {
            ...common,
            call: { ...call, kind: info.kind, prepared: plan.prepared },
            jobs: jobsFor(task, plan, matched, withheld, files),
            cost: plan.cost,
            isolated: isolated || plan.isolated,
            settingsReason: planning?.reason,
            delegateFor: subjobs?.delegateFor,
            onProgress,
          },
          run,
        ).finally(() => subjobs?.settle());

  const isDropHint = ({ message }: Diagnostic): boolean => message === DROPPED_ALL;
  const dropsAll = outcomes.every((outcome) => outcome.diagnostics.some(isDropHint));
  const ofJobs = outcomes.flatMap((outcome) => outcome.diagnostics).filter((it) => dropsAll || !isDropHint(it));
  const diagnostics = [...(planning?.diagnostics ?? []), ...ofJobs];
  if (outcomes.some(({ record }) => !record)) return { outcomes, subjobs: subjobs?.outcomes, diagnostics };
  const result =
    recalled ?? applyJobs(task.command, files, outcomes, { withheld, takesPublic: info.takesPublic }, run.store);
  diagnostics.push(...result.clashes);
  const after = diagnostics.some(isError) ? undefined : result.files;
  if (after && !recalled && !busy) memo?.remember(outcomes, result);
  return { files: after, usedUp: result.usedUp, outcomes, subjobs: subjobs?.outcomes, diagnostics };
}

function jobsFor(
  { info }: TransformTask,
  { groups }: Plan,
  matched: readonly string[],
  withheld: Set<string>,
  files: FileSet,
): Job[] {
  if (info.writes) return [{ name: "", inputs: [] }];
  const jobs: Job[] = [];
  const byGroup = new Map<string, Entry[]>(info.kind === "all" && !info.isGrouped ? [["", []]] : []);
  matched.forEach((path, index) => {
    const group = groups ? groups[index]! : "";
    if (group === null || withheld.has(path)) return;
    if (info.kind === "each") jobs.push({ name: path, inputs: [files.get(path)!] });
    else if (!byGroup.get(group)?.push(files.get(path)!)) byGroup.set(group, [files.get(path)!]);
  });
  for (const [name, inputs] of byGroup) jobs.push({ name, inputs });
  return jobs;
}
