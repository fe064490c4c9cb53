import type { Facts, Query } from "../cache/facts.ts";
import type { Fact, FactKind } from "../cache/job-record.ts";
import type { Entry } from "../files/file-set.ts";
import { hasSettled } from "../files/stat.ts";
import type { Host } from "./job.ts";

const queryOf = (...query: Query): string => JSON.stringify(query);

/** Answers one job's questions, and keeps the trace of them. */
export class TracingHost implements Host {
  /** Files that an engine read at a moment when they may have been changing. */
  readonly racyPaths: string[] = [];
  /** The job asked for a file that an earlier step is still working on, so its result is worthless. */
  isPremature = false;
  readonly #facts: Facts;
  readonly #busy: ReadonlySet<string> | undefined;
  readonly #trace = new Map<string, Fact>();
  readonly #startedAt = Date.now();

  constructor(facts: Facts, busy?: ReadonlySet<string>) {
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
    return this.#ask("probe", path);
  }

  digest(): string {
    return this.#ask("contents", queryOf(["**"]));
  }

  env(name: string): string | undefined {
    this.#ask("env", name);
    return process.env[name];
  }

  envName(): string {
    return this.#ask("envName", "");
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

  source(path: string): Entry | undefined {
    this.#ask("disk", path);
    const content = this.#facts.disk.content(path);
    return content && { path, content, origin: path, madeBy: [] };
  }

  #ask(kind: FactKind, subject: string): string {
    if (this.#busy?.has(subject)) {
      this.isPremature = true;
      throw new Error(`${subject} is not built yet`);
    }
    const answer = this.#facts.answer(kind, subject);
    this.#trace.set(`${subject} ${kind}`, [kind, subject, answer]);
    return answer;
  }
}
