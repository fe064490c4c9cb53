// How files and questions cross between the main thread and a worker.
import type { MessagePort } from "node:worker_threads";
import { asBuffer, type Content } from "../files/content.ts";
import type { Entry } from "../files/file-set.ts";
import type { Call, Host, JobOutput, JobResult } from "./job.ts";

/** Without `bytes`, the other side has them already, or asks for them when it needs them. */
export interface WireContent extends Omit<Content, "read"> {
  bytes?: Uint8Array;
}

type OnWire<File extends JobOutput> = Omit<File, "content" | "map"> & { content: WireContent; map?: WireContent };
export type WireEntry = OnWire<Entry>;
export type WireResult = Omit<JobResult, "outputs"> & { outputs: OnWire<JobOutput>[] };

export interface Batch {
  call: Call;
  jobs: { name: string; inputs: WireEntry[] }[];
  port: MessagePort;
  /** The main thread sets it to 1 once it has posted an answer. */
  flag: Int32Array;
}

export type Question = [job: number, method: keyof Host | "bytes", args: unknown[]];
export type Answer = { value: unknown } | { error: string };

export function toWire<File extends JobOutput>(file: File, sendsBytes: (content: Content) => boolean): OnWire<File> {
  const convert = (content: Content): WireContent => {
    const { hash, size, diskPath } = content;
    return { hash, size, diskPath, bytes: sendsBytes(content) ? exactly(content.read()) : undefined };
  };
  return { ...file, content: convert(file.content), map: file.map && convert(file.map) };
}

export function fromWire<File extends JobOutput>(file: OnWire<File>, fetch: (content: WireContent) => Content): File {
  const convert = (content: WireContent): Content => {
    const { bytes, ...rest } = content;
    return bytes ? { ...rest, read: () => asBuffer(bytes) } : fetch(content);
  };
  return { ...file, content: convert(file.content), map: file.map && convert(file.map) } as File;
}

/** Posting a view would copy the whole buffer behind it. */
export function exactly(bytes: Uint8Array): Uint8Array {
  return bytes.length === bytes.buffer.byteLength ? bytes : new Uint8Array(bytes);
}
