// Takes results from the local store into packs, and out of packs into the store.
import { deflateRawSync, inflateRawSync } from "node:zlib";
import { digest } from "../../files/digest.ts";
import type { JobKey, JobRecord } from "../job-record.ts";
import type { Store } from "../store.ts";
import { hasValidBlobs, type IndexEntry, MAX_RESULT_BYTES, type PackedBlob } from "./format.ts";

const PACK_BYTES = 32 << 20;
/** Blobs further apart than this are worth a request each. */
const GAP_BYTES = 4 << 20;

/** Each result keeps the buffer that zlib wrote it to, whose usual 16 kB are far more than most blobs need. */
const chunkFor = (expectedBytes: number): number => Math.min(expectedBytes + 64, 1 << 20);

/** A stretch of a pack that is fetched with one request. */
export interface Span {
  pack: string;
  start: number;
  end: number;
  blobs: PackedBlob[];
}

/** The hashes of a job's files and their maps. Any machine that runs the job has these already. */
export function inputsOf({ task, inputs }: JobKey, store: Store): Set<string> {
  const versions = task.endsWith(" file") ? [inputs] : store.readJson<string[][]>(inputs).map(([, it]) => it!);
  return new Set(versions.flatMap((version) => version.match(/.{22}/g) ?? []));
}

const contentsOf = ({ outputs = [] }: JobRecord): [hash: string, size: number][] =>
  outputs.flatMap(([, content, map]) => (map ? [content, map] : [content]));

/** The blobs that another machine needs to use a record. The recipe, with its hashes of options, is not one. */
export function sharedBlobsOf(record: JobRecord, store: Store): string[] {
  const given = inputsOf(record, store);
  const made = contentsOf(record).flatMap(([hash]) => (given.has(hash) ? [] : hash));
  return [...new Set([record.trace, record.workerTrace, record.withheld, ...made])].filter(
    (hash) => hash !== undefined,
  );
}

export function resultSize(record: JobRecord, store: Store): number {
  const given = inputsOf(record, store);
  return contentsOf(record).reduce((sum, [hash, size]) => sum + (given.has(hash) ? 0 : size), 0);
}

/** Lays records' blobs end to end, one pack at a time. A pack is named by its hash. */
export function* packsOf(
  records: readonly JobRecord[],
  store: Store,
): Generator<{ pack: string; bytes: Buffer; entries: IndexEntry[] }> {
  for (let next = 0; next < records.length;) {
    const placed = new Map<string, PackedBlob>();
    const chunks: Buffer[] = [];
    const packed: Omit<IndexEntry, "pack">[] = [];
    let size = 0;
    const place = (hash: string): PackedBlob => {
      if (!placed.has(hash)) {
        const blob = store.read(hash);
        const chunk = deflateRawSync(blob, { level: 3, chunkSize: chunkFor(blob.length) });
        placed.set(hash, [hash, size, chunk.length]);
        chunks.push(chunk);
        size += chunk.length;
      }
      return placed.get(hash)!;
    };
    while (next < records.length) {
      const record = records[next++]!;
      packed.push({ record, blobs: sharedBlobsOf(record, store).map(place) });
      if (size >= PACK_BYTES) break;
    }
    const bytes = Buffer.concat(chunks);
    const pack = digest(bytes);
    yield { pack, bytes, entries: packed.map((entry) => ({ ...entry, pack })) };
  }
}

export function spansOf(entries: readonly IndexEntry[]): Span[] {
  const byPack = new Map<string, Map<string, PackedBlob>>();
  for (const { pack, blobs } of entries) {
    if (!byPack.has(pack)) byPack.set(pack, new Map());
    for (const blob of blobs) byPack.get(pack)!.set(blob[0], blob);
  }
  const spans: Span[] = [];
  for (const [pack, blobs] of byPack) {
    let span: Span | undefined;
    for (const blob of [...blobs.values()].toSorted((a, b) => a[1] - b[1])) {
      const [, start, length] = blob;
      if (!span || start - span.end > GAP_BYTES || span.end - span.start > PACK_BYTES) {
        spans.push((span = { pack, start, end: start, blobs: [] }));
      }
      span.end = Math.max(span.end, start + length);
      span.blobs.push(blob);
    }
  }
  return spans;
}

/** Adds a span's blobs to `into`, each only if it has its hash. */
export function unpack({ start, blobs }: Span, bytes: Buffer, into: Map<string, Buffer>): void {
  for (const [hash, offset, length] of blobs) {
    try {
      const deflated = bytes.subarray(offset - start, offset - start + length);
      const blob = inflateRawSync(deflated, { maxOutputLength: MAX_RESULT_BYTES, chunkSize: chunkFor(length * 4) });
      if (digest(blob) === hash) into.set(hash, blob);
    } catch {
      // Its record is then incomplete, and is not used.
    }
  }
}

/** Whether everything that the core will read for this record is among `blobs`. */
export function isComplete(record: JobRecord, blobs: ReadonlyMap<string, Buffer>, store: Store): boolean {
  const given = inputsOf(record, store);
  const hasContents = contentsOf(record).every(([hash, size]) => given.has(hash) || blobs.get(hash)?.length === size);
  return hasContents && hasValidBlobs(record, blobs);
}
