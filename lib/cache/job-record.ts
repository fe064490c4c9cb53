import type { Json } from "../config/json.ts";
import type { Diagnostic } from "../diagnostics/diagnostic.ts";

/** A blob in the store. */
export type BlobRef = [hash: string, size: number];

/** One thing that a job asked, and the answer that it got. */
export type Fact = [kind: FactKind, subject: string, answer: string];
export type FactKind = PathKind | QueryKind | "env" | "envName" | "setting" | "date" | "untracked";
type PathKind = "file" | "disk" | "code" | "probe" | "link";
export type QueryKind = "folder" | "list" | "contents";

/**
 * A finished job. It stands for any job with the same `recipe`, `name` and `inputs`, as long as its trace holds.
 * It has no absolute path and no time, so it is valid on any machine.
 */
export interface JobRecord {
  /** The command, and the stage in it. */
  task: string;
  /** The file's path, or the group's name. */
  name: string;
  /** The blob that says which processor, engines and options ran. */
  recipe: string;
  /** The file's version, or the blob that lists a group's files with theirs. */
  inputs: string;
  /** The blob that lists the job's facts. */
  trace?: string;
  /** The blob that lists what the project's own code read outside the context. The jobs of a stage share it. */
  workerTrace?: string;
  /** Left out if the inputs pass through as they are. */
  outputs?: [path: string, content: BlobRef, map?: BlobRef | null, standsFor?: readonly string[]][];
  /** The blob that lists the paths which the job took out of the set. */
  withheld?: string;
  warnings?: Diagnostic[];
  /** The blob with the JSON result of a job that plans. */
  data?: string;
}

export type JobKey = Pick<JobRecord, "task" | "name" | "recipe" | "inputs">;

/** What decides a job's result, apart from files. Values are hashed, so that no secret is stored. */
export interface Recipe {
  processor: string;
  tools: Record<string, string>;
  options: Record<string, string>;
  prepared?: Json;
}

export const tracesOf = ({ trace, workerTrace }: JobRecord): string[] =>
  [trace, workerTrace].filter((hash) => hash !== undefined);

/** Every hash that a record may need from the store. */
export function blobsOf({ recipe, inputs, trace, workerTrace, outputs = [], withheld, data }: JobRecord): string[] {
  const contents = outputs.flatMap(([, content, map]) => [content[0], map?.[0]]);
  return [recipe, inputs, trace, workerTrace, withheld, data, ...contents].filter((hash) => hash !== undefined);
}

/** How many earlier states of one job are kept. */
const HISTORY = 32;

/** Job records by task and name. */
export class JobIndex {
  readonly #byTask = new Map<string, Map<string, JobRecord[]>>();

  /** The records of one job, the last one used first. */
  history(task: string, name: string): readonly JobRecord[] {
    return this.#byTask.get(task)?.get(name) ?? [];
  }

  /** The names of the jobs that a task has had. */
  names(task: string): Iterable<string> {
    return this.#byTask.get(task)?.keys() ?? [];
  }

  add(record: JobRecord): void {
    let byName = this.#byTask.get(record.task);
    if (!byName) this.#byTask.set(record.task, (byName = new Map()));
    const earlier = byName.get(record.name);
    const others = earlier?.filter(
      ({ recipe, inputs, trace, workerTrace }) =>
        recipe !== record.recipe ||
        inputs !== record.inputs ||
        trace !== record.trace ||
        workerTrace !== record.workerTrace,
    );
    byName.set(record.name, others ? [record, ...others.slice(0, HISTORY - 1)] : [record]);
  }

  /** Every job's latest record, then every job's one before that, and so on. */
  byAge(): JobRecord[] {
    const ages: JobRecord[][] = [];
    for (const byName of this.#byTask.values()) {
      for (const records of byName.values()) records.forEach((record, age) => (ages[age] ??= []).push(record));
    }
    return ages.flat();
  }
}
