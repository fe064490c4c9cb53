import { MessageChannel } from "node:worker_threads";
import type { Content } from "../files/content.ts";
import type { Entry } from "../files/file-set.ts";
import { bundlePath } from "../package.ts";
import { type Call, type Host, type Job, type JobOutput, type JobResult, type QueuedJob, weightOf } from "./job.ts";
import type { ObservedReads } from "./observed-reads.ts";
import { SpareCore } from "./spare-core.ts";
import {
  type Answer,
  type Batch,
  exactly,
  fromWire,
  type Question,
  toWire,
  type WireEntry,
  type WireResult,
} from "./worker-messages.ts";
import workerpool, { type Pool } from "workerpool";

/** Larger contents cross only if the job asks for them. */
const EAGER_BYTES = 1 << 20;
const BATCH_BYTES = 4 << 20;

/** Workers that start on demand, take jobs in batches, largest first, and stay warm until closed. */
export class WorkerPool {
  readonly size: number;
  readonly reads: ObservedReads;
  readonly #pool: Pool;
  /** By kind of subjob. */
  readonly #spareCores = new Map<Call["subjob"], SpareCore>();

  constructor(size: number, reads: ObservedReads) {
    this.reads = reads;
    this.size = size;
    this.#pool = workerpool.pool(bundlePath("worker.cjs"), { maxWorkers: size, workerType: "thread" });
  }

  async run(call: Call, jobs: QueuedJob[], signal: AbortSignal, warmsUp = false): Promise<void> {
    const queue = jobs.toSorted((a, b) => weightOf(a) - weightOf(b));
    let waiting = queue.reduce((sum, job) => sum + weightOf(job), 0);
    const hasWork = (): boolean => queue.length > 0 && !signal.aborted;
    const runBatch = async (): Promise<void> => {
      if (!hasWork()) return;
      // Batches shrink as the queue does, so that the workers finish together.
      const batch: QueuedJob[] = [];
      for (let room = Math.min(waiting / (this.size * 4), BATCH_BYTES); room > 0 && queue.length > 0;) {
        batch.push(queue.pop()!);
        room -= weightOf(batch.at(-1)!);
        waiting -= weightOf(batch.at(-1)!);
      }
      for (const job of await this.#runBatch(call, batch, signal)) {
        queue.push(job);
        waiting += weightOf(job);
      }
    };
    const spare = warmsUp ? (this.#spareCores.get(call.subjob) ?? new SpareCore(this.size)) : undefined;
    if (spare) {
      this.#spareCores.set(call.subjob, spare);
      spare.weight += waiting;
    }
    const drain = async (): Promise<void> => {
      while (hasWork()) await (spare ? spare.inTurn(runBatch) : runBatch());
    };
    const results = await Promise.allSettled(Array.from({ length: Math.min(this.size, queue.length) }, drain));
    for (const result of results) if (result.status === "rejected") throw result.reason;
  }

  async close(): Promise<void> {
    await this.#pool.terminate(true);
  }

  /** Returns the jobs that did not run, because an earlier one crashed the worker. */
  async #runBatch(call: Call, jobs: QueuedJob[], signal: AbortSignal): Promise<QueuedJob[]> {
    const sent = new Map<string, Content>();
    const send = (entry: Entry): WireEntry =>
      toWire(entry, (content) => sent.set(content.hash, content) && content.size <= EAGER_BYTES);
    const wireJobs = jobs.map(({ name, inputs }) => ({ name, inputs: inputs.map(send) }));

    const { port1, port2 } = new MessageChannel();
    const flag = new Int32Array(new SharedArrayBuffer(4));
    port1.on("message", (question: Question) => {
      port1.postMessage(answer(question, jobs[question[0]]!.host, send, sent));
      Atomics.store(flag, 0, 1);
      Atomics.notify(flag, 0);
    });
    const results: JobResult[] = [];
    let problem: unknown;
    const finish = (result: JobResult): void => {
      try {
        jobs[results.push(result) - 1]!.done(result);
      } catch (error) {
        problem ??= error;
      }
      jobs[results.length]?.start();
    };
    // A batch may have to wait for a worker, which says "started" when it takes it.
    const on = (event: WireResult | "started"): void => {
      if (event === "started") return jobs[0]!.start();
      const { outputs, reads = [], ...rest } = event;
      for (const read of reads) this.reads.add(call.processor, read);
      finish({ ...rest, outputs: outputs.map((output) => fromWire<JobOutput>(output, ({ hash }) => sent.get(hash)!)) });
    };

    const task = this.#pool.exec("run", [{ call, jobs: wireJobs, port: port2, flag } satisfies Batch], {
      on,
      transfer: [port2],
    });
    const stop = (): void => void this.close();
    signal.addEventListener("abort", stop);
    try {
      await task;
    } catch (error) {
      const job = jobs[results.length];
      if (job && !signal.aborted) finish(crash(call, job, error as Error));
    } finally {
      signal.removeEventListener("abort", stop);
      port1.close();
    }
    if (problem) throw problem;
    return jobs.slice(results.length);
  }
}

function answer(
  [, method, args]: Question,
  host: Host,
  send: (entry: Entry) => WireEntry,
  sent: Map<string, Content>,
): Answer {
  try {
    if (method === "bytes") return { value: exactly(sent.get(args[0] as string)!.read()) };
    const value = (host[method] as (...args: unknown[]) => unknown)(...args);
    if (method === "entries") return { value: (value as Entry[]).map(send) };
    return { value: value && (method === "file" || method === "source") ? send(value as Entry) : value };
  } catch (error) {
    return { error: (error as Error).message };
  }
}

function crash(call: Call, job: Job, error: Error): JobResult {
  const code = /exitCode: `(\d+)`/.exec(error.message)?.[1];
  const how =
    code === undefined
      ? `crashed: ${error.message.replace("Workerpool Worker error: ", "").split("\n")[0]}`
      : `exited with code ${code}`;
  const fix = code === undefined ? undefined : "A processor should throw or call error(), not end the process.";
  const path = call.kind === "each" ? job.inputs[0]!.origin : call.module;
  const message = `The processor ${call.processor} ${how}`;
  return { outputs: [], withheld: [], diagnostics: [{ severity: "error", message, path, fix }] };
}
