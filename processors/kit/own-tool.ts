// What the project's own linters and formatters have in common.
import { dirname, posix, resolve } from "node:path";
import type { Context } from "../../lib/processor.ts";
import { commandOf, findPackage } from "./packages.ts";
import type { ProgramResult } from "./programs.ts";

export type ToolContext = Context<unknown, unknown>;

/** Windows allows a command line of 32,767 characters. */
const MAX_ARGUMENTS_LENGTH = 24_000;

/** The script behind a package's command, if the project has that package. */
export async function findCommand(name: string, context: ToolContext): Promise<string | undefined> {
  const found = findPackage(name, context);
  // Resolving tracks the package's code.
  return found && (await context.resolve(`${name}/package.json`)) && commandOf(name, found);
}

export async function runCommand(
  script: string,
  args: string[],
  context: ToolContext,
  input?: string,
): Promise<ProgramResult> {
  const { dir, signal } = context;
  const { runProgram } = await import("./programs.ts");
  return runProgram([process.execPath, resolve(dir, script), ...args], { dir, signal, input, env: { NO_COLOR: "1" } });
}

/** Paths as arguments, in as few lists as fit on a command line. */
export function inBatches(paths: string[]): string[][] {
  const batches: string[][] = [];
  let length = Infinity;
  for (const path of paths) {
    if (length > MAX_ARGUMENTS_LENGTH) {
      batches.push([]);
      length = 0;
    }
    batches.at(-1)!.push(`./${path}`);
    length += path.length + 5;
  }
  return batches;
}

/** Tracks and gives the configs that a tool looks for by itself, in the folders that hold `paths` and in all above those. */
export async function trackConfigs(paths: string[], patterns: string[], context: ToolContext): Promise<string[]> {
  const found: string[] = [];
  const folders = new Set(paths.map((path) => posix.dirname(path)));
  for (const folder of folders) {
    const absolute = resolve(context.dir, folder);
    if (dirname(absolute) !== absolute) folders.add(posix.join(folder, ".."));
    for (const name of context.listFolder(folder, patterns)) {
      if (/\.[cm]?[jt]s$/.test(name)) await context.resolve(`./${folder}/${name}`);
      else context.track(posix.join(folder, name));
      found.push(posix.join(folder, name));
    }
  }
  return found;
}
