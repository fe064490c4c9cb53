// Warns of published sources that Git ignores. They are often private, and a build from a fresh clone lacks them.
import { dirname, join, posix, resolve } from "node:path";
import type { Context } from "../../lib/processor.ts";
import { counted } from "../kit/counted.ts";
import { lazy } from "../kit/lazy.ts";
import { isInPackage } from "../kit/packages.ts";
import { escapePattern } from "../kit/patterns.ts";

const programs = lazy(() => import("../kit/programs.ts"));

type GitContext = Context<{ allowIgnored: string[] }>;

const MAX_WARNINGS = 5;
/** The user's own list of ignored files is left out: it differs from one machine to the next. */
const GIT = ["git", "-c", "core.excludesFile=", "-c", "core.fsmonitor=false"];
/** Each entry is a tag and a path. `?` tags an untracked file, or a folder of nothing else. */
const LIST_IGNORED = ["ls-files", "-z", "-t", "--cached", "--others", "--ignored", "--directory", "--exclude-standard"];

export async function warnOfIgnoredSources(context: GitContext): Promise<undefined> {
  if (!trackRepository(context.dir, context)) return;
  const all = context.sources().filter((path) => !isInPackage(path));
  const allowed = new Set(context.select(all, context.options.allowIgnored));
  const sources = all.filter((path) => !allowed.has(path));
  const folders = new Set(sources.map((path) => posix.dirname(path)));
  for (const folder of folders) {
    folders.add(posix.dirname(folder));
    context.track(posix.join(folder, ".gitignore"));
  }

  const [listing, gitFiles] = await Promise.all([
    git(LIST_IGNORED, context),
    git(["rev-parse", "--git-path", "info/exclude", "--git-path", "index"], context),
  ]);
  const [exclude, index] = gitFiles.split(/\r?\n/);
  if (!exclude || !index) return;
  context.track(resolve(context.dir, exclude));

  // A project that is ignored as a whole is listed as "./", which covers no source.
  const tags = new Map(listing.split("\0").map((entry) => [entry.slice(2), entry[0]]));
  const groups = new Map<string, string[]>();
  for (const path of sources) {
    const entry = entryCovering(path, tags);
    if (entry && !groups.get(entry)?.push(path)) groups.set(entry, [path]);
  }
  // Each commit changes the index, so it is tracked only where it decides: `git add --force` overrides a rule.
  if (groups.size > 0) context.track(resolve(context.dir, index));
  report(
    [...groups].filter(([entry]) => tags.get(entry) === "?"),
    context,
  );
}

/** Whether a folder lies in a Git repository. Tracks the rules between the two. */
function trackRepository(folder: string, context: GitContext): boolean {
  const isInside =
    context.probe(join(folder, ".git")) || (dirname(folder) !== folder && trackRepository(dirname(folder), context));
  if (isInside) context.track(join(folder, ".gitignore"));
  return Boolean(isInside);
}

/** Gives nothing if Git is missing, or refuses the repository. */
async function git(args: string[], { dir, signal }: GitContext): Promise<string> {
  const { failure, stdout } = await (await programs()).runProgram([...GIT, ...args], { dir, signal });
  return failure ? "" : stdout;
}

/** The outermost folder of a path that Git listed, or else the path itself. */
function entryCovering(path: string, listed: Map<string, unknown>): string | undefined {
  for (let slash = path.indexOf("/"); slash >= 0; slash = path.indexOf("/", slash + 1))
    if (listed.has(path.slice(0, slash + 1))) return path.slice(0, slash + 1);
  return listed.has(path) ? path : undefined;
}

function report(groups: [entry: string, paths: string[]][], { warn }: GitContext): void {
  groups.slice(0, MAX_WARNINGS).forEach(([entry, paths], index) => {
    const pattern = paths.length > 1 ? `${escapePattern(entry)}**` : escapePattern(paths[0]!);
    const [exclusion, allowance] = [`!${pattern}`, pattern].map((it) => JSON.stringify(it));
    const fix = `Leave it out with "project": { "files": [${exclusion}] }, or keep it with "make:secrets": { "allowIgnored": [${allowance}] }.`;
    const others = index === MAX_WARNINGS - 1 ? groups.slice(MAX_WARNINGS).map(([other]) => other) : [];
    const notes = others.length > 0 ? [`and ${others.length} more: ${others.slice(0, 10).join(", ")}`] : [];
    const subject = paths.length > 1 ? `${entry} (${counted(paths.length, "file")})` : paths[0];
    warn(`${subject} is published, although Git ignores it`, { path: paths[0], notes, fix });
  });
}
