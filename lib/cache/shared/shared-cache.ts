// Shares job results between machines through S3. It is only ever a shortcut: nothing here throws, waits for long,
// or lets anything through that fails its hash. Work that is quick to do loads no SDK and sends no request.
import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { inParallel } from "../../aws/in-parallel.ts";
import type { NbobSettings } from "../../config/settings.ts";
import type { Diagnostic } from "../../diagnostics/diagnostic.ts";
import { toFailure } from "../../diagnostics/failure.ts";
import { JOB_TIMES_FILE } from "../../files/own-files.ts";
import { writeAtomically } from "../../files/write-atomically.ts";
import type { JobKey, JobRecord } from "../job-record.ts";
import type { Store } from "../store.ts";
import { CATALOG, indexIdOf, isHash, MAX_RESULT_BYTES } from "./format.ts";
import { sharedBlobsOf, resultSize } from "./packing.ts";
import type { Remote } from "./remote.ts";
import { withoutSecrets } from "./secrets.ts";
import { StageIndex } from "./stage-index.ts";

/** About what it costs to load the SDK and ask. */
const WORTH_MS = 150;
const CATALOG_LENGTH = 5000;
const INDEXES_AT_ONCE = 4;

/** Other jobs plan and find modules. They are quick, and the bucket must not decide what code is loaded. */
const makesFiles = (job: JobKey | undefined): boolean => / (file|all)$/.test(job?.task ?? "");

/** One run's use of the shared cache. */
export class SharedCache {
  readonly #settings: NbobSettings["sharedCache"];
  readonly #store: Store;
  readonly #warn: (diagnostic: Diagnostic) => void;
  readonly #signal: AbortSignal;
  readonly #variables: Iterable<string>;
  readonly #jobTimes: JobTimes;
  /** Those that were looked at, and those that are to be added to. */
  readonly #indexes = new Map<string, StageIndex>();
  readonly #offers = new Map<string, JobRecord[]>();
  #remote: Promise<Remote> | undefined;
  #catalog: Promise<string[]> | undefined;
  #hasWarned = false;
  #hasGivenUp = false;

  /** `variables` names the environment variables that the config used. It is not read until the run ends. */
  constructor(
    settings: NbobSettings["sharedCache"],
    store: Store,
    warn: (diagnostic: Diagnostic) => void,
    signal: AbortSignal,
    variables: Iterable<string> = [],
  ) {
    this.#settings = settings;
    this.#store = store;
    this.#warn = warn;
    this.#signal = signal;
    this.#variables = variables;
    this.#jobTimes = new JobTimes(store);
  }

  /** Records for some of these jobs, which are of one stage. Their blobs are in the store; their traces are unchecked. */
  async fetch(wanted: JobKey[], estimateMs: number): Promise<JobRecord[]> {
    if (!makesFiles(wanted[0])) return [];
    const msPerJob = this.#jobTimes.of(wanted[0]!.task);
    const computeMs = Math.max(estimateMs, (msPerJob ?? 0) * wanted.length);
    if (computeMs < WORTH_MS && msPerJob !== undefined) return [];

    const found = await this.#withRemote(async (remote) => {
      const id = indexIdOf(wanted[0]!);
      // An engine that declares no cost may still be slow. If so, a machine that ran it has written an index.
      const isUnknown = computeMs < WORTH_MS;
      if (isUnknown && !(await (this.#catalog ??= remote.readList(CATALOG, isHash))).includes(id)) return [];
      return this.#index(id, remote).take(wanted, isUnknown ? Infinity : computeMs, () => this.#onDamage());
    });
    return found ?? [];
  }

  /** Queues the records that one stage made in `ms`. They are sent by `flush`. */
  offer(records: JobRecord[], ms: number, estimateMs: number): void {
    if (!makesFiles(records[0])) return;
    const id = indexIdOf(records[0]!);
    this.#jobTimes.note(records[0]!.task, ms / records.length);
    const isWorthIt = Math.max(ms, estimateMs) >= WORTH_MS || this.#indexes.has(id);
    if (isWorthIt && !this.#settings.readOnly) this.#offers.set(id, [...(this.#offers.get(id) ?? []), ...records]);
  }

  /** Ends the run. The store must still be open. */
  async flush(): Promise<void> {
    if (this.#offers.size > 0) await this.#withRemote((remote) => this.#send(remote));
    this.#offers.clear();
    try {
      this.#jobTimes.save();
      (await this.#remote)?.close();
    } catch {
      // The job times are only a hint, and a failure to open the remote was reported already.
    }
  }

  async #send(remote: Remote): Promise<void> {
    const store = this.#store;
    // A run that started again may have dropped the blobs of what it offered before.
    const isInStore = (record: JobRecord): boolean => store.jobs.history(record.task, record.name).includes(record);
    const fits = (record: JobRecord): boolean =>
      resultSize(record, store) <= MAX_RESULT_BYTES && sharedBlobsOf(record, store).every((hash) => store.has(hash));
    const written: string[] = [];
    await inParallel([...this.#offers], INDEXES_AT_ONCE, async ([id, offered]) => {
      const records = withoutSecrets(offered.filter(isInStore).filter(fits), store, this.#variables);
      if (records.length === 0) return;
      await this.#index(id, remote).add(records);
      written.push(id);
    });
    if (written.length === 0) return;
    const listed = await remote.readList(CATALOG, isHash);
    if (written.every((id) => listed.includes(id))) return;
    await remote.writeList(CATALOG, [...new Set([...written, ...listed])].slice(0, CATALOG_LENGTH));
  }

  #index(id: string, remote: Remote): StageIndex {
    if (!this.#indexes.has(id)) this.#indexes.set(id, new StageIndex(id, remote, this.#store));
    return this.#indexes.get(id)!;
  }

  /** After the first failure, the rest of the run does without. */
  async #withRemote<Result>(work: (remote: Remote) => Promise<Result>): Promise<Result | undefined> {
    if (this.#hasGivenUp || this.#signal.aborted) return undefined;
    this.#remote ??= import("./remote.ts").then(
      ({ Remote }) => new Remote(this.#settings, this.#signal, () => this.#onDamage()),
    );
    try {
      return await work(await this.#remote);
    } catch (thrown) {
      this.#hasGivenUp = true;
      const { message, fix } = toFailure(thrown).diagnostics[0]!;
      this.#warnOnce(`Going on without the shared cache. ${message}`, fix);
      return undefined;
    }
  }

  #onDamage(): void {
    const repair = this.#settings.readOnly ? "A build that may write to it will replace them." : undefined;
    this.#warnOnce(`The shared cache in ${this.#settings.bucketName} has damaged entries, which were not used`, repair);
  }

  #warnOnce(message: string, fix: string | undefined): void {
    if (!this.#hasWarned && !this.#signal.aborted) this.#warn({ severity: "warning", message, fix });
    this.#hasWarned = true;
  }
}

/** How long a job of each task last took here, so that quick work is done without asking the bucket first. */
class JobTimes {
  readonly #path: string;
  #byTask: Map<string, number> | undefined;
  #hasChanges = false;

  constructor(store: Store) {
    this.#path = join(dirname(store.folder), JOB_TIMES_FILE);
  }

  /** In ms. */
  of(task: string): number | undefined {
    return this.#loaded().get(task);
  }

  note(task: string, ms: number): void {
    this.#loaded().set(task, Math.round(ms * 100) / 100);
    this.#hasChanges = true;
  }

  save(): void {
    if (!this.#hasChanges || !existsSync(dirname(this.#path))) return;
    writeAtomically(this.#path, JSON.stringify([...this.#loaded()]));
  }

  #loaded(): Map<string, number> {
    try {
      return (this.#byTask ??= new Map(JSON.parse(readFileSync(this.#path, "utf8")) as [string, number][]));
    } catch {
      return (this.#byTask = new Map());
    }
  }
}
