import { isAbsolute } from "node:path";
import { own } from "../config/json.ts";
import { isCommandName } from "../config/settings.ts";
import type { Diagnostic } from "../diagnostics/diagnostic.ts";
import { plural } from "../diagnostics/quantities.ts";
import type { FileSet } from "../files/file-set.ts";
import { DistRecord } from "../files/own-files.ts";
import { projectPath } from "../files/paths.ts";
import { Patterns } from "../files/patterns.ts";
import { scan, type Sources } from "../files/scan.ts";
import { resolveCode } from "./custom-processors.ts";
import { dotfilePatterns, layoutOf, markSources } from "./layout.ts";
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

// The files that match `project.files` but are no part of the site, in this environment or any other.

async function nonSources(run: Run, scanned: FileSet): Promise<string[]> {
  return [...(await configuringFiles(run, scanned)), ...earlierOutput(run, scanned)].filter((path) =>
    scanned.has(path),
  );
}

/** Custom processors, and the files that options name as config or code, whether or not their command runs. */
async function configuringFiles(run: Run, scanned: FileSet): Promise<string[]> {
  const { builtIns, store, dir } = run;
  const paths: string[] = [];
  const modules = new Set<string>();
  for (const config of [run.config, ...run.config.alternatives]) {
    for (const command of Object.keys(config.raw).filter(isCommandName)) {
      const processor = config.processorOf(command) ?? "";
      if ((processor.startsWith(".") || isAbsolute(processor)) && !own(builtIns, processor)) modules.add(processor);
      for (const [key, { role }] of Object.entries(config.optionsOf(command).options)) {
        if (!role) continue;
        const names = stringsIn(config.getIfValid([command, key]));
        const isPatterns = key === "files";
        paths.push(
          ...(isPatterns ? new Patterns(names).select(scanned.keys()) : names.map((it) => projectPath(dir, it))),
        );
        if (role === "module") for (const name of names) modules.add(name);
      }
    }
  }
  for (const specifier of modules) {
    const { record, withheld = [] } = await resolveCode(specifier, run);
    paths.push(
      projectPath(dir, specifier),
      ...(record?.withheld ? store.readJson<string[]>(record.withheld) : withheld),
    );
  }
  return paths;
}

/** What nBob wrote to a dist folder that the config does not name, such as one given with `-o`, and is still as it was. */
function earlierOutput({ dir, folders, events }: Run, scanned: FileSet): string[] {
  return DistRecord.others(dir, folders.buildDir, folders.distDir).flatMap(({ folder, written }) => {
    if (!folder) return [];
    const isAsWritten = ([path, [hash]]: [string, string[]]): boolean =>
      scanned.get(folder + path)?.content.hash === hash;
    const paths = [...written].filter(isAsWritten).map(([path]) => folder + path);
    const message = `Left out ${plural(paths.length, "file")} in ${folder}, which an earlier build wrote there`;
    if (paths.length > 0) events.emit("log", "info", message);
    return paths;
  });
}

function stringsIn(value: unknown): string[] {
  if (typeof value === "string") return [value];
  return typeof value === "object" && value !== null ? Object.values(value).flatMap(stringsIn) : [];
}
