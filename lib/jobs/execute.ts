// Runs one job. The same code serves the main thread and the workers; only the host differs.
import type { Json, JsonObject } from "../config/json.ts";
import { isError } from "../diagnostics/diagnostic.ts";
import { type Patterns, patternsOf } from "../files/patterns.ts";
import type { AnyProcessor, Context, Delegating, Planning, Survey, SurveyedFile, Transform } from "../processor.ts";
import { JobFile } from "./job-file.ts";
import { JobScope, type Thread } from "./job-scope.ts";
import {
  type BuiltIns,
  type Call,
  DROPPED_ALL,
  type Delegate,
  type Host,
  isForOneFile,
  type Job,
  type JobResult,
  type Plan,
  stageInfoOf,
  stagesOf,
} from "./job.ts";
import { toOutputs } from "./outputs.ts";

type AnyContext = Context<JsonObject, undefined>;
type AnyTransform = Transform<JsonObject, undefined>;

export async function execute(
  call: Call,
  job: Job,
  host: Host,
  thread: Thread & { builtIns: BuiltIns },
): Promise<JobResult> {
  const scope = new JobScope(host, call.dir, isForOneFile(call) ? job.name : undefined);
  const result: JobResult = { outputs: [], withheld: [], diagnostics: scope.diagnostics };
  const work = async (): Promise<void> => {
    const context = scope.context(call, call.kind === "all" ? job.name : "", thread) as AnyContext;
    if (job.delegate) Object.assign(context, delegating(job.delegate, scope));
    if (!call.subjob) await job.delegate?.headStart();
    if (call.kind === "resolve") result.data = (await context.resolve(call.processor)) ?? null;
    else {
      const processor = call.module ? await loadProcessor(call, context) : thread.builtIns[call.processor]!;
      const stages =
        call.kind === "options" || call.subjob ? [] : (stagesOf(processor, call.options) as AnyTransform[]);
      const stage: AnyTransform = call.subjob ? processor.subjobs![call.subjob]! : stages[call.stage]!;
      if (call.kind === "options") result.data = toJson(processor.options ?? {});
      else if (call.kind === "stages") {
        for (const engine of processor.engines ?? []) await context.resolve(engine);
        result.data = toJson(stages.map((each) => stageInfoOf(checked(each, call))));
      } else if (call.kind === "plan") result.data = toJson(await plan(stage, context, scope));
      else {
        const inputs = job.inputs.map((entry) => scope.adopt(entry));
        const returned = await ("decide" in stage
          ? survey(stage as Survey<JsonObject>, call, job, scope, context)
          : stage.each
            ? stage.each(inputs[0]!, context)
            : stage.all!([...inputs], context));
        if (scope.diagnostics.some(isError)) return;
        if (call.kind === "scan" || call.kind === "decide") result.data = returned as Json;
        else {
          if (call.module && returned === undefined && inputs.length > 0) {
            const fix = "Return the file, or the files, to keep them. To drop them on purpose, return null.";
            scope.diagnostics.push({ severity: "warning", message: DROPPED_ALL, fix });
          }
          const outputs = Array.isArray(returned) ? await Promise.all(returned) : returned;
          result.outputs = toOutputs(outputs, inputs, isForOneFile(call), scope);
        }
      }
    }
  };
  try {
    await unlessStuck(work());
  } catch (thrown) {
    if (call.module) (await import("./load-module.ts")).noteOrigin(thrown);
    scope.fail(thrown, call.module && call.processor);
  }
  scope.end();
  result.withheld = [...scope.withheld].toSorted();
  return result;
}

function survey(stage: Survey<JsonObject>, { kind }: Call, job: Job, scope: JobScope, context: AnyContext): unknown {
  const file = job.inputs[0] && scope.adopt(job.inputs[0]);
  // A scan's name starts with its kind.
  if (kind === "scan") return stage.scan(file!, job.name.split(" ")[0]!);
  const wider = { ...context, readSource: (path: string) => scope.readSource(path) };
  if (kind === "apply") return stage.apply!(file!, job.argument!(), wider);
  return stage.decide(job.argument!() as unknown as SurveyedFile<Json>[], wider);
}

const delegating = ({ run, prepared }: Delegate, scope: JobScope): Delegating => ({
  delegate: async (kind, input) => (await run(kind, input))?.map((entry) => new JobFile(entry, scope)),
  preparedFor: prepared as Delegating["preparedFor"],
});

/** Rejects the jobs that are waiting on this thread. */
const waiting = new Set<(error: Error) => void>();

function failWaitingJobs(): void {
  const error = new Error("The processor can never finish: it waits for a promise that nothing is left to settle");
  const fix = "Make sure that each promise is resolved or rejected, on every path through the code.";
  for (const reject of waiting) setImmediate(reject, Object.assign(error, { fix }));
}

/** An empty event loop means that nothing can wake a job that is still waiting. */
function unlessStuck(work: Promise<void>): Promise<void> {
  return new Promise((resolve, reject) => {
    if (waiting.size === 0) process.on("beforeExit", failWaitingJobs);
    const settle = (): void => {
      if (waiting.delete(fail) && waiting.size === 0) process.off("beforeExit", failWaitingJobs);
      resolve();
    };
    const fail = (error: unknown): void => (reject(error), settle());
    waiting.add(fail);
    work.then(settle, fail);
  });
}

async function plan(stage: AnyTransform, context: AnyContext, scope: JobScope): Promise<Plan> {
  const returned = await stage.prepare?.(context);
  if (scope.diagnostics.some(isError)) return { cost: 0, isolated: false };
  const prepared = returned === undefined ? undefined : (toJson(returned) as never);
  const settings = { options: context.options, prepared };
  const compiled = new Map<readonly string[], Patterns>();
  const matches: Planning<JsonObject>["matches"] = (path, patterns) =>
    (compiled.get(patterns) ?? compiled.set(patterns, patternsOf(patterns)).get(patterns)!).matches(path);
  const groupOf = (path: string, index: number, { length: count }: string[]): string | null => {
    const planning = { options: settings.options, prepared, index, count, matches };
    return stage.takes && !stage.takes(path, planning) ? null : String(stage.groupBy?.(path, planning) ?? "");
  };
  return {
    prepared,
    groups: stage.takes || stage.groupBy ? context.list().map(groupOf) : undefined,
    cost: (typeof stage.cost === "function" ? stage.cost(settings) : stage.cost) ?? 0,
    isolated: (typeof stage.isolated === "function" ? stage.isolated(settings) : stage.isolated) ?? false,
  };
}

async function loadProcessor(call: Call, context: AnyContext): Promise<AnyProcessor> {
  const { default: exported } = await context.load<{ default?: { default?: unknown } }>(call.module!);
  // TypeScript's CommonJS output puts the default export one level down.
  const processor = exported?.default ?? exported;
  if (typeof processor === "object" && processor !== null) return processor as AnyProcessor;
  throw notAProcessor(call);
}

function checked(stage: AnyTransform, call: Call): Transform<JsonObject, unknown> {
  if (![stage.each, stage.all, stage.prepare].some((part) => typeof part === "function")) throw notAProcessor(call);
  if (stage.each && stage.all) throw new Error(`${call.processor} has both each and all; a processor has one of them`);
  return stage as Transform<JsonObject, unknown>;
}

function notAProcessor({ processor }: Call): Error {
  const expected = "an object with each(file, context) or all(files, context)";
  return new Error(`${processor} is not a processor: its default export must be ${expected}`);
}

const toJson = (value: unknown): Json => JSON.parse(JSON.stringify(value)) as Json;
