// The built-in engines, which use sharp.
import sharp, { type PngOptions } from "sharp";
import {
  type Chunk,
  DamagedImage,
  type Engine,
  findChunk,
  parsePng,
  pixelChunks,
  type Png,
  readRows,
  serializePng,
  withRows,
} from "./chunks.ts";
import { paletteQuality, type Pixels } from "./quality.ts";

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

async function decode(png: Png): Promise<Pixels> {
  try {
    const image = sharp(serializePng(pixelChunks(png)), { limitInputPixels: false, failOn: "error" });
    const { data, info } = await image.toColourspace("srgb").raw().toBuffer({ resolveWithObject: true });
    return { data, width: info.width, height: info.height, channels: info.channels as 3 | 4 };
  } catch (error) {
    throw new DamagedImage((error as Error).message.split("\n")[0]);
  }
}

async function encode({ data, ...raw }: Pixels, options: PngOptions): Promise<Png> {
  const image = sharp(data, { raw, limitInputPixels: false });
  return parsePng(await image.png({ compressionLevel: 9, ...options }).toBuffer());
}

function hasAtMostColours(limit: number, { data, channels }: Pixels): boolean {
  const colours = new Set<number>();
  let previous: number | undefined;
  for (let at = 0; at < data.length && colours.size <= limit; at += channels) {
    const colour = data[at]! | (data[at + 1]! << 8) | (data[at + 2]! << 16) | (data[at + channels - 1]! << 24);
    if (colour !== previous) colours.add((previous = colour));
  }
  return colours.size <= limit;
}

/** A palette entry this faint may stand for fully clear pixels, and become fully clear itself. */
const FAINT = 4;

/** Dithering spills colour into clear pixels: this takes it out of `rows` again. False if the palette has no way to. */
function restoreClearPixels({ data, width, height, channels }: Pixels, indexed: Png, rows: Buffer): boolean {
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
