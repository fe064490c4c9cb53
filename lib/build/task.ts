import type { Config } from "../config/config.ts";
import type { JsonObject } from "../config/json.ts";
import type { Option } from "../config/option.ts";
import { COMMAND_OPTIONS } from "../config/settings.ts";
import type { Diagnostic } from "../diagnostics/diagnostic.ts";
import { toFailure } from "../diagnostics/failure.ts";
import { type FileSet, hasMark } from "../files/file-set.ts";
import { patternsOf, selectFrom } from "../files/patterns.ts";
import { type Call, type StageInfo, stageInfoOf, stagesOf } from "../jobs/job.ts";
import type { Action, AnyProcessor, Survey } from "../processor.ts";

interface TaskBase {
  command: string;
  call: Omit<Call, "kind">;
  /** Missing if the command has no `files`. */
  patterns: readonly string[] | undefined;
  /** It is a step of `make` as nBob defines it, not one that the project added or replaced. */
  isDefault: boolean;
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

export interface SurveyTask extends TaskBase {
  survey: Survey<JsonObject>;
}

/** One stage of one command, ready to run. */
export type Task = TransformTask | SurveyTask | ActionTask;

export const isAction = (task: Task): task is ActionTask => "action" in task;
export const isSurvey = (task: Task): task is SurveyTask => "survey" in task;
export const isTransform = (task: Task): task is TransformTask => "info" in task;

/** The files that a task works on. A project's own commands also get the unreached ones, since no link leads to their inputs. */
export function matchedBy(task: Task, files: FileSet): readonly string[] {
  const paths = task.patterns ? selectFrom(files, task.patterns) : [];
  const takesPublic = isTransform(task)
    ? task.info.takesPublic
    : !task.isDefault || (isAction(task) && task.action.publishes);
  const isLeftOut = (path: string): boolean => {
    const entry = files.get(path)!;
    if (!entry.marks) return false;
    return (task.isDefault && hasMark(entry, "unreached")) || (!takesPublic && hasMark(entry, "public"));
  };
  return paths.some(isLeftOut) ? paths.filter((path) => !isLeftOut(path)) : paths;
}

/** A command's options, without the keys that only say when and on what it runs. */
export function optionsOf(config: Config, command: string): JsonObject {
  return config.section(command, Object.keys(COMMAND_OPTIONS));
}

/** A section's `files`. A pattern that cannot be compiled is blamed on the place where it was set. */
export function patternsFor(config: Config, section: string): string[] | undefined {
  const patterns = config.get([section, "files"]) as string[] | undefined;
  try {
    if (patterns && config.layersAt([section, "files"]).at(-1) !== config.defaults) patternsOf(patterns);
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
  const isDefault = command.startsWith("make:") && config.layersAt([command, "processor"]).at(-1) === config.defaults;
  for (const [key, { isShellLine }] of Object.entries<Option>(processor.options ?? {})) {
    if (isShellLine && typeof options[key] === "string")
      options.shellParts = config.substitution.partsOf([command, key]);
  }
  return stagesOf(processor, options).map((stage, index) => {
    const call = { dir, processor: config.processorOf(command)!, stage: index, options };
    if ("decide" in stage) return { command, call, isDefault, patterns: files, survey: stage };
    const base = { command, call, isDefault, patterns: stage.files ?? files };
    return "run" in stage
      ? { ...base, action: stage }
      : { ...base, info: stageInfoOf(stage), engines: processor.engines ?? [] };
  });
}
