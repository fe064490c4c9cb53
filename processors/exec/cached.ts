// The result is what the program wrote in this run, never what an earlier run left behind. Nothing is deleted to
// get there, since a pattern in `outputs` may also match a file that the user wrote.
import { existsSync, readFileSync, statSync } from "node:fs";
import { join, posix, sep } from "node:path";
import type { ActionContext, Context, Output, SourceMap } from "../../lib/processor.ts";
import { candidatesFor, foldersUnder, isLiteral, withMaps } from "../kit/patterns.ts";
import { commandOf, runCommand } from "./run-command.ts";
import type { ExecOptions } from "./options.ts";
import { type Command, describeCommand } from "../kit/programs.ts";

type MapOnDisk = SourceMap & { sourceRoot?: string };
type Finder = Pick<Context<ExecOptions>, "dir" | "options" | "select">;

/** One of these changes when an installed program does. */
const INSTALL_RECORDS = [
  "node_modules/.package-lock.json",
  "package-lock.json",
  "pnpm-lock.yaml",
  "yarn.lock",
  "bun.lock",
];
const LISTED_LEFTOVERS = 10;
const MAP_COMMENT = /(?<=\n)\/[/*]# sourceMappingURL=\S+( \*\/)?\s*$/;

export async function run(context: Context<ExecOptions>): Promise<Output[] | undefined> {
  const command = commandOf(context);
  if (!command) return;
  const { options, dir } = context;
  const named = options.files!.filter(isLiteral).map((path) => posix.normalize(path));
  const sources = without([...new Set([...context.list(), ...named])], options.outputs, context);
  const tracked = [...sources, ...without(programFiles(command), options.outputs, context), ...INSTALL_RECORDS];
  tracked.forEach((path) => context.track(path));

  const stamps = new Map(outputsOnDisk(context).map((path) => [path, stampOf(join(dir, path))]));
  const existing = sources.filter((path) => existsSync(join(dir, path)));
  const { failure, lastLines } = await runCommand(command, existing, context);
  if (failure) return;
  // Again, to notice an edit that was made while the program was reading.
  tracked.forEach((path) => context.track(path));

  // A program may skip a write that would change nothing; an output named in full cannot be a leftover.
  const promised = options.outputs.filter(isLiteral).map((path) => posix.normalize(path));
  const made = outputsOnDisk(context).filter(
    (path) => promised.includes(path) || stamps.get(path) !== stampOf(join(dir, path)),
  );
  for (const path of promised.filter((it) => !made.includes(it))) {
    const isFolder = existsSync(join(dir, path));
    const fix = isFolder ? `Name the files in that folder: "${posix.join(path, "**")}"` : "Check the paths in outputs.";
    context.error(`${describeCommand(command)} did not write the file ${path}`, { notes: lastLines, fix });
  }
  const paths = new Set(made);
  return made.filter((path) => !isMapOf(paths, path)).map((path) => outputAt(path, paths, context));
}

/** A result from the cache goes to the disk too, where later programs look for it. */
export function restore(context: ActionContext<ExecOptions>): void {
  const { options, dir, buildDir, distDir, command } = context;
  const made = new Set(context.list(withMaps(options.outputs), { madeBy: command }));
  const liesIn = (folder: string, path: string): boolean => join(dir, path).startsWith(folder + sep);
  const misplaced = [...made].find((path) => liesIn(distDir, path));
  if (misplaced) {
    const fix = "Let the program write somewhere else; nBob takes its outputs to the dist folder.";
    return context.error(`The output ${misplaced} lies in the dist folder`, { fix });
  }
  for (const path of made) context.write(path, context.readSync(path)!.bytes);

  const leftovers = outputsOnDisk(context).filter(
    (path) => !made.has(path) && !isMapOf(made, path) && !liesIn(distDir, path) && !liesIn(buildDir, path),
  );
  if (leftovers.length === 0) return;
  const more = leftovers.length - LISTED_LEFTOVERS;
  context.warn("Files that match outputs, but that the program did not write, are left out of the build", {
    notes: [...leftovers.slice(0, LISTED_LEFTOVERS), ...(more > 0 ? [`and ${more} more`] : [])],
    fix: "Delete them if they are old, narrow outputs if they are yours, or turn off the program's incremental mode.",
  });
}

function outputsOnDisk({ dir, options, select }: Finder): string[] {
  const patterns = withMaps(options.outputs);
  return select(candidatesFor(patterns, foldersUnder(dir)), patterns);
}

function without(paths: string[], patterns: string[], { select }: Finder): string[] {
  const excluded = new Set(select(paths, patterns));
  return paths.filter((path) => !excluded.has(path));
}

/** The script in `./script.sh` or `node script.js`. */
function programFiles(command: Command): string[] {
  const words = (typeof command === "string" ? command.trim().split(/\s+/) : command).slice(0, 2);
  return words.filter((word) => /^[\w./-]+\.([cm]?[jt]s|sh|py|rb)$/.test(word)).map((word) => posix.normalize(word));
}

function stampOf(absolutePath: string): string {
  const { ino, ctimeNs, mtimeNs, size } = statSync(absolutePath, { bigint: true });
  return [ino, ctimeNs, mtimeNs, size].join();
}

const isMapOf = (paths: Set<string>, path: string): boolean =>
  /\.([cm]?js|css)\.map$/.test(path) && paths.has(path.slice(0, -".map".length));

function outputAt(path: string, made: Set<string>, { dir, warn }: Context<ExecOptions>): Output {
  const bytes = readFileSync(join(dir, path));
  const mapPath = `${path}.map`;
  if (!made.has(mapPath) || !isMapOf(made, mapPath)) return { path, bytes };
  try {
    const { sourceRoot, ...map } = JSON.parse(readFileSync(join(dir, mapPath), "utf8")) as MapOnDisk;
    const fromProject = (source: string): string =>
      /^(\w+:|\/)/.test(source) ? source : posix.join(posix.dirname(path), sourceRoot ?? "", source);
    const text = bytes.toString().replace(MAP_COMMENT, "");
    return { path, text, map: { ...map, sources: map.sources.map(fromProject) } };
  } catch (error) {
    warn(`${mapPath} is ignored, because it is no source map: ${(error as Error).message}`);
    return { path, bytes };
  }
}
