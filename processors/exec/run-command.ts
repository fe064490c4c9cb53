import { type ActionContext, type ActionFile, type Context, IS_WINDOWS } from "../../lib/processor.ts";
import { type Command, describeCommand, NOT_FOUND, type ProgramResult, runProgram } from "../kit/programs.ts";
import type { ExecOptions } from "./options.ts";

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

// A config value in a shell line must stay text. So the shell never parses one: the line names a variable that holds it.

interface ShellLine {
  line: string;
  /** The variables that the line needs. */
  env: Record<string, string>;
}

/** These mean the same to a shell in any place. */
const PLAIN_WORD = /^[\w@+:./-]+$/;

/** `parts` are written text and values, by turns. Throws if the shell cannot take a value as text. */
export function shellLine(parts: readonly string[], isWindows = IS_WINDOWS): ShellLine {
  const env: Record<string, string> = {};
  let line = "";
  for (const [index, part] of parts.entries()) {
    const name = `NB_VALUE_${index}`;
    if (index % 2 === 0 || PLAIN_WORD.test(part)) line += part;
    else if (!isWindows) {
      env[name] = part;
      line += { "": `"\${${name}}"`, '"': `\${${name}}`, "'": `'"\${${name}}"'` }[openQuote(line)];
    } else {
      // cmd.exe parses a line after it has filled in the variables, so a quote in one would end the quoting.
      if (/["\r\n]/.test(part)) {
        const fix = "Write the command as an array, which no shell reads.";
        throw Object.assign(
          new Error("A value in this command has a quote or a line break, which cmd.exe would act on"),
          { fix },
        );
      }
      const isQuoted = line.split('"').length % 2 === 0;
      // A program takes a backslash before the closing quote as an escape.
      env[name] = !isQuoted || parts[index + 1]!.startsWith('"') ? part.replace(/\\+$/, "$&$&") : part;
      const value = part && `%${name}%`;
      line += isQuoted ? value : `"${value}"`;
    }
  }
  return { line, env };
}

/** The quote that is open at the end of a POSIX shell line. Each `$(` or backtick starts a line of its own. */
function openQuote(line: string): "" | "'" | '"' {
  const open: string[] = [];
  for (let at = 0; at < line.length; at++) {
    const [character, top] = [line[at]!, open.at(-1)];
    if (character === (top === "(" ? ")" : top)) open.pop();
    else if (top === "'") continue;
    else if (character === "\\") at++;
    else if (character === "`" || (character === "(" && line[at - 1] === "$")) open.push(character);
    else if (top !== '"' && `'"(`.includes(character)) open.push(character);
  }
  const top = open.at(-1);
  return top === "'" || top === '"' ? top : "";
}

/** For a command that is not cached. */
export async function runAlways(files: ActionFile[], context: ActionContext<ExecOptions>): Promise<void> {
  const command = commandOf(context);
  if (!command) return;
  if (context.dryRun) return context.report(`would run ${describeCommand(command)}`);
  const onLine = (line: string): void => context.log("info", line);
  const { code, failure, stdout, stderr } = await runCommand(command, changedPaths(files, context), context, onLine);
  const details = { exitCode: code ?? null, stdout, stderr };
  context.report(failure ? "failed" : `ran ${describeCommand(command)}`, details);
}

/** To a first run, all of the command's files are new. */
function changedPaths(
  files: ActionFile[],
  { changed, options, select }: ActionContext<ExecOptions>,
): readonly string[] {
  if (changed.length === 0) return files.map(({ path }) => path);
  return options.files?.length ? select(changed, options.files) : changed;
}
