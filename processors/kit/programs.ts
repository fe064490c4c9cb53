// Runs other programs. None outlives its run: not on an abort, and not when nBob itself is killed.
import type { ChildProcess } from "node:child_process";
import { once } from "node:events";
import { delimiter, dirname, join } from "node:path";
import type { Readable } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { stripVTControlCharacters } from "node:util";
import spawn from "cross-spawn";
import { IS_WINDOWS, shellLineIn } from "../../lib/processor.ts";
import { endGroups, endTree, startGuard } from "./process-tree.ts";

/** A program with its arguments, or a line for the shell. */
export type Command = string | readonly string[];

export interface ProgramOptions {
  /** Where it runs. The `node_modules/.bin` of this folder and of those above it come first on PATH. */
  dir: string;
  signal: AbortSignal;
  /** Added to nBob's own environment; `undefined` takes a variable away. */
  env?: Record<string, string | undefined>;
  /** Its standard input. Default: none. */
  input?: string | Uint8Array;
  /** Gets each line of stdout and stderr as it comes, without colour codes. */
  onLine?(line: string): void;
  /** Takes stdout as bytes, in place of `onLine` and the result. */
  onStdout?(chunk: Buffer): void;
}

export interface ProgramResult {
  /** Missing if it did not start, or if a signal ended it. */
  code: number | undefined;
  /** Why it failed, to follow its name: "exited with code 3", "was not found". Missing if it succeeded. */
  failure: string | undefined;
  /** Of a very long output, the end. */
  stdout: string;
  stderr: string;
  /** The last lines of both, in the order in which they came: the `notes` of an error. */
  lastLines: string[];
}

export const NOT_FOUND = "was not found";

const KEPT = { characters: 32_000_000, lines: 40, lineLength: 10_000 };
/** Something that the program left running may hold its output open for ever. */
const DRAIN_MS = 200;

/** Rejects only if `signal` aborts, and then once the program and all that it started have ended. */
export async function runProgram(command: Command, options: ProgramOptions): Promise<ProgramResult> {
  const { signal, input, onLine, onStdout } = options;
  signal.throwIfAborted();
  const lastLines: string[] = [];
  const addLine = (line: string): void => {
    if (line.trim() && lastLines.push(line) > KEPT.lines) lastLines.shift();
    onLine?.(line);
  };

  const guard = startGuard();
  let ending: Promise<void> | undefined;
  let child: ChildProcess | undefined;
  const abort = (): void => void (ending = child?.pid === undefined ? undefined : endTree(child.pid));
  signal.addEventListener("abort", abort);
  try {
    child = start(command, options);
    if (child.pid !== undefined) guard?.watch(child.pid);
    child.stdin?.on("error", () => {}).end(input);
    if (onStdout) child.stdout!.on("data", onStdout);
    const readers = [onStdout ? () => "" : collect(child.stdout!, addLine), collect(child.stderr!, addLine)];
    const closed = new Promise((resolve) => child!.on("close", resolve));
    const [code, endedBy] = (await once(child, "exit")) as [number | null, string | null];
    await Promise.race([closed, sleep(DRAIN_MS, undefined, { ref: false })]);
    await (ending ?? (IS_WINDOWS ? undefined : endGroups([child.pid!])));
    signal.throwIfAborted();
    const [stdout, stderr] = readers.map((finish) => finish()) as [string, string];
    const failure = code === 0 ? undefined : endedBy ? `was ended by ${endedBy}` : `exited with code ${code}`;
    return { code: code ?? undefined, failure, stdout, stderr, lastLines };
  } catch (error) {
    signal.throwIfAborted();
    const { code, message } = error as NodeJS.ErrnoException;
    const failure = code === "ENOENT" ? NOT_FOUND : `could not be started (${code ?? message})`;
    return { code: undefined, failure, stdout: "", stderr: "", lastLines };
  } finally {
    signal.removeEventListener("abort", abort);
    child?.stdout?.destroy();
    child?.stderr?.destroy();
    guard?.release();
  }
}

/** A command as a person would type it, for messages. */
export function describeCommand(command: Command): string {
  if (typeof command === "string") return command;
  return command.map((word) => (/^[\w@%+=:,./\\-]+$/.test(word) ? word : JSON.stringify(word))).join(" ");
}

function start(command: Command, { dir, env, input }: ProgramOptions): ChildProcess {
  const [program = "", ...args] = typeof command === "string" ? [shellLineIn(dir, command)] : command;
  const variables = { ...process.env, ...env };
  // Windows spells it "Path".
  const pathKey = Object.keys(variables).find((key) => key.toUpperCase() === "PATH") ?? "PATH";
  variables[pathKey] = [...binFolders(dir), variables[pathKey]].filter(Boolean).join(delimiter);
  return spawn(program, args, {
    cwd: dir,
    env: variables,
    shell: typeof command === "string",
    detached: !IS_WINDOWS,
    stdio: [input === undefined ? "ignore" : "pipe", "pipe", "pipe"],
    windowsHide: true,
  });
}

function binFolders(dir: string): string[] {
  return [join(dir, "node_modules", ".bin"), ...(dirname(dir) === dir ? [] : binFolders(dirname(dir)))];
}

/** Passes on a stream's lines. The function that it returns passes on the last one, and gives the text. */
function collect(stream: Readable, onLine: (line: string) => void): () => string {
  let text = "";
  let unfinished = "";
  // A progress bar redraws itself after each carriage return; its last state is the line.
  const emit = (line: string): void => onLine(stripVTControlCharacters(line).trimEnd().split("\r").at(-1)!);
  stream.setEncoding("utf8").on("data", (chunk: string) => {
    text += chunk;
    if (text.length > KEPT.characters * 2) text = text.slice(-KEPT.characters);
    const lines = (unfinished + chunk).split("\n");
    unfinished = lines.at(-1)!.length > KEPT.lineLength ? "" : lines.pop()!;
    lines.forEach(emit);
  });
  return () => {
    if (unfinished) emit(unfinished);
    return text;
  };
}
