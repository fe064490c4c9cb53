import type { Config } from "../config/config.ts";
import type { JsonObject } from "../config/json.ts";
import { DEFAULTS_LAYER } from "../config/read-layers.ts";
import { COMMAND_OPTIONS } from "../config/settings.ts";
import type { Diagnostic } from "../diagnostics/diagnostic.ts";
import { toFailure } from "../diagnostics/failure.ts";
import { patternsOf } from "../files/patterns.ts";
import { type Call, type StageInfo, stageInfoOf, stagesOf } from "../jobs/job.ts";
import type { Action, AnyProcessor } from "../processor.ts";

interface TaskBase {
  command: string;
  call: Omit<Call, "kind">;
  /** Missing if the command has no `files`. */
  patterns: readonly string[] | undefined;
}

export interface TransformTask extends TaskBase {
  info: StageInfo;
  /** Packages whose versions go into job keys. */
  engines: readonly string[];
  /** The hashes of a custom processor's code. */
  code?: Record<string, string>;
}

export interface ActionTask extends TaskBase {
  action: Action<JsonObject>;
}

/** One stage of one command, ready to run. */
export type Task = TransformTask | ActionTask;

export const isAction = (task: Task): task is ActionTask => "action" in task;

/** A command's options, without the keys that only say when and on what it runs. */
export function optionsOf(config: Config, command: string): JsonObject {
  return config.section(command, Object.keys(COMMAND_OPTIONS));
}

/** A section's `files`. A pattern that cannot be compiled is blamed on the place where it was set. */
export function patternsFor(config: Config, section: string): string[] | undefined {
  const patterns = config.get([section, "files"]) as string[] | undefined;
  try {
    if (patterns && config.layersAt([section, "files"]).at(-1) !== DEFAULTS_LAYER) patternsOf(patterns);
  } catch (error) {
    const [{ message, fix }] = toFailure(error).diagnostics as [Diagnostic];
    throw config.blame([section, "files"], message, fix);
  }
  return patterns;
}

export function builtInTasks(command: string, processor: AnyProcessor, config: Config, dir: string): Task[] {
  const files = patternsFor(config, command);
  const options = optionsOf(config, command);
  if (files && processor.options?.files) options.files = files;
  return stagesOf(processor, options).map((stage, index) => {
    const call = { dir, processor: config.processorOf(command)!, stage: index, options };
    const base = { command, call, patterns: stage.files ?? files };
    return "run" in stage
      ? { ...base, action: stage }
      : { ...base, info: stageInfoOf(stage), engines: processor.engines ?? [] };
  });
}
