import type { Engine } from "./engine.ts";
import { readRows, withRows } from "./image-data.ts";
import { restoreClearPixels } from "./clear-pixels.ts";
import { decode, encode, hasAtMostColours } from "./pixels.ts";
import { paletteQuality } from "./quality.ts";

/** The last level takes twice as long, and gains next to nothing on dithered rows. */
const ZLIB_LEVEL = 8;
const FEW_COLOURS = 2048;

/** Reduces an image to a palette with sharp's libimagequant, which knows no least quality: that is checked here. */
export const quantize: Engine = async (png, { least, most, speed }) => {
  const pixels = await decode(png);
  // The higher effort gives the quality that pngquant has at that speed. Flat artwork gets there with less.
  const [effort, dither] = hasAtMostColours(FEW_COLOURS, pixels) ? [8 - speed, 0.5] : [10 - speed, 1];
  const options = { palette: true, quality: Math.max(1, most), effort: Math.max(1, effort), dither };
  // The rows are packed once they are final.
  const indexed = await encode(pixels, { ...options, compressionLevel: 0 });
  if (paletteQuality(pixels, indexed) < least) return undefined;
  const rows = await readRows(indexed);
  return restoreClearPixels(pixels, indexed, rows) ? withRows(indexed, rows, ZLIB_LEVEL) : undefined;
};
