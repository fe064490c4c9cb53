import { promisify } from "node:util";
import { deflate, inflate } from "node:zlib";
import { type Chunk, pixelChunks, type Png } from "./chunks.ts";
import { DamagedImage } from "./engine.ts";

/** The rows as the file stores them, each led by a byte that names its filter. */
export async function readRows({ chunks, width, height }: Png): Promise<Buffer> {
  const packed = Buffer.concat(chunks.flatMap(({ type, data }) => (type === "IDAT" ? [data] : [])));
  // A pixel takes 8 bytes at most, and interlacing adds a few for each row.
  const maxOutputLength = (width * 8 + 8) * height + 1;
  return promisify(inflate)(packed, { maxOutputLength, chunkSize: 1 << 18 }).catch((error: Error) => {
    throw new DamagedImage(error.message);
  });
}

/** The pixel chunks of an image, with these rows in place of its own. */
export async function withRows(png: Png, rows: Buffer, level: number): Promise<Chunk[]> {
  const chunks = pixelChunks(png).filter(({ type }) => type !== "IDAT");
  return chunks.toSpliced(-1, 0, { type: "IDAT", data: await promisify(deflate)(rows, { level, chunkSize: 1 << 16 }) });
}
