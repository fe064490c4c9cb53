// What every step that pulls one file into another shares: names, limits, and the way to place and report a fault.
import { posix } from "node:path";
import type { Context, Details } from "../../lib/processor.ts";

const MAX_LEVELS = 50;
const MAX_SIZE = 200_000_000;
const MAX_COUNT = 1_000_000;

/** Ends a job from deep inside nested files, with an error that knows its place. */
export class Fault extends Error {
  readonly details: Details;

  constructor(message: string, details: Details = {}) {
    super(message);
    this.details = details;
  }
}

/** Gives what `work` does, or reports the fault that it throws. */
export function reporting<Made>(context: Pick<Context<unknown>, "error">, work: () => Made): Made | undefined {
  try {
    return work();
  } catch (thrown) {
    if (!(thrown instanceof Fault)) throw thrown;
    return void context.error(thrown.message, thrown.details);
  }
}

/** `chain` runs from the file being made down to the one being included. `below` counts the levels under that one. */
export function checkLevels(chain: readonly string[], details: Details = {}, below = 0): void {
  if (chain.length - 1 + below <= MAX_LEVELS) return;
  const notes = [`${chain.slice(0, 4).join(" → ")} → …`];
  const fix = "Look for a file that includes itself.";
  throw new Fault(`Includes nest deeper than the limit of ${MAX_LEVELS} levels`, { ...details, notes, fix });
}

export function checkCycle(chain: readonly string[], details: Details): void {
  const first = chain.indexOf(chain.at(-1)!);
  if (first === chain.length - 1) return;
  const fix = "Remove one of these includes.";
  throw new Fault(`Includes form a cycle: ${chain.slice(first).join(" → ")}`, { ...details, fix });
}

export function checkSize(size: number, details: Details = {}): void {
  if (size <= MAX_SIZE) return;
  const fix = "Look for a file that is included many times over.";
  throw new Fault("The result is larger than the limit of 200 MB", { ...details, fix });
}

/** Templates must run to show their size, and tiny ones would take hours to reach the limit on that. */
export function checkCount(count: number, details: Details = {}): void {
  if (count <= MAX_COUNT) return;
  const fix = "Look for a file that is included many times over.";
  throw new Fault("One page includes more than the limit of a million files", { ...details, fix });
}

/** The templates that are open while one page renders. */
export class Nesting {
  /** From the page down. */
  readonly chain: string[] = [];
  #count = 0;

  /** Renders the template at `path`, within the limits. */
  within(path: string, render: () => string): string {
    this.chain.push(path);
    try {
      checkCount(this.#count++);
      checkLevels(this.chain, { path });
      const text = render();
      checkSize(text.length, { path });
      return text;
    } finally {
      this.chain.pop();
    }
  }
}

/** A name that starts with `_` is a part of other files, unless that is the start of a `__PLACEHOLDER__`. */
export const isPartial = (path: string): boolean => /^_(?!_[A-Z]\w*__)/.test(posix.basename(path));

interface Frame {
  path: string;
  line: number;
  column: number;
}

/** Where an error arose in code that `node:vm` compiled under one of these file names. */
export function frameOf(thrown: unknown, paths: readonly string[]): Frame | undefined {
  const lines = String((Object(thrown) as Error).stack ?? "").split("\n");
  // A syntax error starts with its file and line, then that line, then carets below the fault.
  const [, file = "", number] = /^(.*):(\d+)$/.exec(lines[0]!) ?? [];
  if (paths.includes(file))
    return { path: file, line: Number(number), column: Math.max(0, lines[2]!.indexOf("^")) + 1 };

  for (const frame of lines) {
    const [, where, line, column] = /^\s+at (.*):(\d+):(\d+)\)?$/.exec(frame) ?? [];
    const path = where && paths.find((it) => where === it || where.endsWith(`(${it}`));
    if (path) return { path, line: Number(line), column: Number(column) };
  }
  return undefined;
}
