import { hash } from "node:crypto";
import {
  AbortMultipartUploadCommand,
  type CompletedPart,
  CompleteMultipartUploadCommand,
  CreateMultipartUploadCommand,
  type CreateMultipartUploadRequest,
  HeadObjectCommand,
  type S3Client,
  UploadPartCommand,
} from "@aws-sdk/client-s3";
import { inParallel } from "./in-parallel.ts";
import { type Chunks, PART_BYTES } from "./object-store.ts";

/** S3 allows 10,000; the rest is room for content that gzip makes larger. */
const MAX_PARTS = 9900;
const PARTS_AT_ONCE = 4;
const TIDY_UP_MS = 3000;

/** Uploads in parts, through a few buffers that are used again and again. Gives the ETag. */
export async function uploadInParts(
  client: S3Client,
  request: CreateMultipartUploadRequest,
  { size, chunks }: Chunks,
): Promise<string | undefined> {
  const { UploadId } = await client.send(new CreateMultipartUploadCommand(request));
  const upload = { Bucket: request.Bucket, Key: request.Key, UploadId };
  const partBytes = Math.max(PART_BYTES, Math.ceil(size / MAX_PARTS));
  const buffers: Buffer[] = Array.from({ length: PARTS_AT_ONCE }, () => Buffer.allocUnsafe(partBytes));
  const parts = partsOf(chunks, buffers);
  const Parts: CompletedPart[] = [];
  const lane = async (): Promise<void> => {
    // A lane that fails closes the generator, which stops the others too.
    for await (const { PartNumber, buffer, length } of parts) {
      const Body = buffer.subarray(0, length);
      const part = { ...upload, PartNumber, Body, ContentMD5: hash("md5", Body, "base64") };
      Parts[PartNumber - 1] = { PartNumber, ETag: (await client.send(new UploadPartCommand(part))).ETag };
      buffers.push(buffer);
    }
  };
  try {
    await inParallel([...buffers], PARTS_AT_ONCE, lane);
    const { ETag } = await client.send(new CompleteMultipartUploadCommand({ ...upload, MultipartUpload: { Parts } }));
    // Ceph 16 leaves it empty here.
    return ETag || (await client.send(new HeadObjectCommand({ Bucket: upload.Bucket, Key: upload.Key }))).ETag;
  } catch (error) {
    // Parts that are left behind are charged for. This has its own signal, so that it also follows an interruption.
    const abortSignal = AbortSignal.timeout(TIDY_UP_MS);
    await client.send(new AbortMultipartUploadCommand(upload), { abortSignal }).catch(() => {});
    throw error;
  }
}

/** Fills a buffer from `free` for each part. The taker puts it back before it asks for another. */
async function* partsOf(
  chunks: AsyncIterable<Buffer>,
  free: Buffer[],
): AsyncGenerator<{ PartNumber: number; buffer: Buffer; length: number }> {
  let [PartNumber, buffer, length] = [1, free.pop()!, 0];
  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length;) {
      if (length === buffer.length) {
        yield { PartNumber, buffer, length };
        [PartNumber, buffer, length] = [PartNumber + 1, free.pop()!, 0];
      }
      const copied = chunk.copy(buffer, length, at);
      at += copied;
      length += copied;
    }
  }
  yield { PartNumber, buffer, length };
}
