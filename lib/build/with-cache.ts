import { lock } from "../cache/lock.ts";
import type { Store } from "../cache/store.ts";
import { CONFIG_FILE, userConfigFile } from "../config/read-layers.ts";
import type { NbobSettings } from "../config/settings.ts";
import type { Diagnostic } from "../diagnostics/diagnostic.ts";
import { failure, toFailure } from "../diagnostics/failure.ts";
import { Disk } from "../files/disk.ts";
import { mustRestart, type Run } from "./run.ts";

const MAX_ATTEMPTS = 5;

/** Does the work under the project's lock, with the caches open, and saves what it adds to them even if it fails. */
export async function withCache(run: Run, work: () => Promise<void>): Promise<void> {
  const { store, world, events, options, thread } = run;
  const readOnly = options.dryRun === true;
  const onWait = (): void => void events.emit("log", "info", "Waiting for another nb that is building this project");
  const release = readOnly ? undefined : await lock(run.folders.buildDir, thread.signal, onWait);
  try {
    store.open({ readOnly });
    world.disk.known = store;
    run.shared = await openSharedCache(run);
    await withRestarts(run, work);
  } finally {
    await run.shared?.flush();
    commit(run);
    release?.();
  }
}

/** Starts again if the cache proves damaged, or a source changes while it is used. */
async function withRestarts(run: Run, work: () => Promise<void>): Promise<void> {
  const { store, world, events } = run;
  for (let attempt = 1; ; attempt++) {
    try {
      return await work();
    } catch (thrown) {
      const { changedPath, stats, contents } = world.disk;
      if (!mustRestart(run)) throw thrown;
      if (attempt === MAX_ATTEMPTS) throw restartFailure(changedPath, store);
      events.emit(
        "log",
        "debug",
        `Starting again, because ${changedPath ? `${changedPath} changed` : "the cache is damaged"}`,
      );
      if (store.isDamaged) store.discard();
      world.disk = new Disk(run.dir, store);
      // The config is not read again, so its old stat and hash are kept.
      for (const path of [CONFIG_FILE, userConfigFile()]) {
        world.disk.stats.set(path, stats.get(path));
        if (contents.has(path)) world.disk.contents.set(path, contents.get(path)!);
      }
    }
  }
}

function commit({ store, records, world, report }: Run): void {
  try {
    store.commit({ records: new Set(records.keys()), hasPath: (path) => world.disk.stats.has(path) });
  } catch (error) {
    const [diagnostic] = toFailure(error).diagnostics as [Diagnostic];
    report({ ...diagnostic, severity: "warning", message: `The cache was not saved: ${diagnostic.message}` });
  }
}

async function openSharedCache(run: Run): Promise<Run["shared"]> {
  const { config, store, thread, options } = run;
  if (!config.get(["nbob", "sharedCache", "bucketName"])) return undefined;
  const { SharedCache } = await import("../cache/shared/shared-cache.ts");
  const settings = config.get(["nbob", "sharedCache"]) as NbobSettings["sharedCache"];
  // The config is replaced once custom processors have declared their options.
  const variables = {
    [Symbol.iterator]: () => [...run.config.substitution.variables, ...run.world.variables].values(),
  };
  const readOnly = settings.readOnly || options.dryRun === true;
  return new SharedCache({ ...settings, readOnly }, store, run.report, thread.signal, variables);
}

function restartFailure(changedPath: string | undefined, store: Store): Error {
  if (changedPath === undefined)
    return failure(`The cache in ${store.folder} is damaged each time it is rebuilt`, { fix: "Check the disk." });
  const fix = "Wait until it is written, or exclude it in project.files.";
  return failure("This file keeps changing while it is being built", { path: changedPath, fix });
}
