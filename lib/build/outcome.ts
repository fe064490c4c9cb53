import type { World } from "../cache/facts.ts";
import type { Config } from "../config/config.ts";
import type { FileSet } from "../files/file-set.ts";
import type { Sources } from "../files/scan.ts";
import type { Report } from "./report.ts";
import type { Task } from "./task.ts";

/** What a run leaves for those who watch, serve or report it. */
export interface Outcome {
  report: Report;
  /** Missing if it could not be read. */
  config: Config | undefined;
  /** The result, with maps as files. Missing if the run failed or built nothing. Readable until the next run starts. */
  files: FileSet | undefined;
  /** The stages that were to run. */
  tasks: readonly Task[];
  /** All that the run looked at: config files, sources, and what jobs read or missed. */
  world: World;
  sources: Sources | undefined;
  /** Sources that changed while a program ran: its own output, or the user's edits. `changes` leaves them out. */
  changedMeanwhile: ReadonlySet<string>;
  /** Set if the run had nothing to do: when it began, and the paths that its actions went by. */
  idleSince: { time: number; paths: ReadonlySet<string> } | undefined;
  /** The paths that differ now from what the run saw. It looks at the disk; touching a file is no change. */
  changes(): string[];
}
