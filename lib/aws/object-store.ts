/** Names are in lower case. */
export type Headers = Record<string, string>;

export interface Listed {
  /** Relative to the prefix. */
  path: string;
  size: number;
  /** Without quotes. It changes with the content, but need not be its MD5. Empty if the store lists none. */
  etag: string;
  /** By the store's own clock, in ms. */
  modified: number;
}

export interface Stored {
  headers: Headers;
  body: Buffer;
  etag: string;
  /** How long ago it was written, by the store's own clock. */
  ageMs: number;
}

/** Content that is too large to hold. A chunk is valid only until the next is asked for. */
export interface Chunks {
  /** About how much there is. */
  size: number;
  chunks: AsyncIterable<Buffer>;
}

/** The size of a part of an upload, and so the most that is sent whole. The AWS command line uses the same. */
export const PART_BYTES = 8 << 20;

export const KEYS_PER_RANGE = 500;

/** The order of a listing: by UTF-8 bytes. That differs from JavaScript's only beyond U+D7FF. */
export function compareKeys(a: string, b: string): number {
  if (/[\uD800-\uFFFF]/.test(a + b)) return Buffer.compare(Buffer.from(a), Buffer.from(b));
  return a < b ? -1 : Number(a > b);
}

/** Where to split the listing of a folder that holds about these paths. Nothing if one page is enough. */
export function splitsFor(paths: readonly string[]): string[] {
  if (paths.length < 2 * KEYS_PER_RANGE) return [];
  return paths
    .toSorted(compareKeys)
    .slice(0, -1)
    .filter((_, index) => (index + 1) % KEYS_PER_RANGE === 0);
}

/** One folder of a bucket. Reading what is not there gives nothing; writing gives the new ETag. */
export interface ObjectStore {
  /** The objects whose paths begin with `start`. The ranges between `splits` are listed side by side. */
  list(start?: string, splits?: readonly string[]): Promise<Listed[]>;
  head(path: string): Promise<Headers | undefined>;
  get(path: string): Promise<Stored | undefined>;
  /** The bytes from `start` up to `end`, or fewer if the object is shorter. */
  getRange(path: string, start: number, end: number): Promise<Buffer | undefined>;
  /** The object appears whole or not at all, also if the chunks end in an error. */
  put(path: string, body: Buffer | Chunks, headers: Headers): Promise<string>;
  /** Gives nothing if the source has changed or gone, or if this store cannot or may not copy it. */
  copy(source: Listed, path: string, headers: Headers): Promise<string | undefined>;
  remove(paths: readonly string[]): Promise<void>;
}
