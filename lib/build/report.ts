import type { Json } from "../config/json.ts";
import type { Diagnostic } from "../diagnostics/diagnostic.ts";

/** What one command did. */
export interface StepReport {
  command: string;
  processor: string;
  jobs: { ran: number; cached: number; failed: number };
  /** The files that the jobs took. */
  files: { done: number; cached: number };
  bytes: { before: number; after: number };
  ms: number;
  /** With `--explain`: why each job ran. */
  reasons?: { job: string; reason: string }[];
  /** From steps that act on the world, such as `make:dist` and `deploy`. */
  summary?: string;
  details?: Json;
}

/** What a run did: the output of `--json`. */
export interface Report {
  ok: boolean;
  exitCode: number;
  env: string;
  steps: StepReport[];
  /** The files of the result, maps included. Empty if the run failed or built nothing. */
  outputs: { path: string; bytes: number }[];
  diagnostics: Diagnostic[];
  ms: number;
}

export type LogLevel = "spam" | "debug" | "info" | "ok";

/** The core emits these, and a reporter prints them. */
export interface BuildEvents {
  start: [run: { commands: readonly string[]; changed: readonly string[] }];
  progress: [progress: { command: string; done: number; total: number }];
  step: [step: StepReport];
  diagnostic: [diagnostic: Diagnostic];
  log: [level: LogLevel, message: string, command?: string];
  end: [report: Report];
}

export function emptyStep(command: string, processor: string): StepReport {
  const counts = { jobs: { ran: 0, cached: 0, failed: 0 }, files: { done: 0, cached: 0 } };
  return { command, processor, ...counts, bytes: { before: 0, after: 0 }, ms: 0 };
}
