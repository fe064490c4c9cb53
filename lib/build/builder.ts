import { EventEmitter } from "node:events";
import { join } from "node:path";
import { Store } from "../cache/store.ts";
import { CACHE_FOLDER } from "../files/own-files.ts";
import { realPathOf } from "../files/paths.ts";
import { Scheduler } from "../jobs/scheduler.ts";
import { type BuilderState, Execution } from "./execution.ts";
import type { ProjectSetup } from "./load-config.ts";
import type { BuildEvents } from "./report.ts";
import type { Outcome, RunOptions } from "./run.ts";

/** Runs commands on one project, as often as asked. Its cache index, engines and workers stay warm in between. */
export class Builder implements BuilderState {
  readonly setup: ProjectSetup;
  readonly events = new EventEmitter<BuildEvents>();
  readonly scheduler: Scheduler;
  readonly loadedCode = new Map<string, string>();
  readonly toolVersions = new Map<string, string>();
  #store: Store | undefined;
  #last: Promise<unknown> = Promise.resolve();

  constructor(setup: ProjectSetup) {
    this.setup = { ...setup, dir: realPathOf(setup.dir) };
    this.scheduler = new Scheduler(setup.builtIns);
  }

  /** Never rejects: whatever goes wrong is in the report. Calls take turns. */
  run(commands: readonly string[], options: RunOptions = {}): Promise<Outcome> {
    return this.#inTurn(() => new Execution(this, options).run(commands));
  }

  /** Like `run`, but only works out the config, with the options of the custom processors among the commands. */
  describe(commands: readonly string[]): Promise<Outcome> {
    return this.#inTurn(() => new Execution(this, { dryRun: true }).describe(commands));
  }

  storeIn(buildDir: string): Store {
    const folder = join(buildDir, CACHE_FOLDER);
    if (this.#store?.folder !== folder) {
      this.#store?.close();
      this.#store = new Store(folder);
    }
    return this.#store;
  }

  async close(): Promise<void> {
    await this.#last;
    await this.scheduler.close();
    this.#store?.close();
  }

  #inTurn(work: () => Promise<Outcome>): Promise<Outcome> {
    const outcome = this.#last.then(work, work);
    this.#last = outcome;
    return outcome;
  }
}
