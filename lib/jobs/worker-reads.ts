// Notes what the project's own code and its packages read on a worker without going through a job's context: modules,
// files, folders, environment variables and the date. Node's public functions are wrapped to do so, on workers only.
import { resolve, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { projectPath } from "../files/paths.ts";
import { PACKAGE_DIR } from "../package.ts";
import { type Call, OWN_CODE, type Read } from "./job.ts";
import childProcess from "node:child_process";
import fs from "node:fs";
import Module from "node:module";
import net from "node:net";

const FILE_READERS = ["readFile", "stat", "lstat", "exists", "access", "createReadStream"];
const FOLDER_READERS = ["readdir", "opendir"];
const WRITERS = ["writeFile", "appendFile", "createWriteStream", "mkdir"];
const PROGRAM_STARTERS = ["spawn", "exec", "execFile", "fork"];
/** These only shape what is printed, or are set by the shell, Node or nBob, and differ from one run to the next. */
const IGNORED_VARIABLES =
  /^(_|OLDPWD|SHLVL|TERM\w*|COLORTERM|(FORCE|NO)_COLOR|DEBUG\w*|WATCH_REPORT_DEPENDENCIES|NODE_(DEBUG|OPTIONS|V8_COVERAGE)|BROWSERSLIST_(IGNORE_OLD_DATA|DISABLE_CACHE))$/;
const IGNORED_PATHS = ["/proc/", "/sys/", "/dev/", `${PACKAGE_DIR}${sep}dist${sep}`];

type Listener = (read: Read, stack?: string) => void;

let listener: Listener | undefined;
let isInstalled = false;
/** A file that the code wrote itself is no input. */
const written = new Set<string>();

/** Collects the reads of one worker's jobs, from the moment that a processor loads the project's own code. */
export class WorkerReads {
  /** By processor: the reads that the main thread has been told of. */
  readonly #reported = new Map<string, Set<string>>();
  readonly #ownModules = new Set<string>();
  #call!: Call;
  #declared = new Set<string>();
  #reads = new Map<string, Read>();

  start(call: Call, inputs: string[]): void {
    this.#call = call;
    this.#declared = new Set(inputs);
    this.#reads = new Map();
    if (this.#reported.has(call.processor)) this.onLoad();
  }

  onLoad(): void {
    const { processor, module, dir } = this.#call;
    if (!this.#reported.has(processor)) this.#reported.set(processor, new Set());
    observeReads(([kind, subject], callers = "") => {
      // The programs that a package starts as it loads, or for a built-in processor, are part of that engine.
      const isCustomJob = module !== undefined && !callers.includes("node:internal/modules");
      if (kind === "untracked" && !isCustomJob && !callers.includes(OWN_CODE)) return;
      if (kind === "module" || kind === "file" || kind === "folder") subject = projectPath(dir, subject);
      if (kind === "module" && !subject.includes("node_modules/")) this.#ownModules.add(subject);
      this.#reads.set(`${kind} ${subject}`, [kind, subject]);
    });
  }

  /** A path that a job names through its context is in that job's own trace. */
  declare(path: string): void {
    this.#declared.add(path);
  }

  /** Ends the job, and gives its new reads. */
  end(): Read[] {
    observeReads(undefined);
    const { processor, dir } = this.#call;
    const reported = this.#reported.get(processor)!;
    return [...this.#reads].flatMap(([key, [kind, subject]]): Read[] => {
      const isPath = kind === "file" || kind === "folder";
      if (reported.has(key) || (isPath && (this.#declared.has(subject) || written.has(resolve(dir, subject)))))
        return [];
      reported.add(key);
      return [[kind, subject]];
    });
  }

  /** The project's files that were loaded by a computed name, which bundling cannot find. Any job may be using them. */
  ownModules(): string[] {
    return this.#reported.has(this.#call.processor) ? [...this.#ownModules] : [];
  }
}

/** Gives each read to `next`, with absolute paths, until it is called again. An `untracked` read comes with its stack. */
function observeReads(next: Listener | undefined): void {
  listener = next;
  if (isInstalled || !next) return;
  isInstalled = true;
  observeFiles();
  observeEnvironment();
  observeDate();
  for (const name of PROGRAM_STARTERS) around(childProcess, name, startProgram);
  before(net.Socket.prototype, "connect", () => noteUntracked("it uses the network"));
  before(globalThis, "fetch", () => noteUntracked("it uses the network"));
  Module.syncBuiltinESMExports();
}

function observeFiles(): void {
  for (const api of [fs, fs.promises]) {
    for (const name of FILE_READERS) before(api, name, (path) => notePath("file", path));
    for (const name of FOLDER_READERS) before(api, name, (path, options) => noteFolder(path, options));
    for (const name of WRITERS) before(api, name, noteWrite);
    for (const name of ["rename", "copyFile"]) before(api, name, (_, target) => noteWrite(target));
    before(api, "open", (path, flags) => (/^[wa]/.test(String(flags)) ? noteWrite(path) : notePath("file", path)));
    before(api, "glob", () => noteUntracked("it searches the disk with fs.glob"));
  }
  // Node 20's module loaders read through the functions above. Later releases have this hook for it.
  (Module as { registerHooks?(hooks: object): void }).registerHooks?.({
    load(url: string, context: object, nextLoad: (url: string, context: object) => unknown) {
      if (url.startsWith("file:")) notePath("module", new URL(url));
      return nextLoad(url, context);
    },
  });
}

function observeEnvironment(): void {
  // Listing the variables asks for each one's descriptor, which is no read of its value.
  let listed = new Set<string | symbol>();
  const note = (name: string | symbol): void => {
    if (typeof name === "string" && !IGNORED_VARIABLES.test(name)) listener?.(["env", name]);
  };
  process.env = new Proxy(process.env, {
    get: (env, name) => (note(name), Reflect.get(env, name)),
    has: (env, name) => (note(name), Reflect.has(env, name)),
    set: (env, name, value) => Reflect.set(env, name, value),
    getOwnPropertyDescriptor(env, name) {
      if (!listed.delete(name)) note(name);
      return Reflect.getOwnPropertyDescriptor(env, name);
    },
    ownKeys(env) {
      // The debug package, which most tools load, lists the variables only to find its own.
      if (!/node_modules[\\/]debug[\\/]/.test(stack(4))) note("*");
      return [...(listed = new Set(Reflect.ownKeys(env)))];
    },
  });
}

/** `Date.now()` is left alone, since libraries time their work with it. */
function observeDate(): void {
  // oxlint-disable-next-line no-extend-native -- `date.constructor === Date` must stay true
  globalThis.Date = Date.prototype.constructor = new Proxy(Date, {
    construct(target, args, newTarget) {
      if (args.length === 0) listener?.(["date", ""]);
      return Reflect.construct(target, args, newTarget) as object;
    },
  });
}

/** Node copies every variable for the program, which must not count as reading them all. */
function startProgram(start: () => unknown): unknown {
  noteUntracked("it runs another program");
  const paused = listener;
  listener = undefined;
  try {
    return start();
  } finally {
    listener = paused;
  }
}

/** Makes a function, and its synchronous form, call `note` first. */
function before(api: object, name: string, note: (...args: unknown[]) => void): void {
  around(api, name, (call, args) => (note(...args), call()));
}

function around(api: object, name: string, wrapper: (call: () => unknown, args: unknown[]) => unknown): void {
  const functions = api as Record<string, Function | undefined>;
  const wrap = (original: Function): Function =>
    new Proxy(original, { apply: (_, self, args) => wrapper(() => Reflect.apply(original, self, args), args) });
  for (const key of [name, `${name}Sync`]) if (functions[key]) functions[key] = wrap(functions[key]);
}

function notePath(kind: "file" | "folder" | "module", given: unknown): void {
  const path = listener && pathOf(given);
  if (!path || IGNORED_PATHS.some((folder) => path.startsWith(folder))) return;
  // The frames are this function, the wrappers, and the caller.
  const isModule = kind === "file" && /\.([cm]?js|json)$/.test(path) && stack(6).includes("node:internal/modules");
  listener!([isModule && !stack(6).includes(OWN_CODE) ? "module" : kind, path]);
}

function noteFolder(path: unknown, options: unknown): void {
  notePath("folder", path);
  if (!(options as { recursive?: boolean } | undefined)?.recursive || !pathOf(path)) return;
  const folder = pathOf(path)!;
  if (!fs.statSync(folder, { throwIfNoEntry: false })?.isDirectory()) return;
  for (const entry of fs.readdirSync(folder, { withFileTypes: true }))
    if (entry.isDirectory()) noteFolder(resolve(folder, entry.name), options);
}

function noteWrite(given: unknown): void {
  const path = pathOf(given);
  if (path) written.add(path);
}

function noteUntracked(reason: string): void {
  listener?.(["untracked", reason], stack(50));
}

/** Nothing for a file descriptor. */
function pathOf(given: unknown): string | undefined {
  if (given instanceof URL) return given.protocol === "file:" ? fileURLToPath(given) : undefined;
  const isPath = (typeof given === "string" || Buffer.isBuffer(given)) && !given.includes("\0");
  return isPath ? resolve(String(given)) : undefined;
}

function stack(frames: number): string {
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = frames;
  const text = String(new Error().stack);
  Error.stackTraceLimit = stackTraceLimit;
  return text;
}
