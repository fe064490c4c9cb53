import type { Diagnostic } from "../diagnostics/diagnostic.ts";
import { Patterns } from "../files/patterns.ts";
import { scan, type Sources } from "../files/scan.ts";
import { dotfilePatterns, layoutOf, markSources } from "./layout.ts";
import { nonSources } from "./non-sources.ts";
import type { Run } from "./run.ts";
import { isTransform, patternsFor, type Task } from "./task.ts";

export async function findSources(run: Run, tasks: readonly Task[], reached: ReadonlySet<string>): Promise<Sources> {
  const layout = layoutOf(run.config, run.world.disk);
  const written = tasks.flatMap((task) => (isTransform(task) ? (task.info.writes ?? []) : []));
  const exclusions = written.filter((pattern) => !pattern.startsWith("!")).map((pattern) => `!${pattern}`);
  const listed = [...dotfilePatterns(layout), ...patternsFor(run.config, "project")!, ...exclusions];
  const patterns = new Patterns(listed, { dot: false });
  const filter = { patterns, outputFolders: run.folders.outputFolders };
  const warnings: Diagnostic[] = [];
  const scanned = scan(run.world.disk, filter, warnings);
  warnings.forEach(run.report);

  const unwanted = await nonSources(run, scanned);
  const marked = markSources(scanned, layout, reached);
  if (unwanted.length === 0) return { filter, scanned, files: marked };
  const files = new Map(marked);
  for (const path of unwanted) files.delete(path);
  return { filter, scanned, files };
}
