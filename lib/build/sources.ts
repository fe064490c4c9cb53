import { isAbsolute } from "node:path";
import { own } from "../config/json.ts";
import { isCommandName } from "../config/settings.ts";
import type { Diagnostic } from "../diagnostics/diagnostic.ts";
import { Failure } from "../diagnostics/failure.ts";
import type { FileSet } from "../files/file-set.ts";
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

  const configuring = (await configuringFiles(run, scanned)).filter((path) => scanned.has(path));
  const marked = markSources(scanned, layout, reached);
  if (configuring.length === 0) return { filter, scanned, files: marked };
  const files = new Map(marked);
  for (const path of configuring) files.delete(path);
  return { filter, scanned, files };
}

/** Custom processors, and the files that options name as config or code, whether or not their command runs. */
async function configuringFiles(run: Run, scanned: FileSet): Promise<string[]> {
  const { config, builtIns, store } = run;
  const paths: string[] = [];
  const modules = new Set<string>();
  for (const command of Object.keys(config.raw).filter(isCommandName)) {
    const processor = config.processorOf(command);
    if (processor && (processor.startsWith(".") || isAbsolute(processor)) && !own(builtIns, processor))
      modules.add(processor);
    for (const [key, { role }] of Object.entries(config.optionsOf(command).options)) {
      const names = role ? stringsIn(valueIfValid(run, [command, key])) : [];
      paths.push(
        ...(key === "files"
          ? new Patterns(names).select(scanned.keys())
          : names.map((name) => projectPath(run.dir, name))),
      );
      if (role === "module") for (const name of names) modules.add(name);
    }
  }
  for (const specifier of modules) {
    const { record } = await resolveCode(specifier, run);
    paths.push(projectPath(run.dir, specifier), ...(record?.withheld ? store.readJson<string[]>(record.withheld) : []));
  }
  return paths;
}

/** A bad value is an error only for the command that uses it. */
function valueIfValid({ config }: Run, keys: string[]): unknown {
  try {
    return config.get(keys);
  } catch (error) {
    if (error instanceof Failure) return undefined;
    throw error;
  }
}

function stringsIn(value: unknown): string[] {
  if (typeof value === "string") return [value];
  return typeof value === "object" && value !== null ? Object.values(value).flatMap(stringsIn) : [];
}
