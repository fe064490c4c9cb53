import { Bucket } from "../../aws/bucket.ts";
import { type BucketSettings, locationOf, OWN_FOLDER, urlOf } from "../../aws/location.ts";
import { failure } from "../../diagnostics/failure.ts";
import { FOLDER, MAX_INDEX_BYTES, encodeList, decodeList } from "./format.ts";

/** What one request may take, and all of a run's together. Each also gets time for its bytes. */
const WAIT = { requestMs: 5000, runMs: 15_000, bytesPerMs: 500 };

/** The cache's folder in the bucket. No call to it takes long: it throws when the store is too slow. */
export class Remote {
  readonly #bucket: Bucket;
  readonly #closing = new AbortController();
  readonly #signal: AbortSignal;
  readonly #onDamage: () => void;
  #leftMs = WAIT.runMs;
  #inFlight = 0;

  constructor(settings: BucketSettings, signal: AbortSignal, onDamage: () => void) {
    const location = locationOf(settings, "nbob.sharedCache");
    location.prefix += OWN_FOLDER + FOLDER;
    this.#signal = AbortSignal.any([signal, this.#closing.signal]);
    this.#bucket = new Bucket(location, { attempts: 2, silenceMs: WAIT.runMs }, this.#signal);
    this.#onDamage = onDamage;
  }

  /** The items of a list that pass the test. A list that is not there is empty. */
  async readList<Item>(path: string, isItem: (value: unknown) => value is Item): Promise<Item[]> {
    const found = await this.#inTime(0, this.#bucket.get(path, MAX_INDEX_BYTES));
    const items = found ? decodeList(path, found.body) : [];
    const sound = items?.filter(isItem) ?? [];
    if (sound.length !== items?.length) this.#onDamage();
    return sound;
  }

  readRange(path: string, start: number, end: number): Promise<Buffer | undefined> {
    return this.#inTime(end - start, this.#bucket.getRange(path, start, end));
  }

  writeList(path: string, items: unknown[]): Promise<void> {
    return this.write(path, encodeList(path, items));
  }

  async write(path: string, bytes: Buffer): Promise<void> {
    await this.#inTime(bytes.length, this.#bucket.put(path, bytes, { "content-type": "application/octet-stream" }));
  }

  close(): void {
    this.#closing.abort();
    this.#bucket.close();
  }

  /** Counts timer ticks, so that time in which a job blocks this thread does not count against the bucket. */
  #inTime<Result>(bytes: number, request: Promise<Result>): Promise<Result> {
    const tickMs = 100;
    let graceMs = bytes / WAIT.bytesPerMs;
    let leftMs = WAIT.requestMs;
    let timer: NodeJS.Timeout;
    this.#inFlight++;
    const tooSlow = new Promise<never>((_, reject) => {
      timer = setInterval(() => {
        if (this.#signal.aborted) reject(this.#signal.reason);
        if ((graceMs -= tickMs) > 0) return;
        leftMs -= tickMs;
        this.#leftMs -= tickMs / this.#inFlight;
        if (leftMs <= 0 || this.#leftMs <= 0)
          reject(failure(`${urlOf(this.#bucket.location)} is too slow to wait for`));
      }, tickMs);
    });
    return Promise.race([request, tooSlow]).finally(() => {
      clearInterval(timer);
      this.#inFlight--;
    });
  }
}
