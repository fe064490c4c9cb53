// What the core needs to know about the project's own code is found out by cached jobs, so a build with nothing
// to do loads none of it.
import { Facts } from "../cache/facts.ts";
import type { Command } from "../commands/command-tree.ts";
import { Config } from "../config/config.ts";
import { isObject, type Json, own } from "../config/json.ts";
import type { Options } from "../config/option.ts";
import { EXIT, Failure } from "../diagnostics/failure.ts";
import { didYouMean } from "../diagnostics/nearest.ts";
import type { Call, StageInfo } from "../jobs/job.ts";
import { codeIn, type JobOutcome, runJobs } from "./cached-jobs.ts";
import type { Run } from "./run.ts";
import { optionsOf, patternsFor, type TransformTask } from "./task.ts";

export interface CustomProcessor {
  module: string;
  code: Record<string, string>;
}

/** Finds a module and the files that it imports. */
export async function resolveCode(specifier: string, run: Run): Promise<JobOutcome> {
  const call: Call = { kind: "resolve", dir: run.dir, processor: specifier, stage: 0, options: {} };
  return runInspection(specifier, call, {}, run);
}

/** Finds the custom processors among the commands, and gives the run a config that has their options. */
export async function declareProcessors(commands: Command[], run: Run): Promise<Map<string, CustomProcessor>> {
  const found = new Map<string, CustomProcessor>();
  const declared = new Map<string, Options>();
  for (const { name, processor } of commands) {
    if (!processor || own(run.builtIns, processor) || found.has(processor)) continue;
    const resolved = await resolveCode(processor, run);
    const module = dataOf(resolved, name, run) as string | null;
    if (module === null) throw missing(name, processor, run);
    const code = codeIn(resolved.record!, run);
    const call: Call = { kind: "options", dir: run.dir, processor, module, stage: 0, options: {} };
    found.set(processor, { module, code });
    declared.set(
      processor,
      checkedOptions(dataOf(await runInspection(processor, call, code, run), name, run), name, run),
    );
  }
  // A processor that declares no options takes any.
  const withOptions = new Map([...declared].filter(([, options]) => Object.keys(options).length > 0));
  if (withOptions.size > 0) {
    const { sources, substitution } = run.config;
    run.config = new Config({ ...sources, optionsOf: (name) => withOptions.get(name) ?? sources.optionsOf(name) });
    for (const name of substitution.variables) run.config.substitution.variables.add(name);
  }
  return found;
}

export async function customTasks(
  command: string,
  { module, code }: CustomProcessor,
  run: Run,
): Promise<TransformTask[]> {
  const { config, dir } = run;
  const call = { dir, processor: config.processorOf(command)!, module, stage: 0, options: optionsOf(config, command) };
  const outcome = await runInspection(command, { ...call, kind: "stages" }, code, run);
  const infos = dataOf(outcome, command, run) as unknown as StageInfo[];
  if (!patternsFor(config, command) && !infos.some(({ files, always }) => files || always)) {
    throw config.blame(
      [command],
      `${command} has no "files" to work on`,
      'Add patterns, such as "files": ["**/*.txt"]',
    );
  }
  return infos.map((info, stage) => ({
    command,
    call: { ...call, stage },
    patterns: info.files ?? patternsFor(config, command),
    info,
    isDefault: false,
    engines: [],
    code: { ...code, ...codeIn(outcome.record!, run) },
  }));
}

async function runInspection(task: string, call: Call, code: Record<string, string>, run: Run): Promise<JobOutcome> {
  const tools = { nbob: run.versionOf("nbob"), ...code };
  const facts = new Facts(new Map(), [], run.world);
  const jobs = [{ name: "", inputs: [] }];
  return (
    await runJobs({ task, call, tools, jobs, facts, cost: 0, pure: true, isolated: call.kind !== "resolve" }, run)
  )[0]!;
}

function dataOf({ record, diagnostics }: JobOutcome, command: string, { store }: Run): Json {
  if (!record)
    throw new Failure(
      diagnostics.map((diagnostic) => ({ ...diagnostic, command })),
      EXIT.failed,
    );
  return store.readJson<Json>(record.data!);
}

function checkedOptions(options: Json, command: string, { config }: Run): Options {
  const types = new Set<Json>(["string", "number", "boolean", "array", "object", "null"]);
  const isOption = (option: Json): boolean =>
    isObject(option) && [option.type].flat().every((type) => types.has(type!));
  const wrong = isObject(options) ? Object.keys(options).find((key) => !isOption(options[key]!)) : "options";
  if (wrong === undefined) return options as unknown as Options;
  const fix = 'Declare each option like this: { type: "string", default: "", help: "What it is for" }';
  throw config.blame([command, "processor"], `The processor declares "${wrong}" without a valid type`, fix);
}

function missing(command: string, processor: string, run: Run): Failure {
  const isFile = /^\.{0,2}\//.test(processor);
  const fix = isFile
    ? "Its path is relative to the project folder."
    : run.world.disk.stat(processor)
      ? `A file's path starts with a dot: "./${processor}"`
      : (didYouMean(processor, Object.keys(run.builtIns)) ?? `If it is a package: npm install --save-dev ${processor}`);
  return run.config.blame([command, "processor"], `Cannot find the processor "${processor}" of ${command}`, fix);
}
