// An event only prompts a check of the disk. A needless one costs that check, and none decides what is built.
import { statSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import type { Config } from "../config/config.ts";
import { defaultsOf } from "../config/option.ts";
import { NBOB_OPTIONS, type NbobSettings } from "../config/settings.ts";
import type { Diagnostic } from "../diagnostics/diagnostic.ts";
import { FINDER_FILE, IS_WINDOWS, isTooWideToWatch, WATCHES_ARE_TREES } from "../platform.ts";
import { FolderWatchers } from "./folder-watchers.ts";
import { type TreeSettings, TreeWatcher } from "./tree-watcher.ts";
import { type RunState, WatchedPaths } from "./watched-paths.ts";

type Settings = NbobSettings["watch"];

const DEFAULTS = defaultsOf(NBOB_OPTIONS.watch.keys!) as Settings;
/** In place of the default delay, while only one file has changed. An empty one is still being written. */
const ONE_SAVE_MS = 2;
const POLL_MS = 300;
/** A burst that never ends is built this long after its delay. */
const LONGEST_BURST_MS = 2000;
const MAX_IGNORED = 10_000;

/** Calls back when something may have changed and things are quiet again: on events, or on a timer. */
export class ChangeEvents {
  readonly #onQuiet: () => void;
  readonly #warn: (diagnostic: Diagnostic) => void;
  readonly #folders = new FolderWatchers((path) => this.#onEvent(path));
  /** What the events since the last look at the disk have named. */
  readonly #named = new Set<string | undefined>();
  /** Events that meant nothing to the last run, but may to the one that is going on. */
  readonly #ignored = new Set<string>();
  #settings = DEFAULTS;
  #watched: WatchedPaths | undefined;
  #tree: TreeWatcher | undefined;
  #treeKey: string | undefined;
  #poll: { ms: number; timer: NodeJS.Timeout } | undefined;
  #burst: { since: number; timer: NodeJS.Timeout } | undefined;
  #hasNewFolders = false;
  #isOutOfWatches = false;
  #isClosed = false;

  constructor(onQuiet: () => void, warn: (diagnostic: Diagnostic) => void) {
    this.#onQuiet = onQuiet;
    this.#warn = warn;
  }

  get isDue(): boolean {
    return this.#named.size > 0;
  }

  get isInBurst(): boolean {
    return this.#burst !== undefined;
  }

  /** Watches what a run has looked at. */
  follow(seen: RunState): void {
    if (this.#isClosed) return;
    this.#settings = settingsIn(seen.config) ?? this.#settings;
    const watched = (this.#watched = new WatchedPaths(seen));
    // Windows does not let a folder be renamed while one below it is watched.
    const backend = this.#settings.backend ? "watchman" : IS_WINDOWS ? "windows" : undefined;
    const { dir } = watched;
    const ignore = [join(dir, "node_modules"), join(dir, ".git"), ...(seen.sources?.filter.outputFolders ?? [])];
    this.#useTree(backend && !this.#settings.poll && !isTooWideToWatch(dir) ? { dir, backend, ignore } : undefined);
    this.#watch();
    if (this.#ignored.size >= MAX_IGNORED || [...this.#ignored].some((path) => watched.covers(path))) {
      this.#onEvent(undefined);
    }
  }

  /** The disk is about to be looked at, which answers all events so far. Gives the paths that they named. */
  clear(): (string | undefined)[] {
    const named = [...this.#named];
    clearTimeout(this.#burst?.timer);
    this.#burst = undefined;
    this.#named.clear();
    this.#ignored.clear();
    return named;
  }

  /** For when the disk showed no change: no run follows, but there may be new folders to watch. */
  followNewFolders(): void {
    if (!this.#hasNewFolders || this.#isClosed) return;
    this.#hasNewFolders = false;
    this.#watched?.findNewFolders();
    this.#watch();
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    this.clear();
    this.#pollEvery(0);
    this.#folders.close();
    await this.#tree?.close();
  }

  #watch(): void {
    if (this.#isClosed || !this.#watched) return;
    const { dir, paths } = this.#watched;
    const poll = this.#settings.poll || this.#isOutOfWatches || (WATCHES_ARE_TREES && isTooWideToWatch(dir));
    this.#pollEvery(poll === true ? POLL_MS : poll || 0);
    const all = poll ? [] : [...this.#watched.folders];
    // In the home folder and above it, the few paths that matter are polled.
    const wide = new Set(all.filter((folder) => folder !== dir && isTooWideToWatch(folder)));
    const folders = all.filter((folder) => !wide.has(folder) && !this.#tree?.covers(folder));
    this.#folders.poll(new Set([...paths].filter((path) => wide.has(dirname(path)))));
    try {
      // What happened in a folder before it was watched shows only on the disk.
      if (this.#folders.set(new Set(folders))) this.#onEvent(undefined);
    } catch (error) {
      const message = `Polling for changes, because folders cannot be watched: ${(error as Error).message}`;
      const fix = "Raise the system's limit (fs.inotify.max_user_watches on Linux), or set nbob.watch.poll.";
      this.#warn({ severity: "warning", message, fix });
      this.#isOutOfWatches = true;
      this.#watch();
    }
  }

  #pollEvery(ms: number): void {
    if (ms === this.#poll?.ms) return;
    clearInterval(this.#poll?.timer);
    this.#poll = ms > 0 ? { ms, timer: setInterval(this.#onQuiet, ms) } : undefined;
  }

  #useTree(settings: TreeSettings | undefined): void {
    const key = JSON.stringify(settings);
    if (key === this.#treeKey) return;
    const onFailure = ({ message }: Error): void => {
      const fix = settings!.backend === "watchman" ? "Install Watchman, or remove nbob.watch.backend." : undefined;
      const reason = `${settings!.backend} failed: ${message}`;
      this.#warn({ severity: "warning", message: `Using the system's own events, because ${reason}`, fix });
    };
    void this.#tree?.close();
    this.#treeKey = key;
    this.#tree = settings && new TreeWatcher(settings, (path) => this.#onEvent(path), onFailure);
  }

  #onEvent(path: string | undefined): void {
    if (this.#isClosed || (path !== undefined && basename(path) === FINDER_FILE)) return;
    if (path !== undefined && !this.#watched?.covers(path)) {
      if (this.#ignored.size < MAX_IGNORED) this.#ignored.add(path);
      return;
    }
    this.#hasNewFolders ||= path === undefined || isFolder(path);
    this.#named.add(path);
    const since = this.#burst?.since ?? performance.now();
    if (this.#burst && performance.now() - since > LONGEST_BURST_MS) return;
    clearTimeout(this.#burst?.timer);
    const end = (): void => {
      this.#burst = undefined;
      this.#onQuiet();
    };
    const { delay } = this.#settings;
    const isOneSave = delay === DEFAULTS.delay && this.#named.size === 1 && path !== undefined && hasBytes(path);
    this.#burst = { since, timer: setTimeout(end, isOneSave ? ONE_SAVE_MS : delay) };
  }
}

function hasBytes(path: string): boolean {
  try {
    const stats = statSync(path);
    return stats.isFile() && stats.size > 0;
  } catch {
    return false;
  }
}

function isFolder(path: string): boolean {
  try {
    return statSync(path, { throwIfNoEntry: false })?.isDirectory() ?? false;
  } catch {
    return false;
  }
}

/** While the config is broken, the settings stay as they were. */
function settingsIn(config: Config | undefined): Settings | undefined {
  try {
    return config?.get(["nbob", "watch"]) as Settings | undefined;
  } catch {
    return undefined;
  }
}
