import type { Json, JsonObject } from "../config/json.ts";
import type { Diagnostic } from "../diagnostics/diagnostic.ts";
import type { Content } from "../files/content.ts";
import type { Entry } from "../files/file-set.ts";
import type { AnyProcessor, Stage, Transform } from "../processor.ts";

/** Stack traces name the project's own bundled code with this prefix. */
export const OWN_CODE = "nbob-module-";
/** The key of the global function that such code calls for an import with a computed name. */
export const IMPORT_HOOK = "nbob.import";

/** The warning of a custom job that returned nothing. It is shown only if all jobs of the stage did. */
export const DROPPED_ALL = "The processor returned nothing, which drops all of its files";

export type BuiltIns = Readonly<Record<string, AnyProcessor>>;

/** What the jobs of one stage have in common. Plain data, so it can go to a worker. */
export interface Call {
  /** `resolve`, `options` and `stages` find out about a custom processor; `plan` precedes a stage's jobs. */
  kind: "resolve" | "options" | "stages" | "plan" | "each" | "all" | "scan" | "decide" | "apply";
  dir: string;
  /** As the config names it. */
  processor: string;
  /** The path of a custom processor's code. */
  module?: string | undefined;
  stage: number;
  /** The kind of subjob that runs in place of the stage. */
  subjob?: string;
  options: JsonObject;
  prepared?: Json | undefined;
}

export const isForOneFile = ({ kind }: Call): boolean => kind === "each" || kind === "apply";

export interface Job {
  name: string;
  inputs: Entry[];
  /** For a survey's jobs: what else the job is given, and the key that stands for it and for the inputs. */
  argument?(): Json;
  key?: string;
  delegate?: Delegate | undefined;
}

/** One job's way to its subjobs. */
export interface Delegate {
  run(kind: string, input: { path: string; text?: string }): Promise<Entry[] | undefined>;
  prepared(kind: string): Promise<Json | undefined>;
  /** Lets the subjobs that start early reach their workers, before an engine's start-up blocks this thread. */
  headStart(): Promise<void>;
  /** Adds what they reported and withheld. */
  addTo(result: JobResult): void;
}

export interface QueuedJob extends Job {
  host: Host;
  start(): void;
  done(result: JobResult): void;
}

/** How much work a job is, in bytes of input. Even an empty file costs about as much as a kB. */
export const weightOf = ({ inputs }: Job): number => inputs.reduce((sum, { content }) => sum + content.size, 1000);

/** How long jobs will keep a thread busy, in ms, given the `cost` that their stage declares. */
export const estimateOf = (jobs: Job[], cost: number): number =>
  (jobs.reduce((sum, job) => sum + weightOf(job), 0) / 1000) * cost;

export interface JobOutput {
  path: string;
  content: Content;
  map?: Content | undefined;
  standsFor?: readonly string[] | undefined;
}

/** Something that the project's own code read outside its context. `untracked` is a read that cannot be tracked. */
export type Read = [kind: "module" | "file" | "folder" | "env" | "date" | "untracked", subject: string];

export interface JobResult {
  outputs: JobOutput[];
  withheld: string[];
  diagnostics: Diagnostic[];
  data?: Json | undefined;
  /** Those that its worker has not reported before. */
  reads?: Read[];
}

/** The result of a `plan` job. */
export interface Plan {
  prepared?: Json;
  /** For each matched path, its group, or null if it is not taken. */
  groups?: (string | null)[];
  cost: number;
  isolated: boolean;
}

/** Where a job's questions go. It lives on the main thread, and records each answer in the job's trace. */
export interface Host {
  file(path: string): Entry | undefined;
  entries(patterns: readonly string[] | null): Entry[];
  list(patterns: readonly string[] | null, madeBy?: string): string[];
  names(folder: string, patterns: readonly string[]): string[];
  probe(path: string): string;
  digest(): string;
  env(name: string): string | undefined;
  envName(): string;
  setting(path: string): Json | undefined;
  /** Says whether the file exists. */
  track(path: string, kind: "disk" | "code"): boolean;
  /** Tracks the code of a package, as found from an absolute folder. Says whether it is installed. */
  trackPackage(specifier: string, from: string): boolean;
  /** A source as it is on disk, whatever steps have made of it. */
  source(path: string): Entry | undefined;
  /** Records a fact that needs no more than its answer. */
  note(kind: "link" | "date" | "untracked", subject: string): string;
}

/** What the core must know about a transform without running or even loading it. */
export interface StageInfo {
  kind: "each" | "all" | "none";
  files?: string[] | undefined;
  writes?: string[] | undefined;
  always: boolean;
  takesPublic: boolean;
  /** It needs a `plan` job; otherwise `cost` and `isolated` are final. */
  plans: boolean;
  isGrouped: boolean;
  pure: boolean;
  cost: number;
  isolated: boolean;
}

export function stagesOf(processor: AnyProcessor, options: JsonObject): Stage<JsonObject>[] {
  return ("stages" in processor ? processor.stages(options) : [processor]) as Stage<JsonObject>[];
}

export function stageInfoOf(stage: Transform<JsonObject, unknown>): StageInfo {
  const { each, all, prepare, takes, groupBy, cost, isolated, files, writes, always } = stage;
  return {
    kind: each ? "each" : all ? "all" : "none",
    files: files && [...files],
    writes: writes && [...writes],
    always: always === true,
    takesPublic: stage.takesPublic === true,
    plans: [prepare, takes, groupBy, cost, isolated].some((part) => typeof part === "function"),
    pure: stage.pure === true,
    isGrouped: groupBy !== undefined,
    cost: typeof cost === "number" ? cost : 0,
    isolated: isolated === true,
  };
}
