import { crc32 } from "node:zlib";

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
