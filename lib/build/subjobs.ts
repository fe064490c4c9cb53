// A job can have files compiled by subjobs: ordinary `each` jobs, which are cached one by one and may run on workers.
// Its trace takes in theirs, so its record holds only as long as all of theirs do.
import { type Fact, tracesOf } from "../cache/job-record.ts";
import { contentOf } from "../files/content.ts";
import type { Entry } from "../files/file-set.ts";
import type { Delegate, Job, Plan } from "../jobs/job.ts";
import type { TracingHost } from "../jobs/tracing-host.ts";
import type { AnyProcessor } from "../processor.ts";
import { codeIn, type JobGroup, type JobOutcome, runJobs } from "./cached-jobs.ts";
import type { Run } from "./run.ts";

/** Each batch has a fixed cost, so requests pile up behind these. With more than one, a slow job holds up no others. */
const BATCHES_AT_ONCE = 3;
/** With more edits than this, starting early gains little, and a wrong guess costs much. */
const FEW_FILES = 8;

type Kinds = NonNullable<AnyProcessor["subjobs"]>;
type Parent = Pick<JobGroup, "task" | "call" | "tools" | "facts" | "busy" | "pure">;

interface Request {
  job: Job;
  resolve(outcome: JobOutcome): void;
  reject(error: unknown): void;
}

/** The subjobs of one kind. */
interface Queue {
  planning: JobOutcome;
  /** Missing if the planning failed. */
  group?: Omit<JobGroup, "jobs">;
  outcomes: Map<string, Promise<JobOutcome>>;
  waiting: Request[];
  batches: number;
}

/** Runs the subjobs of one pass over a stage. */
export class Subjobs {
  /** Of the jobs that were asked for, not counting those that plan. */
  readonly outcomes = new Set<JobOutcome>();
  readonly #parent: Parent;
  readonly #kinds: Kinds;
  readonly #run: Run;
  readonly #queues = new Map<string, Promise<Queue>>();
  #early: Promise<unknown> | undefined;

  constructor(parent: Parent, kinds: Kinds, run: Run) {
    this.#parent = parent;
    this.#kinds = kinds;
    this.#run = run;
  }

  /** What one job calls, which is traced by `host`. */
  readonly delegateFor = (host: TracingHost, onProgress: () => void): Delegate => {
    const { store, records, racyPaths } = this.#run;
    // If it fails, the job meets the same problem when it asks.
    this.#early ??= Promise.resolve()
      .then(() => this.#startEarly())
      .catch(() => {});
    const used = new Set<JobOutcome>();
    const traces = new Set<string>();
    const use = (outcome: JobOutcome): void => {
      const { record } = outcome;
      used.add(outcome);
      onProgress();
      // A record that was not kept may have been made from a file that was changing.
      if (record && !records.has(record) && host.racyPaths.length === 0) host.racyPaths.push(...racyPaths);
      for (const trace of record ? tracesOf(record) : [])
        if (!traces.has(trace) && traces.add(trace)) host.include(store.readJson<Fact[]>(trace));
    };
    const queueOf = async (kind: string): Promise<Queue> => {
      const queue = await this.#queueOf(kind);
      use(queue.planning);
      return queue;
    };
    return {
      // They are queued in this turn of the event loop, and sent in the next.
      headStart: () => new Promise((resolve) => setImmediate(() => setImmediate(resolve))),
      prepared: async (kind) => (await queueOf(kind)).group?.call.prepared,
      run: async (kind, { path, text }) => {
        const input = text === undefined ? host.file(path) : entryOf(path, contentOf(text));
        const queue = await queueOf(kind);
        if (!input) throw new Error(`${path} does not exist`);
        if (!queue.group) return undefined;
        const outcome = await this.#request(queue, input);
        use(outcome);
        this.outcomes.add(outcome);
        return outcome.record && this.#outputsOf(outcome);
      },
      addTo: (result) => {
        const outcomes = [...used].toSorted((a, b) => (a.job.name < b.job.name ? -1 : 1));
        const lists = new Set(outcomes.flatMap(({ record }) => record?.withheld ?? []));
        const withheld = [...lists].flatMap((list) => store.readJson<string[]>(list));
        result.diagnostics = [...outcomes.flatMap(({ diagnostics }) => diagnostics), ...result.diagnostics];
        result.withheld = [...new Set([...result.withheld, ...withheld])].toSorted();
      },
    };
  };

  /** Waits for the jobs that were started early, and then not asked for. */
  async settle(): Promise<void> {
    await this.#early;
  }

  /**
   * A file that was compiled before is likely to be again, so its worker can start while the parent finds out. That
   * goes for an edited one, and for one of a few that may depend on the edit, as a Tailwind stylesheet does.
   */
  async #startEarly(): Promise<void> {
    const { task, facts, busy } = this.#parent;
    const { store, options } = this.#run;
    if (busy || options.noCache) return;
    const { trace = "" } = store.jobs.history(`${task} all`, "")[0] ?? {};
    let lastFacts: Buffer | undefined;
    const wasRead = ({ path }: Entry): boolean =>
      store.has(trace) && (lastFacts ??= store.read(trace)).includes(`"file",${JSON.stringify(path)}`);
    const likely = Object.keys(this.#kinds).flatMap((kind) => {
      const records = `${task.replace(/\d+$/, kind)} file`;
      const known = [...store.jobs.names(records)].flatMap((path) => facts.files.get(path) ?? []);
      const isLikely = (entry: Entry): boolean => {
        const age = store.jobs.history(records, entry.path).findIndex(({ inputs }) => inputs === entry.content.hash);
        return !entry.map && (age < 0 || (age === 0 && known.length <= FEW_FILES && wasRead(entry)));
      };
      const entries = known.filter(isLikely);
      return entries.length > FEW_FILES ? [] : entries.map((entry) => [kind, entry] as const);
    });
    await Promise.all(
      likely.map(async ([kind, { path, content }]) => {
        const queue = await this.#queueOf(kind);
        if (queue.group) await this.#request(queue, entryOf(path, content));
      }),
    );
  }

  #queueOf(kind: string): Promise<Queue> {
    if (!this.#queues.has(kind)) this.#queues.set(kind, this.#plan(kind));
    return this.#queues.get(kind)!;
  }

  async #plan(subjob: string): Promise<Queue> {
    const { task, call, tools } = this.#parent;
    const isolated = this.#kinds[subjob]!.isolated === true;
    const common = { ...this.#parent, task: task.replace(/\d+$/, subjob), delegateFor: this.delegateFor };
    const planCall = { ...call, kind: "plan", subjob, prepared: undefined } as const;
    const jobs = [{ name: "", inputs: [] }];
    const [planning] = (await runJobs({ ...common, call: planCall, jobs, cost: 0, isolated }, this.#run)) as [
      JobOutcome,
    ];
    const queue: Queue = { planning, outcomes: new Map(), waiting: [], batches: 0 };
    if (!planning.record) return queue;
    const plan = this.#run.store.readJson<Plan>(planning.record.data!);
    queue.group = {
      ...common,
      // Only what `prepare` passed on counts, so that the parent's other options compile nothing again.
      call: { ...planCall, kind: "each", options: {}, prepared: plan.prepared },
      tools: { ...tools, ...codeIn(planning.record, this.#run) },
      cost: plan.cost,
      isolated: isolated || plan.isolated,
      settingsReason: planning.reason,
    };
    return queue;
  }

  #request(queue: Queue, input: Entry): Promise<JobOutcome> {
    const key = input.content.hash + input.path;
    if (!queue.outcomes.has(key)) {
      const job = { name: input.path, inputs: [input] };
      queue.outcomes.set(key, new Promise((resolve, reject) => queue.waiting.push({ job, resolve, reject })));
      if (queue.waiting.length === 1) setImmediate(() => void this.#drain(queue));
    }
    return queue.outcomes.get(key)!;
  }

  async #drain(queue: Queue): Promise<void> {
    if (queue.batches === BATCHES_AT_ONCE) return;
    queue.batches++;
    for (let batch; (batch = queue.waiting.splice(0)).length > 0;) {
      const requests = new Map(batch.map((request) => [request.job, request]));
      const onOutcome = (outcome: JobOutcome): void => requests.get(outcome.job)!.resolve(outcome);
      try {
        const outcomes = await runJobs({ ...queue.group!, jobs: [...requests.keys()], onHit: onOutcome }, this.#run);
        outcomes.forEach(onOutcome);
      } catch (error) {
        for (const { reject } of batch) reject(error);
      }
    }
    queue.batches--;
  }

  /** What the input holds was not stored again. */
  #outputsOf({ job, record }: JobOutcome): Entry[] {
    const { content, map } = job.inputs[0]!;
    const contentFor = (ref: [hash: string, size: number]): Entry["content"] =>
      [content, map].find((it) => it?.hash === ref[0]) ?? this.#run.store.content(ref);
    const outputs = record!.outputs?.map(([path, ref, mapRef]) =>
      entryOf(path, contentFor(ref), mapRef ? contentFor(mapRef) : undefined),
    );
    return outputs ?? job.inputs;
  }
}

function entryOf(path: string, content: Entry["content"], map?: Entry["content"]): Entry {
  return { path, content, map, origin: path, madeBy: [] };
}
