import { type Chunk, findChunk, pixelChunks } from "./chunks.ts";
import type { Engine } from "./engine.ts";
import { readRows, withRows } from "./image-data.ts";
import { decode, encode, hasAtMostColours } from "./pixels.ts";

/** Stores the very same pixels in the smallest of several ways. */
export const recompress: Engine = async (png) => {
  const candidates = [await withRows(png, await readRows(png), 9)];
  // The other ways are in colour, with a byte for each channel.
  if (png.bitDepth <= 8 && !(png.isGrey && findChunk(png, "iCCP"))) {
    const pixels = await decode(png);
    for (const adaptiveFiltering of [true, false])
      candidates.push(pixelChunks(await encode(pixels, { adaptiveFiltering })));
    const indexed = hasAtMostColours(256, pixels) && (await encode(pixels, { palette: true, dither: 0, effort: 10 }));
    if (indexed && (await decode(indexed)).data.equals(pixels.data)) candidates.push(pixelChunks(indexed));
  }
  const sizeOf = (chunks: Chunk[]): number => chunks.reduce((sum, { data }) => sum + data.length, 0);
  return candidates.toSorted((a, b) => sizeOf(a) - sizeOf(b))[0];
};
