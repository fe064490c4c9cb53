import { variable } from "../cache/environment.ts";
import type { Facts, Query } from "../cache/facts.ts";
import type { Fact, FactKind } from "../cache/job-record.ts";
import type { Json } from "../config/json.ts";
import type { Entry } from "../files/file-set.ts";
import { hasSettled } from "../files/stat.ts";
import type { Host, Read } from "./job.ts";
import { PackageTracker } from "./package-tracker.ts";

const queryOf = (...query: Query): string => JSON.stringify(query);

/** Answers one job's questions, and keeps the trace of them. */
export class TracingHost implements Host {
  /** Files that an engine read at a moment when they may have been changing. */
  readonly racyPaths: string[] = [];
  /** The job asked for a file that an earlier step is still working on, so its result is worthless. */
  isTooEarly = false;
  /** Why the result must not be used again, if the job read something that cannot be tracked. */
  untracked: string | undefined;
  readonly #facts: Facts;
  readonly #busy: ReadonlySet<string> | undefined;
  readonly #trace = new Map<string, Fact>();
  readonly #startedAt: number;
  #packages: PackageTracker | undefined;

  constructor(facts: Facts, busy?: ReadonlySet<string>, startedAt = Date.now()) {
    this.#startedAt = startedAt;
    this.#facts = facts;
    this.#busy = busy;
  }

  /** Sorted, since engines ask in whatever order their threads get there. */
  get trace(): Fact[] {
    return [...this.#trace.keys()].toSorted().map((key) => this.#trace.get(key)!);
  }

  file(path: string): Entry | undefined {
    this.#ask("file", path);
    return this.#facts.file(path);
  }

  entries(patterns: readonly string[] | null): Entry[] {
    this.#ask("contents", queryOf(patterns));
    return this.#facts.select(queryOf(patterns)).map((path) => this.#facts.files.get(path)!);
  }

  list(patterns: readonly string[] | null, madeBy?: string): string[] {
    const query = madeBy ? queryOf(patterns, madeBy) : queryOf(patterns);
    this.#ask("list", query);
    return [...this.#facts.select(query)];
  }

  names(folder: string, patterns: readonly string[]): string[] {
    this.#ask("folder", queryOf(patterns, folder));
    return this.#facts.names(queryOf(patterns, folder));
  }

  probe(path: string): string {
    return this.#ask("probe", path).split(" ")[0]!;
  }

  digest(): string {
    return this.#ask("contents", queryOf(["**"]));
  }

  env(name: string): string | undefined {
    this.#ask("env", name);
    return variable(name);
  }

  envName(): string {
    return this.#ask("envName", "");
  }

  setting(path: string): Json | undefined {
    this.#ask("setting", path);
    return this.#facts.setting(path);
  }

  track(path: string, kind: "disk" | "code"): boolean {
    const { disk } = this.#facts;
    const wasSeen = disk.stats.has(path);
    // The engine may have read other bytes than those that are hashed.
    if (wasSeen) disk.content(path)?.confirmSinceStat();
    const exists = this.#ask(kind, path) !== "";
    if (exists && !wasSeen && !hasSettled(disk.stat(path)!, this.#startedAt)) this.racyPaths.push(path);
    return exists;
  }

  trackPackage(specifier: string, from: string): boolean {
    return (this.#packages ??= new PackageTracker(this, this.#facts.disk.dir)).track(specifier, from);
  }

  source(path: string): Entry | undefined {
    this.#ask("disk", path);
    const content = this.#facts.disk.content(path);
    return content && { path, content, origin: path, madeBy: [] };
  }

  note(kind: "link" | "date" | "untracked", subject: string): string {
    if (kind !== "untracked") return this.#ask(kind, subject);
    // This answer never matches, so the record is never used again. It is kept for `--explain`.
    this.#trace.set(`${subject} ${kind}`, [kind, subject, "?"]);
    return (this.untracked ??= subject);
  }

  /** Takes in the trace of a subjob. */
  include(trace: Fact[]): void {
    for (const fact of trace) {
      this.#trace.set(`${fact[1]} ${fact[0]}`, fact);
      if (fact[0] === "untracked") this.untracked ??= fact[1];
    }
  }

  /** Records a read that a worker observed. Files count as code, since the worker may hold on to what it read. */
  observe([kind, subject]: Read): void {
    try {
      if (kind === "env") this.env(subject);
      else if (kind === "date" || kind === "untracked") this.note(kind, subject);
      else if (kind === "folder") this.names(subject, ["*"]);
      else if (!this.track(subject, "code")) this.probe(subject);
    } catch {
      this.note("untracked", `${subject} cannot be read`);
    }
  }

  #ask(kind: FactKind, subject: string): string {
    if (this.#busy?.has(subject)) {
      this.isTooEarly = true;
      throw new Error(`${subject} is not built yet`);
    }
    const answer = this.#facts.answer(kind, subject);
    this.#trace.set(`${subject} ${kind}`, [kind, subject, answer]);
    return answer;
  }
}
