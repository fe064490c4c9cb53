import { findChunk, type Png } from "./chunks.ts";
import type { Pixels } from "./pixels.ts";

/** A palette entry this faint may stand for fully clear pixels, and become fully clear itself. */
const FAINT = 4;

/** Dithering spills colour into clear pixels: this takes it out of `rows` again. False if the palette has no way to. */
export function restoreClearPixels({ data, width, height, channels }: Pixels, indexed: Png, rows: Buffer): boolean {
  if (channels === 3 || !hasClearPixel(data)) return true;
  const alphas = findChunk(indexed, "tRNS");
  const faintest = Math.min(...(alphas ?? []));
  if (!alphas || faintest > FAINT) return false;
  const clear = alphas.indexOf(faintest);
  alphas[clear] = 0;

  const { bitDepth } = indexed;
  const stride = rows.length / height;
  const mask = (1 << bitDepth) - 1;
  for (let y = 0; y < height; y++) {
    const isFiltered = rows[y * stride] !== 0;
    if (isFiltered) return false;
    for (let x = 0; x < width; x++) {
      if (data[(y * width + x) * 4 + 3] !== 0) continue;
      const at = y * stride + 1 + ((x * bitDepth) >> 3);
      const shift = 8 - bitDepth - ((x * bitDepth) & 7);
      rows[at] = (rows[at]! & ~(mask << shift)) | (clear << shift);
    }
  }
  return true;
}

function hasClearPixel(rgba: Buffer): boolean {
  for (let at = 3; at < rgba.length; at += 4) if (rgba[at] === 0) return true;
  return false;
}
