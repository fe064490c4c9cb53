import sharp, { type PngOptions } from "sharp";
import { parsePng, pixelChunks, type Png, serializePng } from "./chunks.ts";
import { DamagedImage } from "./engine.ts";

/** Rows of red, green, blue and perhaps alpha, a byte each, as the file has them: no profile is applied. */
export interface Pixels {
  data: Buffer;
  width: number;
  height: number;
  channels: 3 | 4;
}

export async function decode(png: Png): Promise<Pixels> {
  try {
    const image = sharp(serializePng(pixelChunks(png)), { limitInputPixels: false, failOn: "error" });
    const { data, info } = await image.toColourspace("srgb").raw().toBuffer({ resolveWithObject: true });
    return { data, width: info.width, height: info.height, channels: info.channels as 3 | 4 };
  } catch (error) {
    throw new DamagedImage((error as Error).message.split("\n")[0]);
  }
}

export async function encode({ data, ...raw }: Pixels, options: PngOptions): Promise<Png> {
  const image = sharp(data, { raw, limitInputPixels: false });
  return parsePng(await image.png({ compressionLevel: 9, ...options }).toBuffer());
}

export function hasAtMostColours(limit: number, { data, channels }: Pixels): boolean {
  const colours = new Set<number>();
  let previous: number | undefined;
  for (let at = 0; at < data.length && colours.size <= limit; at += channels) {
    const colour = data[at]! | (data[at + 1]! << 8) | (data[at + 2]! << 16) | (data[at + channels - 1]! << 24);
    if (colour !== previous) colours.add((previous = colour));
  }
  return colours.size <= limit;
}
