// The whole public API. Processors import it for `defineProcessor`, so it loads the core only when that is needed.
import type { Project, ProjectOptions } from "./api.ts";
import type { Options, Transform, Values } from "./processor.ts";

export type { Middleware, Project, ProjectEvents, ProjectOptions, RunOptions } from "./api.ts";
export type { Report, StepReport } from "./build/report.ts";
export type { Diagnostic } from "./diagnostics/diagnostic.ts";
export type { Context, Details, Edit, File, Option, Output, Result, SourceMap, Transform } from "./processor.ts";

/** A processor's default export: its options, and one pass over the files or several. */
export type Processor<Declared extends Options = Options, Prepared = undefined> = {
  options?: Declared;
  /** Packages whose versions decide the result. */
  engines?: readonly string[];
} & (
  | Transform<Values<Declared>, Prepared>
  | { stages(options: Values<Declared>): Transform<Values<Declared>, Prepared>[] }
);

/** Returns its argument; it is there to infer the types of `options` and `prepared`. */
export function defineProcessor<Declared extends Options, Prepared = undefined>(
  processor: Processor<Declared, Prepared>,
): Processor<Declared, Prepared> {
  return processor;
}

/** Rejects if there is no such folder. The config is read anew for each run. */
export async function createProject(options: ProjectOptions = {}): Promise<Project> {
  const { OpenProject } = await import("./project.ts");
  return new OpenProject(options);
}
