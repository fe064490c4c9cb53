// The contract between nBob and its processors. Built-in processors see the core through this file alone.
import type { Json } from "./config/json.ts";
import type { Options, Values } from "./config/option.ts";
import type { Diagnostic } from "./diagnostics/diagnostic.ts";
import type { Position } from "./diagnostics/locate.ts";
import type { Edit } from "./files/edit.ts";
import type { SourceMap } from "./files/source-map.ts";
import type { Decision, Mark, SurveyedFile } from "./files/survey.ts";
import type { RouteTable } from "./route-table.ts";

export { choice, flag, group, list, number, optionalText, records, table, text } from "./config/option.ts";
export { nearest } from "./diagnostics/nearest.ts";
export { applyEdits, type Edit, editFile, identityMap, type Mapped } from "./files/edit.ts";
export { encodeNumber, NumberReader } from "./files/vlq.ts";
export { IS_WINDOWS, shellLineIn } from "./platform.ts";
export { basePath, REDIRECTS_FILE, RouteTable, type RouteSettings } from "./route-table.ts";
export type { Json, JsonObject } from "./config/json.ts";
export type { Option, Options, Values } from "./config/option.ts";
export type { Decision, Mark, SourceMap, SurveyedFile };

/** A file, as earlier steps left it. Its content is loaded on first use. */
export interface File {
  /** Relative to the project and `/`-separated. */
  readonly path: string;
  readonly text: string;
  readonly bytes: Buffer;
  /** Leads back to what the user wrote, if an earlier step made this file or a `.map` lies beside it. */
  readonly map: SourceMap | undefined;
  readonly size: number;
  /** Searches the JSON of `map`, which is many times faster than parsing it. */
  mapIncludes?(words: string): boolean;
}

/** A file that a job makes. Return an input to keep it, or `{ ...input, path }` to rename it. */
export interface Output {
  path: string;
  text?: string;
  bytes?: Uint8Array;
  /**
   * From this output to the job's inputs, named by their paths; nBob leads it on to the sources.
   * Scripts and stylesheets get a rough one if it is left out, and none if it is `null`.
   */
  map?: SourceMap | object | string | null;
  /** The paths that it replaces, so that links to them lead here. Default: the input that it is the new name of. */
  standsFor?: readonly string[];
}

/** What replaces a job's inputs. Nothing drops them. */
export type Result = Output | Output[] | undefined | null | void;

/** Where a diagnostic belongs, and what to do about it. nBob finds that place in what the user wrote. */
export interface Details extends Position {
  /** Default: the file of an `each` job. */
  path?: string;
  /** In place of a position: the first occurrence of this text. */
  near?: string;
  notes?: string[];
  fix?: string;
}

/** What a stage knows before any job runs. */
export interface Settings<Given, Prepared = undefined> {
  options: Given;
  /** What `prepare` returned. */
  prepared: Prepared;
}

/** A job's only way to the world. All that it finds, or looks for and misses, is tracked for the cache. */
export interface Context<Given, Prepared = undefined> extends Settings<Given, Prepared> {
  /** The project folder, for engines that need one. Keep it out of results. */
  dir: string;
  /** The name that `groupBy` gave this job's files, or "". */
  group: string;
  /** Aborts when the build is interrupted. */
  signal: AbortSignal;

  /** A file by its project path: from the file set, or else from disk. */
  read(path: string): Promise<File | undefined>;
  readSync(path: string): File | undefined;
  /** The files in the set that match; by default, those of this stage. */
  readAll(patterns?: readonly string[]): File[];
  /** Their paths. `madeBy` keeps those that a command made or changed, or (`"*"`) that any did. */
  list(patterns?: readonly string[], filter?: { madeBy: string }): string[];
  /** The paths of the files on disk that those files were made from. */
  sources(patterns?: readonly string[]): string[];
  /** Whether a path is a file or a folder, in the file set or on disk. */
  probe(path: string): "file" | "folder" | undefined;
  /** The names in a folder on disk that match. */
  listFolder(folder: string, patterns: readonly string[]): string[];
  /** A hash of the whole file set. */
  digest(): string;
  /** An environment variable. */
  env(name: string): string | undefined;
  /** The names of the environment variables that start with a prefix, sorted. */
  envNames(prefix: string): string[];
  /** The name given with `--env`, or "". */
  envName(): string;
  /** A config value by its dotted path, such as `project.base`. */
  setting(path: string): Json | undefined;
  /** Declares a file that an engine read from disk by itself, or looked for there. The path may be absolute. */
  track(path: string): void;
  /** Declares that the result depends on the date, so that it is used only on the day that it was made. */
  trackDate(): void;
  /** Follows symbolic links, and gives the project path that they lead to. */
  realPath(path: string): string;
  /** Keeps this job out of the cache, for a read that cannot be tracked. `--explain` gives the reason: "it asks Git". */
  neverCache(reason: string): void;

  /**
   * Finds the project's own code, a `./file` or a package, and gives its path for `load`. The job, or every job
   * if this is called in `prepare`, runs again when that code or its imports change. Its files are not published.
   */
  resolve(specifier: string): Promise<string | undefined>;
  /** Imports what `resolve` found: ESM, CommonJS or TypeScript. A stage that does so is `isolated`. */
  load<Module = { default: unknown }>(path: string): Promise<Module>;

  /** Tracks what the rest of this job reads outside its context, as `load` does. For an `isolated` stage that evaluates code. */
  observeReads(): void;
  /** The file with parts of its text replaced, and its source map moved along. Edits must not overlap. */
  edit(file: File, edits: readonly Edit[]): Output;
  /** The paths that match, in nBob's order. Reads nothing. */
  select(paths: Iterable<string>, patterns: readonly string[]): string[];
  /** Takes a file out of the set, such as a partial. From `prepare`, it also gets no job. */
  withhold(path: string): void;
  warn(message: string, details?: Details): void;
  /** Fails the job once it returns, so that it can report every fault first. */
  error(message: string, details?: Details): void;
}

/** What `takes` and `groupBy` may go by. */
export interface Planning<Given, Prepared = undefined> extends Settings<Given, Prepared> {
  /** The file's place among the matched files, and how many those are. */
  index: number;
  count: number;
  matches(path: string, patterns: readonly string[]): boolean;
}

/** One pass over the matched files, as cached jobs. It has `each` or `all`, or only `prepare`. */
export interface Transform<Given, Prepared = undefined> {
  /** Patterns to use in place of the command's `files`. */
  files?: readonly string[];
  /** Run even if no file matches. */
  always?: boolean;
  /** Also take the files of `project.publicDir`. */
  takesPublic?: boolean;
  /**
   * For a stage whose one job runs a program: patterns of the files that it writes to disk, which are then no sources.
   * The job gets no inputs, and `list()` also gives the sources that earlier steps have used up.
   */
  writes?: readonly string[];
  /** Runs once, ahead of the jobs, as a cached job of its own. Its result is JSON, and is part of every job's key. */
  prepare?(context: Context<Given>): Prepared | Promise<Prepared>;
  /** False lets a matched file pass through without a job. */
  takes?(path: string, planning: Planning<Given, Prepared>): boolean;
  /** One job for each file. */
  each?(file: File, context: Context<Given, Prepared>): Result | Promise<Result>;
  /** Splits the files of `all` into one job for each name. */
  groupBy?(path: string, planning: Planning<Given, Prepared>): string;
  /** One job for all files that were taken, even if that is none, or one for each group. */
  all?(files: File[], context: Context<Given, Prepared>): Result | Promise<Result>;
  /** Cache the jobs although they run programs or use the network: their inputs alone decide what those give. */
  pure?: boolean;
  /** Milliseconds of JavaScript for each kB of input. Workers start when the total outweighs their start-up. */
  cost?: number | ((settings: Settings<Given, Prepared>) => number);
  /** Jobs load the project's own code, so they need a worker that can be replaced when that code changes. */
  isolated?: boolean | ((settings: Settings<Given, Prepared>) => boolean);
}

export interface SurveyContext<Given> extends Context<Given> {
  /** A source as it is on disk, whatever steps have made of it. */
  readSource(path: string): File | undefined;
  /** `inSource` says that the position is in that source. */
  warn(message: string, details?: Details & { inSource?: boolean }): void;
  error(message: string, details?: Details & { inSource?: boolean }): void;
}

/** A stage that scans each file, decides for the whole site, and then gives some files a job. All three are cached. */
export interface Survey<Given, Scan = Json, Argument = Json> {
  /** Gives the function that says how a path is scanned, if at all. */
  kinds(tools: Pick<Context<Given>, "setting" | "select">): (path: string) => string | undefined;
  /** A function of the bytes and the kind alone, so that all surveys share the result. */
  scan(file: File, kind: string): Promise<Scan>;
  /** The decision goes by the files' hashes too. */
  hashes?: boolean;
  /** It is also told of the files that default commands used up. */
  seesUsedUp?: boolean;
  /** Until this stage has decided, the steps before it may have to run again. */
  reaches?: boolean;
  /** Runs again only when a path, a mark or a scan has changed, or something that it read. */
  decide(files: SurveyedFile<Scan>[], context: SurveyContext<Given>): Promise<Decision<Argument>>;
  apply?(file: File, argument: Argument, context: SurveyContext<Given>): Promise<Result>;
}

/** A kind of job that a built-in stage's own job starts for one file. Only its `prepare` gets the options. */
export type Subjob<Given, Prepared = undefined> = Pick<
  Transform<Given, Prepared>,
  "prepare" | "each" | "cost" | "isolated"
> & {
  /** Its jobs are small and many, and its compiler gets fast only after hundreds of them. */
  warmsUp?: boolean;
};

/** What the context also has in a built-in processor with `subjobs`, for jobs that run on the main thread. */
export interface Delegating {
  /**
   * Runs a subjob on a file, or on a text under a name. Gives its outputs, or nothing if it failed. What it reads,
   * withholds and reports counts as this job's too.
   */
  delegate(kind: string, input: { path: string; text?: string }): Promise<File[] | undefined>;
  /** What the `prepare` of that kind returned, or nothing if it failed. */
  preparedFor<Prepared>(kind: string): Promise<Prepared | undefined>;
}

/** A file that an action is given. */
export interface ActionFile extends File {
  readonly marks: readonly Mark[];
  /** Differs if and only if the bytes do. */
  readonly hash: string;
  /** The source that it was made from, or the command that made it from several. */
  readonly origin: string;
  /** Where the bytes lie on disk, if no step changed them. Stream them from there, then call `confirm`. */
  readonly diskPath: string | undefined;
  /** Throws, and makes the build start again, if `diskPath` no longer holds these bytes. */
  confirm(): void;
}

type Reads = "dir" | "signal" | "read" | "readSync" | "list" | "probe" | "resolve" | "load" | "select";

export interface ActionContext<Given> extends Pick<
  Context<Given>,
  Reads | "options" | "envName" | "setting" | "warn" | "error"
> {
  command: string;
  /** Absolute. */
  buildDir: string;
  distDir: string;
  /** Where nBob itself is installed. */
  packageDir: string;
  dryRun: boolean;
  /** While watching: the paths whose change started this run. */
  changed: readonly string[];
  /** The route table of the file set as it is now. */
  routes(): RouteTable;
  /** Shows a warning at once, as it is given. `warn` waits until the step ends. */
  warnNow(warning: Diagnostic): void;
  log(level: "debug" | "info" | "ok", message: string): void;
  progress(done: number, total: number): void;
  /** What the step's line says, and what the `--json` report holds about it. */
  report(summary: string, details?: Json): void;
  /** Says that there was nothing to do, and will be nothing while these files and folders, and the result, stay. */
  idleWhile(paths: string[]): void;
  /** On a terminal, asks. Otherwise, or with `--yes`, gives the default. */
  ask(question: string, options: { default: string; secret?: boolean }): Promise<string>;
  /** True with `--yes`; `undefined` if there is no terminal to ask on. */
  confirm(question: string): Promise<boolean | undefined>;
  /** Writes a file atomically if it differs, and says so; under `--dry-run` it only says so. True if it differed. */
  write(path: string, content: string | Uint8Array, options?: { mode?: number }): boolean;
  /** Removes a file, and says so; under `--dry-run` it only says so. */
  remove(path: string): void;
}

/** A stage that acts on the world. It is never cached, runs on the main thread, and is for built-in processors. */
export interface Action<Given> {
  files?: readonly string[];
  /** Run even if the command has `files` and none matches. */
  always?: boolean;
  /** It needs no project file, and runs before the project's config is read for other steps. */
  standalone?: boolean;
  /** It ships the result: it gets maps as files of their own, and changes no source. */
  publishes?: boolean;
  /**
   * Starts slow reads before the build, unless an earlier action may change what they find. It gets the same `options`
   * object as `run`, and a signal that also aborts when the run ends.
   */
  begin?(
    context: Pick<ActionContext<Given>, "options" | "command" | "signal" | "dir" | "buildDir" | "distDir">,
  ): Promise<void>;
  run(files: ActionFile[], context: ActionContext<Given>): void | Promise<void>;
}

// oxlint-disable-next-line typescript/no-explicit-any -- each stage has a `Prepared` of its own
export type Stage<Given> = Transform<Given, any> | Survey<Given, any, any> | Action<Given>;

interface Declaration<Declared> {
  options?: Declared;
  /** Packages whose versions decide the result. */
  engines?: readonly string[];
  /** By kind. For built-in processors. */
  // oxlint-disable-next-line typescript/no-explicit-any -- each kind has a `Prepared` of its own
  subjobs?: Record<string, Subjob<any, any>>;
}

/** One stage, or several that run one after another. */
export type Processor<Declared extends Options = Options, Prepared = undefined> = Declaration<Declared> &
  (
    | Transform<Values<Declared>, Prepared>
    | Action<Values<Declared>>
    | { stages(options: Values<Declared>): Stage<Values<Declared>>[] }
  );

// oxlint-disable-next-line typescript/no-explicit-any -- the core treats all processors alike
export type AnyProcessor = Processor<any, any>;

/** Returns its argument; it is there to infer the types of `options` and `prepared`. */
export function defineProcessor<Declared extends Options, Prepared = undefined>(
  processor: Processor<Declared, Prepared>,
): AnyProcessor {
  return processor;
}
