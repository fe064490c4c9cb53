// The local cache: a journal and one pack, in <buildDir>/cache. It is disposable. Whatever is missing or damaged
// costs a rebuild, never a wrong result. Only the holder of the project's lock writes to it.
import { randomUUID } from "node:crypto";
import { appendFileSync, mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { Content } from "../files/content.ts";
import { digest } from "../files/digest.ts";
import type { KnownHashes } from "../files/disk.ts";
import { isCacheFile, readFolder } from "../files/own-files.ts";
import { statOf } from "../files/stat.ts";
import { writeAtomically } from "../files/write-atomically.ts";
import { remove } from "../platform.ts";
import { type BlobRef, blobsOf, type Fact, JobIndex, type JobRecord, tracesOf } from "./job-record.ts";
import { formatLine, type JournalLine, parseJournal } from "./journal.ts";
import { type Extent, Pack } from "./pack.ts";

/** How much a compaction keeps of results that are not in use. The cache is compacted when it has grown by twice that. */
const HISTORY = { bytes: 64 << 20, records: 3000 };
const UNWRITTEN_BYTES = 16 << 20;

export class Store implements KnownHashes {
  readonly folder: string;
  jobs = new JobIndex();
  /** A blob failed its check. The run must start again, from an empty cache. */
  isDamaged = false;
  #isReadOnly = false;
  #pack: Pack | undefined;
  #extents = new Map<string, Extent>();
  #unwritten = new Map<string, Buffer>();
  #unwrittenBytes = 0;
  #hashes = new Map<string, JournalLine["hashes"][number]>();
  #staleFacts = new Map<string, Fact>();
  #line: JournalLine = newLine();
  #signature: string | undefined;
  /** The size just after the last compaction, and the number of entries since. */
  #base = { bytes: 0, entries: 0 };
  #entries = 0;

  constructor(folder: string) {
    this.folder = folder;
  }

  get #journalPath(): string {
    return join(this.folder, "journal");
  }

  /** Reads the journal again if another process has changed it. */
  open({ readOnly }: { readOnly: boolean }): void {
    const signature = this.#signatureOnDisk();
    if (signature === this.#signature && readOnly === this.#isReadOnly) return;
    this.close();
    this.#isReadOnly = readOnly;
    try {
      const lines = parseJournal(readFileSync(this.#journalPath));
      const { pack } = lines[0]!;
      this.#pack = new Pack(join(this.folder, pack), readOnly ? "r" : "a+");
      this.#line = newLine(pack);
      for (const line of lines) if (line.pack === pack) this.#apply(line);
      const bytes = lines[0]!.blobs.reduce((sum, [, , size]) => sum + size, 0);
      this.#base = { bytes, entries: entriesIn(lines[0]!) };
    } catch {
      this.close();
    }
    this.#signature = this.#signatureOnDisk();
  }

  hashOf(path: string, signature: string): string | undefined {
    const known = this.#hashes.get(path);
    return known?.[1] === signature ? known[2] : undefined;
  }

  rememberHash(path: string, signature: string, hash: string): void {
    this.#hashes.set(path, [path, signature, hash]);
    this.#line.hashes.push([path, signature, hash]);
  }

  /** The fact of a trace that last failed. It most likely still does, which shows without reading the trace. */
  staleFactOf(trace: string): Fact | undefined {
    return this.#staleFacts.get(trace);
  }

  rememberStaleFact(trace: string, fact: Fact): void {
    this.#staleFacts.set(trace, fact);
    this.#line.staleFacts.push([trace, fact]);
  }

  /** Marks a record as the last used of its job. */
  touch(record: JobRecord): void {
    if (this.jobs.history(record.task, record.name)[0] !== record) this.save(record);
  }

  save(record: JobRecord): void {
    this.jobs.add(record);
    this.#line.jobs.push(record);
  }

  has(hash: string): boolean {
    return this.#extents.has(hash) || this.#unwritten.has(hash);
  }

  put(hash: string, bytes: Buffer): void {
    if (this.has(hash)) return;
    this.#unwritten.set(hash, bytes);
    if ((this.#unwrittenBytes += bytes.length) > UNWRITTEN_BYTES) this.#writeBlobs();
  }

  putJson(value: unknown): string {
    const bytes = Buffer.from(JSON.stringify(value));
    const hash = digest(bytes);
    this.put(hash, bytes);
    return hash;
  }

  read(hash: string): Buffer {
    const extent = this.#extents.get(hash);
    const bytes = this.#unwritten.get(hash) ?? (extent && this.#pack?.read(hash, extent));
    if (bytes) return bytes;
    this.isDamaged = true;
    throw new Error("The cache is damaged");
  }

  readJson<Value>(hash: string): Value {
    return JSON.parse(this.read(hash).toString()) as Value;
  }

  factsOf(record: JobRecord): Fact[] {
    return tracesOf(record).flatMap((trace) => this.readJson<Fact[]>(trace));
  }

  content([hash, size]: BlobRef): Content {
    return { hash, size, read: () => this.read(hash) };
  }

  /** Writes this run's additions to disk. `inUse` is what a compaction must not drop. */
  commit(inUse: { records: ReadonlySet<JobRecord>; hasPath(path: string): boolean }): void {
    const hasChanges = this.#line.jobs.length > 0 || (this.#pack && this.#line.hashes.length > 0);
    if (this.#isReadOnly || !hasChanges) return;
    this.#writeBlobs();
    if (this.#entries === 0) this.#base = { bytes: this.#pack!.size, entries: entriesIn(this.#line) };
    this.#entries += entriesIn(this.#line);
    const needsCompaction =
      this.#pack!.size > this.#base.bytes * 1.5 + HISTORY.bytes * 2 ||
      this.#entries > this.#base.entries * 1.5 + HISTORY.records * 2;
    if (needsCompaction) this.#compact(inUse);
    else appendFileSync(this.#journalPath, formatLine(this.#line));
    this.#line = newLine(this.#line.pack);
    this.#signature = this.#signatureOnDisk();
  }

  /** Deletes the cache. */
  discard(): void {
    this.close();
    if (!this.#isReadOnly) this.#removeFiles(isCacheFile);
    this.#signature = this.#signatureOnDisk();
  }

  close(): void {
    this.#pack?.close();
    this.#pack = this.#signature = undefined;
    this.jobs = new JobIndex();
    for (const map of [this.#extents, this.#unwritten, this.#hashes, this.#staleFacts]) map.clear();
    this.#line = newLine();
    this.#unwrittenBytes = this.#entries = 0;
    this.isDamaged = false;
  }

  #signatureOnDisk(): string {
    const packPath = join(this.folder, this.#line.pack);
    return `${statOf(this.#journalPath)?.signature} ${this.#pack && statOf(packPath)?.signature}`;
  }

  #apply(line: JournalLine): void {
    for (const record of line.jobs) this.jobs.add(record);
    for (const blob of line.blobs) this.#extents.set(blob[0], [blob[1], blob[2]]);
    for (const known of line.hashes) this.#hashes.set(known[0], known);
    for (const [trace, fact] of line.staleFacts) this.#staleFacts.set(trace, fact);
    this.#entries += entriesIn(line);
  }

  #writeBlobs(): void {
    if (this.#isReadOnly) return;
    if (!this.#pack) {
      this.#removeFiles(isCacheFile);
      mkdirSync(this.folder, { recursive: true });
      this.#pack = new Pack(join(this.folder, this.#line.pack), "a+");
    }
    const extents = this.#pack.append([...this.#unwritten.values()]);
    [...this.#unwritten.keys()].forEach((hash, index) => {
      this.#extents.set(hash, extents[index]!);
      this.#line.blobs.push([hash, ...extents[index]!]);
    });
    this.#unwritten.clear();
    this.#unwrittenBytes = 0;
    this.#signature = this.#signatureOnDisk();
  }

  /** Copies what is in use, and the youngest of the rest, to a new pack. Renaming the journal switches over. */
  #compact(inUse: Parameters<Store["commit"]>[0]): void {
    const line = newLine();
    const pack = new Pack(join(this.folder, line.pack), "a+");
    const copied = new Set<string>();
    const room = { ...HISTORY };
    for (const record of this.jobs.byAge()) {
      const hashes = blobsOf(record).filter((hash) => this.#extents.has(hash) && !copied.has(hash));
      if (!inUse.records.has(record)) {
        const bytes = hashes.reduce((sum, hash) => sum + this.#extents.get(hash)![1], 0);
        if (room.records === 0 || bytes > room.bytes) continue;
        room.records--;
        room.bytes -= bytes;
      }
      line.jobs.push(record);
      for (const hash of new Set(hashes)) {
        const bytes = this.#pack!.read(hash, this.#extents.get(hash)!);
        if (bytes) line.blobs.push([hash, ...pack.append([bytes])[0]!]);
        copied.add(hash);
      }
    }
    line.jobs.reverse();
    line.hashes = [...this.#hashes.values()].filter(([path]) => inUse.hasPath(path));
    line.staleFacts = [...this.#staleFacts].filter(([trace]) => copied.has(trace));
    writeAtomically(this.#journalPath, formatLine(line));

    this.close();
    this.#pack = pack;
    this.#line = line;
    this.#apply(line);
    this.#base = { bytes: pack.size, entries: this.#entries };
    this.#removeFiles((name) => isCacheFile(name) && name !== "journal" && name !== line.pack);
  }

  /** The folder may hold the user's files too. The pack must be closed first, for Windows. */
  #removeFiles(isUnwanted: (name: string) => boolean): void {
    for (const { name } of readFolder(this.folder)) if (isUnwanted(name)) remove(join(this.folder, name));
  }
}

function newLine(pack = `${randomUUID()}.pack`): JournalLine {
  return { pack, jobs: [], blobs: [], hashes: [], staleFacts: [] };
}

const entriesIn = ({ jobs, hashes }: JournalLine): number => jobs.length + hashes.length;
