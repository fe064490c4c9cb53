// The worker's side of the pool.
import { parentPort, receiveMessageOnPort } from "node:worker_threads";
import { asBuffer, type Content } from "../files/content.ts";
import type { Entry } from "../files/file-set.ts";
import { execute } from "./execute.ts";
import type { BuiltIns, Host } from "./job.ts";
import {
  type Answer,
  type Batch,
  fromWire,
  type Question,
  toWire,
  type WireEntry,
  type WireResult,
} from "./worker-messages.ts";
import { WorkerReads } from "./worker-reads.ts";
import workerpool from "workerpool";

export function runWorkerLoop(builtIns: BuiltIns): void {
  // An interrupted worker is terminated, so its signal never has to abort.
  const { signal } = new AbortController();
  const reads = new WorkerReads();
  const thread = { builtIns, modules: new Map<string, Promise<unknown>>(), signal, onLoad: () => reads.onLoad() };

  workerpool.worker({
    async run({ call, jobs, port, flag }: Batch): Promise<void> {
      workerpool.workerEmit("started");
      for (const [index, { name, inputs }] of jobs.entries()) {
        // Blocking, because engines read synchronously in the middle of their work.
        const ask = <Value>(method: Question[1], ...args: unknown[]): Value => {
          if (method === "file" || method === "track" || method === "names") reads.declare(args[0] as string);
          Atomics.store(flag, 0, 0);
          port.postMessage([index, method, args] satisfies Question);
          while (Atomics.load(flag, 0) === 0) Atomics.wait(flag, 0, 0);
          const answer = receiveMessageOnPort(port)!.message as Answer;
          if ("error" in answer) throw new Error(answer.error);
          return answer.value as Value;
        };
        const received = new Set<string>();
        const receive = (entry: WireEntry): Entry => {
          for (const content of [entry.content, entry.map]) if (content) received.add(content.hash);
          return fromWire<Entry>(entry, (content): Content => ({
            ...content,
            read: () => asBuffer(ask("bytes", content.hash)),
          }));
        };

        const host = remoteHost(ask, receive);
        reads.start(
          call,
          inputs.map(({ path }) => path),
        );
        // An idle port would keep the event loop alive, and so hide a job that waits for nothing.
        parentPort!.unref();
        // The project's own code may change its options, which must not reach the next job.
        const result = await execute(
          call.module ? structuredClone(call) : call,
          { name, inputs: inputs.map(receive) },
          host,
          thread,
        );
        parentPort!.ref();
        result.reads = reads.end();
        result.withheld = [...new Set([...result.withheld, ...reads.ownModules()])].toSorted();
        const outputs = result.outputs.map((output) => toWire(output, ({ hash }) => !received.has(hash)));
        workerpool.workerEmit({ ...result, outputs } satisfies WireResult);
      }
    },
  });
}

function remoteHost(
  ask: <Value>(method: keyof Host, ...args: unknown[]) => Value,
  receive: (entry: WireEntry) => Entry,
): Host {
  const optional = (entry: WireEntry | undefined): Entry | undefined => entry && receive(entry);
  return {
    file: (path) => optional(ask("file", path)),
    source: (path) => optional(ask("source", path)),
    entries: (patterns) => ask<WireEntry[]>("entries", patterns).map(receive),
    list: (patterns, madeBy) => ask("list", patterns, madeBy),
    names: (folder, patterns) => ask("names", folder, patterns),
    probe: (path) => ask("probe", path),
    digest: () => ask("digest"),
    env: (name) => ask("env", name),
    envName: () => ask("envName"),
    setting: (path) => ask("setting", path),
    note: (kind, subject) => ask("note", kind, subject),
    track: (path, kind) => ask("track", path, kind),
    trackPackage: (specifier, from) => ask("trackPackage", specifier, from),
  };
}
