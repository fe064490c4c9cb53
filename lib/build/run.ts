import type { EventEmitter } from "node:events";
import type { World } from "../cache/facts.ts";
import type { JobRecord } from "../cache/job-record.ts";
import type { SharedCache } from "../cache/shared/shared-cache.ts";
import type { Store } from "../cache/store.ts";
import type { Config } from "../config/config.ts";
import type { Diagnostic } from "../diagnostics/diagnostic.ts";
import type { Disk } from "../files/disk.ts";
import type { FileSet } from "../files/file-set.ts";
import type { Sources } from "../files/scan.ts";
import type { Thread } from "../jobs/job-scope.ts";
import type { BuiltIns } from "../jobs/job.ts";
import type { Scheduler } from "../jobs/scheduler.ts";
import type { Folders } from "./folders.ts";
import type { BuildEvents, Report } from "./report.ts";
import type { Task } from "./task.ts";

/** Asks the user. */
export interface Prompter {
  ask(question: string, options: { default: string; secret?: boolean }): Promise<string>;
  confirm(question: string): Promise<boolean>;
}

export interface RunOptions {
  dryRun?: boolean;
  yes?: boolean;
  noCache?: boolean;
  explain?: boolean;
  /** Set while watching: the paths whose change starts this run, which are none for the first. */
  changed?: readonly string[];
  /** The last run's view of the disk, to go on with. The caller has made it forget what changed. */
  disk?: Disk | undefined;
  signal?: AbortSignal;
  /** Called as each task starts, with what the run has read so far. */
  onTask?: (
    task: Task,
    seen: { tasks: readonly Task[]; world: World; sources: Sources | undefined; config: Config },
  ) => void;
  /** Left out when there is no terminal. */
  prompter?: Prompter | undefined;
}

/** What the parts of one run share. */
export interface Run {
  readonly dir: string;
  readonly options: RunOptions;
  readonly builtIns: BuiltIns;
  readonly events: EventEmitter<BuildEvents>;
  readonly store: Store;
  /** Set while the project's lock is held, if the config names a shared cache. */
  shared?: SharedCache | undefined;
  readonly scheduler: Scheduler;
  readonly thread: Thread;
  readonly folders: Folders;
  /** Replaced once custom processors have declared their options. */
  config: Config;
  /** Its disk is replaced after a step that may have changed sources. */
  readonly world: World;
  /** The records that this run used, and for those that it made, why. */
  readonly records: Map<JobRecord, string | undefined>;
  /** Files that may have changed while an engine read them. */
  readonly racyPaths: Set<string>;
  /** The hash of an installed package's manifest, or of nBob's own code. */
  versionOf(tool: string): string;
  report(diagnostic: Diagnostic): void;
}

/** Whether the cache proved damaged or a source changed during the run, which must then start again. */
export const mustRestart = ({ store, world }: Run): boolean => store.isDamaged || world.disk.changedPath !== undefined;

/** The result of a run, for the watcher, the server and the reporter. */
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
  /** Set if the run had nothing to do: when it began, and the paths that its actions depend on. */
  idleSince: { time: number; paths: ReadonlySet<string> } | undefined;
  /** The paths that differ now from what the run saw. It looks at the disk; touching a file is no change. */
  changes(): string[];
}
