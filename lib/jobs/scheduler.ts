import { availableParallelism } from "node:os";
import type { Thread } from "./job-scope.ts";
import { type BuiltIns, type Call, estimateOf, type Plan, type QueuedJob, weightOf } from "./job.ts";
import { ObservedReads } from "./observed-reads.ts";
import type { WorkerPool } from "./worker-pool.ts";

/** The estimated work, in ms, from which workers pay off. Each has to start, and to load its engine. */
const WORTH_WORKERS = { cold: 400, warm: 40 };
/** Native engines have threads of their own; this many calls at once keep those busy. */
const CONCURRENT_JOBS = 32;

/** Decides where jobs run: on this thread, or on workers. */
export class Scheduler {
  /** Set while there are workers. */
  reads: ObservedReads | undefined;
  readonly #builtIns: BuiltIns;
  #pool: Promise<WorkerPool> | undefined;
  #size = 1;

  constructor(builtIns: BuiltIns) {
    this.#builtIns = builtIns;
  }

  async configure(multiCore: boolean | number): Promise<void> {
    const size = multiCore === true ? availableParallelism() : Math.max(1, Math.floor(Number(multiCore)));
    if (size !== this.#size) await this.close();
    this.#size = size;
  }

  async run(call: Call, jobs: QueuedJob[], { cost, isolated }: Omit<Plan, "prepared">, thread: Thread): Promise<void> {
    const estimate = estimateOf(jobs, cost);
    const isWorthIt = this.#size > 1 && jobs.length > 1 && estimate > WORTH_WORKERS[this.#pool ? "warm" : "cold"];
    return isolated || isWorthIt ? this.#onWorkers(call, jobs, thread) : this.#onThisThread(call, jobs, thread);
  }

  /** Ends the workers. New ones start when they are needed. */
  async close(): Promise<void> {
    const pool = this.#pool;
    this.#pool = this.reads = undefined;
    await (await pool)?.close();
  }

  async #onWorkers(call: Call, jobs: QueuedJob[], { signal }: Thread): Promise<void> {
    const reads = (this.reads ??= new ObservedReads());
    this.#pool ??= import("./worker-pool.ts").then(({ WorkerPool }) => new WorkerPool(this.#size, reads));
    const kind = call.subjob ? this.#builtIns[call.processor]!.subjobs![call.subjob] : undefined;
    try {
      await (await this.#pool).run(call, jobs, signal, kind?.warmsUp);
    } finally {
      if (signal.aborted) await this.close();
    }
  }

  async #onThisThread(call: Call, jobs: QueuedJob[], thread: Thread): Promise<void> {
    const { execute } = await import("./execute.ts");
    const here = { ...thread, builtIns: this.#builtIns };
    const queue = jobs.toSorted((a, b) => weightOf(a) - weightOf(b));
    let pausedAt = performance.now();
    const drain = async (): Promise<void> => {
      for (let job; !thread.signal.aborted && (job = queue.pop());) {
        job.start();
        job.done(await execute(call, job, job.host, here));
        // Synchronous engines would otherwise starve signals, progress and the steps that overlap this one.
        if (performance.now() - pausedAt > 10) {
          await new Promise(setImmediate);
          pausedAt = performance.now();
        }
      }
    };
    const lanes = Array.from({ length: this.#size > 1 ? Math.min(CONCURRENT_JOBS, queue.length) : 1 }, drain);
    for (const lane of await Promise.allSettled(lanes)) if (lane.status === "rejected") throw lane.reason;
  }
}
