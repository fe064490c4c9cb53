// Reads and writes the PNG container.
import { promisify } from "node:util";
import { crc32, deflate, inflate } from "node:zlib";

const SIGNATURE = Buffer.from("89504e470d0a1a0a", "hex");
/** A chunk's length and type come before its data, and a checksum after. */
const [HEAD, TAIL] = [8, 4];

const OTHER_FORMATS: [start: RegExp, name: string][] = [
  [/^\xff\xd8\xff/, "a JPEG image"],
  [/^GIF8/, "a GIF image"],
  [/^RIFF[^]{4}WEBP/, "a WebP image"],
  [/^[^]{4}ftypavi/, "an AVIF image"],
  [/^version https:\/\/git-lfs/, "a Git LFS pointer"],
  [/^$/, "empty"],
];

export interface Chunk {
  type: string;
  data: Buffer;
}

export interface Png {
  width: number;
  height: number;
  bitDepth: number;
  isGrey: boolean;
  chunks: Chunk[];
}

/** In pngquant's terms: qualities from 0 to 100, and a speed from 1 to 11. */
export interface Target {
  least: number;
  most: number;
  speed: number;
}

/** Gives the chunks that hold the new pixels, or nothing if the quality is out of reach. */
export type Engine = (png: Png, target: Target) => Promise<Chunk[] | undefined>;

/** What an engine throws when the fault lies with the image. */
export class DamagedImage extends Error {}

/** Throws if it is no PNG, or a damaged one. The message completes "This file…". */
export function parsePng(bytes: Buffer): Png {
  if (!bytes.subarray(0, SIGNATURE.length).equals(SIGNATURE)) {
    const format = OTHER_FORMATS.find(([start]) => start.test(bytes.toString("latin1", 0, 32)))?.[1];
    throw new Error(format ? `is ${format}, not a PNG image` : "is not a PNG image");
  }
  const chunks: Chunk[] = [];
  for (let at = SIGNATURE.length; chunks.at(-1)?.type !== "IEND";) {
    const end = at + HEAD <= bytes.length ? at + HEAD + bytes.readUInt32BE(at) : Infinity;
    if (end + TAIL > bytes.length) throw new Error("is a PNG image that ends too soon");
    if (crc32(bytes.subarray(at + 4, end)) !== bytes.readUInt32BE(end))
      throw new Error("is a PNG image with a wrong checksum");
    chunks.push({ type: bytes.toString("latin1", at + 4, at + HEAD), data: bytes.subarray(at + HEAD, end) });
    at = end + TAIL;
  }
  const { type, data } = chunks[0]!;
  if (type !== "IHDR" || data.length !== 13) throw new Error("is a PNG image without a standard header");
  return {
    width: data.readUInt32BE(0),
    height: data.readUInt32BE(4),
    bitDepth: data[8]!,
    isGrey: (data[9]! & 2) === 0,
    chunks,
  };
}

export function serializePng(chunks: Chunk[]): Buffer {
  const parts = chunks.flatMap(({ type, data }) => {
    const [head, tail] = [Buffer.alloc(HEAD), Buffer.alloc(TAIL)];
    head.writeUInt32BE(data.length);
    head.write(type, 4, "latin1");
    // Some Node releases restart the checksum when they are given no bytes.
    tail.writeUInt32BE(data.length > 0 ? crc32(data, crc32(type)) : crc32(type));
    return [head, data, tail];
  });
  return Buffer.concat([SIGNATURE, ...parts]);
}

export const findChunk = ({ chunks }: Png, wanted: string): Buffer | undefined =>
  chunks.find(({ type }) => type === wanted)?.data;

/** The chunks that hold the pixels. */
export const pixelChunks = ({ chunks }: Png): Chunk[] =>
  chunks.filter(({ type }) => /^(IHDR|PLTE|tRNS|IDAT|IEND)$/.test(type));

/** The pixels of one image, with what another says on how to show them: its colour space, density and orientation. */
export function withAppearanceOf(original: Png, pixels: Chunk[]): Buffer {
  const appearance = original.chunks.filter(({ type }) =>
    /^(iCCP|sRGB|gAMA|cHRM|cICP|mDCV|cLLI|pHYs|eXIf)$/.test(type),
  );
  return serializePng([pixels[0]!, ...appearance, ...pixels.slice(1)]);
}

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
