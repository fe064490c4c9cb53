import { type Context, IS_WINDOWS } from "../../lib/processor.ts";
import type { ExecOptions } from "./options.ts";
import { shellLine } from "./shell-line.ts";
import { type Command, describeCommand, NOT_FOUND, type ProgramResult, runProgram } from "../kit/programs.ts";

type ExecContext = Pick<Context<ExecOptions>, "options" | "dir" | "signal" | "error">;

/** Systems refuse to start a program with a longer variable. */
const MAX_VARIABLE_BYTES = IS_WINDOWS ? 30_000 : 120_000;

export function commandOf({ options: { command }, error }: ExecContext): Command | undefined {
  if (command?.[0]) return command;
  error("There is no program to run", { fix: 'Name one: "command": ["node", "script.js"]' });
  return undefined;
}

/** Runs a command's program, and reports it if that fails. */
export async function runCommand(
  command: Command,
  changed: readonly string[],
  { options, dir, signal, error }: ExecContext,
  onLine?: (line: string) => void,
): Promise<ProgramResult> {
  const given = Object.entries(options.env).map(([name, value]) => [name, variableFor(value)]);
  const paths = changed.join("\n");
  const NB_CHANGED_FILES = Buffer.byteLength(paths) > MAX_VARIABLE_BYTES ? undefined : paths;
  const shell = options.shellParts && shellLine(options.shellParts);
  const env = { ...Object.fromEntries(given), ...shell?.env, NB_CHANGED_FILES };
  const result = await runProgram(shell?.line ?? command, { dir, signal, env, onLine });
  if (result.failure === NOT_FOUND && typeof command !== "string") {
    const fix = /\s/.test(command[0]!)
      ? "Give each argument an item of its own, or write the command as one string."
      : "Install it in the project, or put it on PATH.";
    error(`${describeCommand(command.slice(0, 1))} ${NOT_FOUND}`, { fix });
  } else if (result.failure) error(`${describeCommand(command)} ${result.failure}`, { notes: result.lastLines });
  return result;
}

function variableFor(value: unknown): string | undefined {
  return value === null ? undefined : typeof value === "string" ? value : JSON.stringify(value);
}
