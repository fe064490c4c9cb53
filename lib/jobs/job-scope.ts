import { sep } from "node:path";
import { pathToFileURL } from "node:url";
import { SOURCES } from "../cache/facts.ts";
import { decodeText } from "../diagnostics/decode-text.ts";
import type { Diagnostic } from "../diagnostics/diagnostic.ts";
import { Failure, toFailure } from "../diagnostics/failure.ts";
import { bytesOf } from "../files/content.ts";
import { editFile } from "../files/edit.ts";
import type { Entry } from "../files/file-set.ts";
import { projectPath } from "../files/paths.ts";
import { patternsOf } from "../files/patterns.ts";
import type { Context, Details } from "../processor.ts";
import { type FileOwner, JobFile } from "./job-file.ts";
import type { Call, Host } from "./job.ts";
import { sourcePosition } from "./source-position.ts";

/** What the jobs on one thread share. */
export interface Thread {
  signal: AbortSignal;
  /** The project's own modules, by path. */
  modules: Map<string, Promise<unknown>>;
  /** Is called just before the project's own code is handed to a job. */
  onLoad?(): void;
}

const MANY_FILES = 100;

/** A lone pattern is a list of one. */
const asList = (patterns: readonly string[] | string | undefined): readonly string[] | null =>
  typeof patterns === "string" ? [patterns] : (patterns ?? null);

/** All that one job touches: the context that it is given, and what it reports through it. */
export class JobScope implements FileOwner {
  readonly diagnostics: Diagnostic[] = [];
  readonly withheld = new Set<string>();
  /** The inputs, and the files read since. */
  readonly files = new Map<string, JobFile>();
  /** The texts of some of those, each as JSON. */
  readonly quoted = new Map<string, Buffer>();
  readonly host: Host;
  readonly dir: string;
  /** Where diagnostics belong unless they say otherwise. */
  readonly #subject: string | undefined;
  readonly #unquoted: JobFile[] = [];
  #whileWaiting: NodeJS.Immediate | undefined;

  constructor(host: Host, dir: string, subject?: string) {
    this.host = host;
    this.dir = dir;
    this.#subject = subject;
  }

  adopt(entry: Entry): JobFile {
    let file = this.files.get(entry.path);
    if (!file) this.files.set(entry.path, (file = new JobFile(entry, this)));
    return file;
  }

  read(path: string): JobFile | undefined {
    const known = this.files.get(path);
    const entry = known ? undefined : this.host.file(path);
    if (!entry) return known;
    const file = this.adopt(entry);
    this.#unquoted.push(file);
    if (this.files.size > MANY_FILES) this.#whileWaiting ??= setImmediate(() => this.#quoteTexts());
    return file;
  }

  readSource(path: string): JobFile | undefined {
    const entry = this.host.source(path);
    return entry && new JobFile(entry, this);
  }

  end(): void {
    clearImmediate(this.#whileWaiting);
  }

  /** While a job that has read many files waits for its engine, their texts are encoded for the map that will hold them. */
  #quoteTexts(): void {
    this.#whileWaiting = undefined;
    for (const { textIfRead: text } of this.#unquoted.splice(0))
      if (text !== undefined) this.quoted.set(text, bytesOf([JSON.stringify(text)]));
  }

  sourceText(path: string): string | undefined {
    // A map from elsewhere must not pull just any file of this machine into the output.
    const isPlausible = /\.([cm]?[jt]sx?|css|less|s[ac]ss|styl|coffee|vue|svelte|html?)$/i.test(path);
    const entry = isPlausible && !/^\.\.\/|:/.test(path) ? this.host.source(path) : undefined;
    return entry && decodeText(entry.content.read(), path).text;
  }

  warn(message: string, details: Details = {}): void {
    this.#report("warning", message, details);
  }

  /** Reports what a processor threw, at the place that the error names, if it names one. */
  fail(thrown: unknown, thrower?: string): void {
    if (thrown instanceof Failure) return void this.diagnostics.push(...thrown.diagnostics);
    const [{ message, fix: systemFix }] = toFailure(thrown).diagnostics as [Diagnostic];
    const {
      line,
      column,
      fix = systemFix,
      notes = thrower ? [`thrown by ${thrower}`] : [],
    } = Object(thrown) as Details;
    const position = Number.isInteger(line) ? { line, column: Number.isInteger(column) ? column : undefined } : {};
    this.#report("error", message || "The processor threw an error", { ...position, fix, notes });
  }

  context(call: Pick<Call, "options" | "prepared">, group: string, thread: Thread): Context<unknown, unknown> {
    const { host, dir } = this;
    const local = (path: string): string => projectPath(dir, path);
    return {
      options: call.options,
      prepared: call.prepared,
      dir,
      group,
      signal: thread.signal,
      read: async (path) => this.read(local(path)),
      readSync: (path) => this.read(local(path)),
      readAll: (patterns) => host.entries(asList(patterns)).map((entry) => this.adopt(entry)),
      list: (patterns, filter) => host.list(asList(patterns), filter?.madeBy),
      sources: (patterns) => host.list(asList(patterns), SOURCES),
      probe: (path) => (host.probe(local(path)) || undefined) as "file" | "folder" | undefined,
      listFolder: (folder, patterns) => host.names(local(folder), asList(patterns)!),
      digest: () => host.digest(),
      env: (name) => host.env(name),
      envNames: (prefix) => host.env(`${prefix}*`)?.split("\n") ?? [],
      envName: () => host.envName(),
      setting: (path) => host.setting(path),
      track: (path) => void host.track(local(path), "disk"),
      trackDate: () => void host.note("date", ""),
      realPath: (path) => host.note("link", local(path)),
      neverCache: (reason) => void host.note("untracked", String(reason)),
      resolve: async (specifier) => (await import("./resolve-module.ts")).resolveModule(specifier, this),
      load: <Module>(path: string) => {
        const loading =
          thread.modules.get(path) ?? import("./load-module.ts").then((it) => it.loadModule(path, dir, thread.onLoad));
        if (thread.modules.has(path)) thread.onLoad?.();
        thread.modules.set(path, loading);
        return loading as Promise<Module>;
      },
      observeReads: () => thread.onLoad?.(),
      edit: editFile,
      select: (paths, patterns) => patternsOf(asList(patterns)!).select(paths),
      withhold: (path) => void this.withheld.add(local(path)),
      warn: (message, details) => this.warn(message, details),
      error: (message, details = {}) => this.#report("error", message, details),
    };
  }

  #report(severity: Diagnostic["severity"], message: string, details: Details): void {
    const path = details.path === undefined ? this.#subject : projectPath(this.dir, details.path);
    const withoutDir = (text: string): string =>
      String(text)
        .replaceAll(`${pathToFileURL(this.dir).href}/`, "")
        .replaceAll(this.dir + sep, "");
    const diagnostic: Diagnostic = { severity, message: withoutDir(message) };
    if (path !== undefined) Object.assign(diagnostic, sourcePosition(path, details, this));
    if (details.notes?.length) diagnostic.notes = details.notes.map(withoutDir);
    if (details.fix) diagnostic.fix = details.fix;
    this.diagnostics.push(diagnostic);
  }
}
