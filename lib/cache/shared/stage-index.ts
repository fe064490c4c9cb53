import { inParallel } from "../../aws/in-parallel.ts";
import type { JobKey, JobRecord } from "../job-record.ts";
import type { Store } from "../store.ts";
import { type IndexEntry, indexPath, isEntry, packPath } from "./format.ts";
import { isComplete, packsOf, sharedBlobsOf, spansOf, unpack } from "./packing.ts";
import type { Remote } from "./remote.ts";

/** How many states of one job an index keeps, and how many earlier states in all. */
const HISTORY = { ofJob: 32, ofStage: 5000 };
/** How many results of one key, which differ in what the job read, are fetched to see which holds. */
const CANDIDATES = 6;
/** When one state of the project lies in more packs than `most`, all but the `kept` fullest are packed as one. */
const REPACK = { most: 6, kept: 2 };
const REQUESTS_AT_ONCE = 6;
/** Fetching pays only if it can be expected to beat computing, on a line of 100 Mbit/s. */
const BYTES_PER_MS = 12_500;

const keyOf = ({ name, inputs }: JobKey): string => `${inputs} ${name}`;
const identityOf = (record: JobRecord): string => `${record.trace} ${record.workerTrace} ${keyOf(record)}`;

/** The shared results of one stage under one recipe. */
export class StageIndex {
  readonly #path: string;
  readonly #remote: Remote;
  readonly #store: Store;
  /** Packs that have expired or are damaged. The next index is written without them. */
  readonly #lost = new Set<string>();

  constructor(id: string, remote: Remote, store: Store) {
    this.#path = indexPath(id);
    this.#remote = remote;
    this.#store = store;
  }

  /** The records that may stand for these jobs, with their blobs put into the store. */
  async take(wanted: readonly JobKey[], computeMs: number, onDamage: () => void): Promise<JobRecord[]> {
    const { task, recipe } = wanted[0]!;
    const room = new Map(wanted.map((key) => [keyOf(key), CANDIDATES]));
    const entries = (await this.#remote.readList(this.#path, isEntry)).filter(({ record }) => {
      const left = record.task === task && record.recipe === recipe ? room.get(keyOf(record)) : 0;
      return left && room.set(keyOf(record), left - 1);
    });
    const spans = spansOf(entries);
    if (spans.reduce((sum, { start, end }) => sum + end - start, 0) / BYTES_PER_MS > computeMs) return [];

    const blobs = new Map<string, Buffer>();
    await inParallel(spans, REQUESTS_AT_ONCE, async (span) => {
      const bytes = await this.#remote.readRange(packPath(span.pack), span.start, span.end);
      if (bytes) unpack(span, bytes, blobs);
      else this.#lost.add(span.pack);
    });

    const whole = entries.filter(({ record, pack }) => {
      if (isComplete(record, blobs, this.#store)) return true;
      if (!this.#lost.has(pack)) onDamage();
      this.#lost.add(pack);
      return false;
    });
    for (const { record } of whole) {
      for (const hash of sharedBlobsOf(record, this.#store)) this.#store.put(hash, blobs.get(hash)!);
    }
    return whole.map(({ record }) => record);
  }

  async add(records: readonly JobRecord[]): Promise<void> {
    const toRepack = this.#toRepack(await this.#current(), new Set(records.map(({ name }) => name)));
    const added: IndexEntry[][] = [];
    for (const { pack, bytes, entries } of packsOf([...records, ...toRepack], this.#store)) {
      if (bytes.length > 0) await this.#remote.write(packPath(pack), bytes);
      added.push(entries);
    }
    // Read again, at the last moment: of two machines that write an index at once, only one keeps its entries.
    await this.#remote.writeList(this.#path, trimmed([...added.flat(), ...(await this.#current())]));
  }

  async #current(): Promise<IndexEntry[]> {
    return (await this.#remote.readList(this.#path, isEntry)).filter(({ pack }) => !this.#lost.has(pack));
  }

  /** The shared records that are in use here and are worth packing again, so that the next fetch is few requests. */
  #toRepack(entries: IndexEntry[], remade: Set<string>): JobRecord[] {
    const byPack = new Map<string, JobRecord[]>();
    for (const { record, pack } of entries) {
      const local = this.#store.jobs.history(record.task, record.name)[0];
      if (remade.has(record.name) || local?.recipe !== record.recipe || identityOf(local) !== identityOf(record))
        continue;
      if (!byPack.get(pack)?.push(local)) byPack.set(pack, [local]);
    }
    const fullestFirst = [...byPack.values()].toSorted((a, b) => b.length - a.length);
    return fullestFirst.length < REPACK.most ? [] : fullestFirst.slice(REPACK.kept).flat();
  }
}

/** Each record once, and of a job's earlier states only the youngest. */
function trimmed(youngestFirst: IndexEntry[]): IndexEntry[] {
  const seen = new Set<string>();
  const states = new Map<string, number>();
  let room = HISTORY.ofStage;
  return youngestFirst.filter(({ record }) => {
    const younger = states.get(record.name) ?? 0;
    if (seen.has(identityOf(record)) || younger >= HISTORY.ofJob || (younger > 0 && room-- <= 0)) return false;
    seen.add(identityOf(record));
    states.set(record.name, younger + 1);
    return true;
  });
}
