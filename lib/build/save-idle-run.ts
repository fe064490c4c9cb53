import { resolve } from "node:path";
import { variable } from "../cache/environment.ts";
import { ANY_FOLDER, type IdleRun, idleRunPath } from "../cache/idle-run.ts";
import { digest } from "../files/digest.ts";
import { hasSettled } from "../files/stat.ts";
import { writeAtomically } from "../files/write-atomically.ts";
import type { Report } from "./report.ts";
import type { Outcome } from "./run.ts";

/** Writes the file that `stillIdle` reads, if the run did nothing and all that it saw had settled before it began. */
export function saveIdleRun({ report, world, config, idleSince }: Outcome, key: string): void {
  const { disk } = world;
  if (!idleSince || !report.ok || config!.get(["project", "buildDir"]) !== "build") return;
  const stats: string[] = [];
  try {
    // The actions' paths go first: any run that does work changes one of them, which ends the next check at once.
    for (const path of new Set([...idleSince.paths, ...disk.stats.keys()])) {
      const stat = disk.stat(path);
      const isAnyFolder = stat?.isFolder && !disk.folders.has(path) && !idleSince.paths.has(path);
      if (stat && !isAnyFolder && !hasSettled(stat, idleSince.time)) return;
      // The file was removed after the action had read it.
      if (!stat && idleSince.paths.has(path)) return;
      // Creating it would change its folder's signature.
      if (!stat && disk.isUnlisted(path)) continue;
      stats.push(path, isAnyFolder ? ANY_FOLDER : (stat?.signature ?? ""));
    }
    const names = [...config!.substitution.variables, ...world.variables];
    const variables = names.map((name): [string, string | null] => [
      name,
      variable(name) === undefined ? null : digest(variable(name)!),
    ]);
    const realPaths = [...disk.realPaths].map(([path, real]): [string, string] => [
      resolve(disk.dir, path),
      resolve(disk.dir, real),
    ]);
    const steps = report.steps.map((step) => ({ ...step, ms: 0 }));
    const run: IdleRun<Report> = { key, stats, variables, realPaths, date: world.date, report: { ...report, steps } };
    writeAtomically(idleRunPath(disk.dir), JSON.stringify(run));
  } catch {
    // Without the file, the next run is a full one.
  }
}
