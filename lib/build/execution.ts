import { type EventEmitter, setMaxListeners } from "node:events";
import { dirname, join } from "node:path";
import { Facts, type World } from "../cache/facts.ts";
import type { Store } from "../cache/store.ts";
import { findCommand } from "../commands/abbreviation.ts";
import { type Command, CommandTree, runOrder } from "../commands/command-tree.ts";
import type { Config } from "../config/config.ts";
import { own } from "../config/json.ts";
import { CONFIG_FILE, userConfigFile } from "../config/read-layers.ts";
import type { Diagnostic } from "../diagnostics/diagnostic.ts";
import { EXIT, toFailure } from "../diagnostics/failure.ts";
import { Disk } from "../files/disk.ts";
import { type FileSet, published } from "../files/file-set.ts";
import type { Scheduler } from "../jobs/scheduler.ts";
import { bundlePath, PACKAGE_DIR } from "../package.ts";
import { changesSince } from "./changes.ts";
import { customTasks, declareProcessors } from "./custom-processors.ts";
import { foldersOf } from "./folders.ts";
import { loadConfig, notAProject, type ProjectSetup } from "./load-config.ts";
import { Pipeline } from "./pipeline.ts";
import type { BuildEvents, Report, StepReport } from "./report.ts";
import type { Outcome, Run, RunOptions } from "./run.ts";
import { builtInTasks, type Task } from "./task.ts";
import { withCache } from "./with-cache.ts";

/** What stays between the runs of one project. */
export interface BuilderState {
  setup: ProjectSetup;
  events: EventEmitter<BuildEvents>;
  scheduler: Scheduler;
  /** The hashes of the project's own code that workers may hold. */
  loadedCode: Map<string, string>;
  /** Read once, because after an upgrade the process still runs the old engine. */
  toolVersions: Map<string, string>;
  storeIn(buildDir: string): Store;
}

/** While watching, a run that goes on with the last one's view of the disk keeps its checked config too. */
const configs = new WeakMap<Disk, { key: string; config: Config }>();

/** One run, from reading the config to the report. */
export class Execution {
  readonly #builder: BuilderState;
  readonly #options: RunOptions;
  readonly #signal: AbortSignal;
  readonly #world: World;
  readonly #racyPaths = new Set<string>();
  readonly #diagnostics = new Map<string, Diagnostic>();
  readonly #steps = new Map<string, StepReport>();
  readonly #acted = new Set<string>();
  #config: Config | undefined;
  #tasks: Task[] = [];
  #pipeline: Pipeline | undefined;
  #files: FileSet | undefined;
  #idleWhile: Set<string> | undefined;

  constructor(builder: BuilderState, options: RunOptions) {
    this.#builder = builder;
    this.#options = options;
    this.#signal = AbortSignal.any(options.signal ? [options.signal] : []);
    // Each job in flight may listen.
    setMaxListeners(0, this.#signal);
    const { dir, env = "" } = builder.setup;
    const setting: World["setting"] = (path) => this.#config!.get(this.#config!.substitution.keysOf(path));
    this.#world = {
      disk: new Disk(dir),
      env,
      setting,
      variables: new Set(),
      code: builder.loadedCode,
      listings: new Map(),
    };
  }

  async run(names: readonly string[]): Promise<Outcome> {
    const { events, setup } = this.#builder;
    events.emit("start", { commands: names, changed: this.#options.changed ?? [] });
    const outcome = await this.#toOutcome(async () => {
      const isStandalone = ({ processor }: Command): boolean => "standalone" in (own(setup.builtIns, processor!) ?? {});
      let commands = this.#select(names);
      const standalone = commands.filter(isStandalone);
      if (standalone.length > 0) {
        await this.#attempt(standalone, this.#newRun());
        if (standalone.length === commands.length) return;
        commands = this.#select(names).filter((command) => !isStandalone(command));
      }
      if (!this.#config!.sources.hasProjectFile) throw notAProject(setup.dir);
      const run = this.#newRun();
      await withCache(run, () => this.#attempt(commands, run));
    });
    events.emit("end", outcome.report);
    return outcome;
  }

  describe(names: readonly string[]): Promise<Outcome> {
    return this.#toOutcome(async () => {
      const tree = new CommandTree(this.#loadConfig());
      const run = this.#newRun();
      const commands = names.map((name) => findCommand(tree, name));
      if (commands.some(({ processor }) => processor && !own(run.builtIns, processor)))
        run.store.open({ readOnly: true });
      await declareProcessors(commands, run);
      this.#config = run.config;
      run.config.warnings.forEach(run.report);
    });
  }

  #loadConfig(): Config {
    const disk = (this.#world.disk = this.#options.disk ?? new Disk(this.#world.disk.dir));
    // Hashed before they are read, so that an edit in between counts as a change.
    const hashes = [CONFIG_FILE, userConfigFile()].map((path) => disk.content(path)?.hash);
    const key = JSON.stringify([hashes, process.env]);
    const known = configs.get(disk);
    this.#config = known?.key === key ? known.config : loadConfig(this.#builder.setup);
    configs.set(disk, { key, config: this.#config });
    for (const warning of this.#config.warnings) this.#report(warning);
    return this.#config;
  }

  #select(names: readonly string[]): Command[] {
    const tree = new CommandTree(this.#loadConfig());
    const named = names.map((name) => findCommand(tree, name));
    for (const command of named) {
      if (!tree.isEnabled(command)) this.#report({ severity: "warning", message: `${command.name} is not enabled` });
    }
    return runOrder(tree, named);
  }

  #newRun(): Run {
    const { setup, events, scheduler, toolVersions } = this.#builder;
    const folders = foldersOf(this.#config!, setup.dir);
    return {
      dir: setup.dir,
      builtIns: setup.builtIns,
      events,
      scheduler,
      folders,
      options: this.#options,
      config: this.#config!,
      store: this.#builder.storeIn(folders.buildDir),
      thread: { signal: this.#signal, modules: new Map() },
      world: this.#world,
      records: new Map(),
      racyPaths: this.#racyPaths,
      versionOf: (tool) => {
        if (!toolVersions.has(tool)) toolVersions.set(tool, toolVersion(tool, this.#world.disk));
        return toolVersions.get(tool)!;
      },
      report: (diagnostic) => this.#report(diagnostic),
    };
  }

  async #attempt(commands: Command[], run: Run): Promise<void> {
    await this.#refreshWorkers(run);
    const custom = await declareProcessors(commands, run);
    this.#config = run.config;
    run.config.warnings.forEach(run.report);
    this.#tasks = [];
    for (const { name, processor } of commands) {
      const builtIn = own(run.builtIns, processor!);
      const tasks = builtIn
        ? builtInTasks(name, builtIn, run.config, run.dir)
        : await customTasks(name, custom.get(processor!)!, run);
      this.#tasks.push(...tasks);
    }

    const pipeline = (this.#pipeline = new Pipeline(run, this.#tasks));
    await pipeline.run(this.#acted, (step) => {
      this.#steps.set(step.command, step);
      run.events.emit("step", step);
    });
    if (!pipeline.hasBuilt && !pipeline.publishedFiles) return;
    this.#files = published(pipeline.files ?? new Map());
    if (pipeline.publishedFiles === pipeline.files) {
      const hasRunJobs = [...run.records.values()].some((reason) => reason !== undefined);
      if (pipeline.idleWhile && !hasRunJobs && this.#racyPaths.size === 0) this.#idleWhile = pipeline.idleWhile;
    } else if ([...this.#files.values()].some(({ madeBy }) => madeBy.length > 0)) {
      const message = pipeline.publishedFiles
        ? 'Steps after the last one that writes were not written: place them with "before"'
        : "Nothing was written: add make:dist to write the result to the dist folder";
      run.events.emit("log", "info", message);
    }
  }

  /** A worker cannot unload a module, so it is replaced when its code, or what that code read, has changed. */
  async #refreshWorkers({ scheduler, config, world }: Run): Promise<void> {
    await scheduler.configure(config.get(["nbob", "multiCore"]) as boolean | number);
    const isSameCode = [...world.code].every(([path, hash]) => (world.disk.content(path)?.hash ?? "") === hash);
    if (isSameCode && !scheduler.reads?.isOutdated(new Facts(new Map(), [], world))) return;
    world.code.clear();
    await scheduler.close();
  }

  async #toOutcome(work: () => Promise<void>): Promise<Outcome> {
    const [startedAt, time] = [performance.now(), Date.now()];
    let exitCode: number = EXIT.ok;
    try {
      await work();
    } catch (thrown) {
      const { diagnostics, exitCode: code } = toFailure(thrown);
      exitCode = this.#signal.aborted ? EXIT.interrupted : code;
      if (!this.#signal.aborted) for (const diagnostic of diagnostics) this.#report(diagnostic);
      if (thrown instanceof Error && !("exitCode" in thrown)) this.#builder.events.emit("log", "spam", thrown.stack!);
      this.#files = undefined;
    }

    const [world, files, sources, racyPaths] = [this.#world, this.#files, this.#pipeline?.sources, this.#racyPaths];
    const outputs = [...(files?.keys() ?? [])]
      .toSorted()
      .map((path) => ({ path, bytes: files!.get(path)!.content.size }));
    const report: Report = {
      ok: exitCode === EXIT.ok,
      exitCode,
      env: world.env,
      steps: [...this.#steps.values()],
      outputs,
      diagnostics: [...this.#diagnostics.values()],
      ms: Math.round(performance.now() - startedAt),
    };
    const changedMeanwhile = this.#pipeline?.changedMeanwhile ?? new Set<string>();
    const changes = (): string[] => [...new Set([...racyPaths, ...changesSince(world, sources)])];
    const idleSince = this.#idleWhile && { time, paths: this.#idleWhile };
    return {
      report,
      idleSince,
      config: this.#config,
      files,
      tasks: this.#tasks,
      world,
      sources,
      changedMeanwhile,
      changes,
    };
  }

  /** Reports each diagnostic once: several jobs may find the same fault in a partial, and a run may restart. */
  #report(diagnostic: Diagnostic): void {
    const { severity, message, path, line, column, notes } = diagnostic;
    const key = JSON.stringify([severity, message, path, line, column, path ? [] : notes]);
    if (this.#diagnostics.has(key)) return;
    this.#diagnostics.set(key, diagnostic);
    this.#builder.events.emit("diagnostic", diagnostic);
  }
}

/** The hash of one of nBob's own dependencies' manifests, or of its own code. */
function toolVersion(tool: string, disk: Disk): string {
  // The entry names every other file of the bundle by its hash.
  if (tool === "nbob") return disk.content(bundlePath("main.cjs"))?.hash ?? "";
  for (let folder = PACKAGE_DIR; ; folder = dirname(folder)) {
    const manifest = disk.content(join(folder, "node_modules", tool, "package.json"));
    if (manifest || dirname(folder) === folder) return manifest?.hash ?? "";
  }
}
