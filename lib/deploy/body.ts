// The bytes that go up. A source that no step changed is read from disk, and is never held for longer than its request.
import { createHash, hash } from "node:crypto";
import { readFileSync } from "node:fs";
import { open } from "node:fs/promises";
import { pipeline, Readable } from "node:stream";
import { promisify } from "node:util";
import { createGzip, gzip, gzipSync } from "node:zlib";
import { type Chunks, PART_BYTES } from "../aws/object-store.ts";
import { type Identity, isGzipped, type LocalFile } from "./wanted.ts";

const CHUNK_BYTES = 1 << 20;
/** Below this, handing the work to another thread costs more than doing it. */
const THREAD_BYTES = 32 << 10;
const GZIP = { level: 9 };

export async function bodyOf(file: LocalFile, identity: Identity): Promise<Buffer | Chunks> {
  const gzips = isGzipped(identity);
  if (file.size > PART_BYTES) return { size: file.size, chunks: gzips ? gzipped(chunksOf(file)) : chunksOf(file) };
  const bytes = bytesOf(file);
  if (!gzips) return bytes;
  return bytes.length < THREAD_BYTES ? gzipSync(bytes, GZIP) : promisify(gzip)(bytes, GZIP);
}

/** The ETags that S3 gives this content as it is: sent whole, or in parts of the usual size. */
export async function plainEtagsOf(file: LocalFile): Promise<string[]> {
  if (file.size < PART_BYTES) return [hash("md5", bytesOf(file))];
  const whole = createHash("md5");
  const parts: Buffer[] = [];
  for await (const part of chunksOf(file, PART_BYTES)) {
    whole.update(part);
    parts.push(hash("md5", part, "buffer"));
  }
  return [whole.digest("hex"), `${hash("md5", Buffer.concat(parts))}-${parts.length}`];
}

function bytesOf(file: LocalFile): Buffer {
  if (file.diskPath === undefined) return file.bytes;
  try {
    return readFileSync(file.diskPath);
  } finally {
    file.confirm();
  }
}

/** Ends in an error if the file changed meanwhile, so that the upload is never completed. */
async function* chunksOf(file: LocalFile, size = CHUNK_BYTES): AsyncGenerator<Buffer> {
  if (file.diskPath === undefined) {
    for (let at = 0; at < file.size; at += size) yield file.bytes.subarray(at, at + size);
    return;
  }
  const buffer = Buffer.allocUnsafe(size);
  const handle = await open(file.diskPath).catch((error: unknown) => {
    file.confirm();
    throw error;
  });
  try {
    for (let read; (read = (await handle.read(buffer)).bytesRead) > 0;) yield buffer.subarray(0, read);
  } finally {
    await handle.close();
  }
  file.confirm();
}

async function* gzipped(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  async function* copies(): AsyncGenerator<Buffer> {
    for await (const chunk of chunks) yield Buffer.from(chunk);
  }
  // An error destroys the last stream too, and is thrown where that is read.
  yield* pipeline(Readable.from(copies(), { highWaterMark: 1 }), createGzip({ chunkSize: 1 << 16 }), () => {});
}
