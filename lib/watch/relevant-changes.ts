import { fstatSync, statSync } from "node:fs";
import { isAction } from "../build/task.ts";
import { CONFIG_FILE } from "../config/read-layers.ts";
import { Disk } from "../files/disk.ts";
import { projectPath } from "../files/paths.ts";
import { patternsOf } from "../files/patterns.ts";
import type { Seen } from "./watched-paths.ts";

/** Of the paths that changed, those that are a reason to run again. */
export function relevant(paths: readonly string[], { tasks, sources, world }: Seen): string[] {
  // Actions are not cached, so where each says which files it is for, other sources must not set them off.
  const isFiltered = tasks.length > 0 && tasks.every((task) => isAction(task) && task.patterns);
  const isSource = (path: string): boolean => path !== CONFIG_FILE && sources?.filter.patterns.matches(path) === true;
  const isWanted = (path: string): boolean => tasks.some(({ patterns }) => patternsOf(patterns!).matches(path));
  const logs = paths.length > 0 ? logFiles() : [];
  return paths.filter(
    (path) =>
      (!isFiltered || !isSource(path) || isWanted(path)) &&
      (logs.length === 0 || !logs.includes(identityOf(() => statSync(world.disk.absolute(path))))),
  );
}

/** After `nb server > nb.log`, each run would cause the next by telling of itself. */
const logFiles = (): string[] => [1, 2].map((descriptor) => identityOf(() => fstatSync(descriptor))).filter(Boolean);

function identityOf(stat: () => { dev: number; ino: number; isFile(): boolean }): string {
  try {
    const stats = stat();
    return stats.isFile() ? `${stats.dev} ${stats.ino}` : "";
  } catch {
    return "";
  }
}

/**
 * The sources that events have named and that do differ, if no event named anything else. One is reason enough to
 * run, and the run looks at all the rest, so the usual save is spared a scan. Programs get the full list of changes.
 */
export function editsNamedBy(named: (string | undefined)[], { world, sources, tasks }: Seen): string[] {
  if (tasks.some((task) => isAction(task) && !task.action.publishes)) return [];
  const disk = new Disk(world.disk.dir);
  const paths = named.map((path) => (path === undefined ? "" : projectPath(disk.dir, path)));
  if (!paths.every((path) => sources?.scanned.has(path) && world.disk.contents.get(path)?.isHashed)) return [];
  return paths.filter((path) => disk.content(path)?.hash !== world.disk.contents.get(path)!.hash).toSorted();
}
