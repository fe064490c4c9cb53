// Rates a palette on pngquant's scale, so that `quality` means the same whichever engine runs.
import { findChunk, type Png } from "./chunks.ts";

/** Rows of red, green, blue and perhaps alpha, a byte each, as the file has them: no profile is applied. */
export interface Pixels {
  data: Buffer;
  width: number;
  height: number;
  channels: 3 | 4;
}

/** Enough to rate within a point or two, at a small part of the time that making the palette takes. */
const SAMPLES = 4096;
/** Steps of this size spread samples evenly, and fall in step with no pattern in the image. */
const GOLDEN_RATIO = (Math.sqrt(5) - 1) / 2;
/** From a byte to the lightness in which the scale measures differences. */
const LIGHTNESS = Float64Array.from({ length: 256 }, (_, byte) => (byte / 255) ** 1.21);

/** The mean squared error that a quality allows. */
const errorAt = (quality: number): number =>
  quality === 100 ? 0 : (2.5 / (210 + quality) ** 1.2) * ((100.1 - quality) / 100);

/** From 0 to 100: how near the pixels are to their nearest colours in the palette of `result`. */
export function paletteQuality({ data, channels }: Pixels, result: Png): number {
  const palette = paletteOf(result);
  const count = data.length / channels;
  const samples = Math.min(count, SAMPLES);
  const errors = new Map<number, number>();
  let total = 0;
  for (let sample = 0; sample < samples; sample++) {
    const at = channels * (samples === count ? sample : Math.floor(((sample * GOLDEN_RATIO) % 1) * count));
    const key = data.readUIntBE(at, channels);
    if (!errors.has(key)) errors.set(key, leastError(weigh(data, at, channels === 4 ? data[at + 3]! : 255), palette));
    total += errors.get(key)!;
  }
  let quality = 100;
  while (quality > 0 && total / samples > errorAt(quality) + 1e-6) quality--;
  return quality;
}

type Colour = [red: number, green: number, blue: number, alpha: number];

function weigh(bytes: Buffer, at: number, alphaByte: number): Colour {
  const alpha = alphaByte / 255;
  return [
    LIGHTNESS[bytes[at]!]! * alpha,
    LIGHTNESS[bytes[at + 1]!]! * alpha,
    LIGHTNESS[bytes[at + 2]!]! * alpha,
    alpha,
  ];
}

function paletteOf(png: Png): Float64Array {
  const [colours, alphas] = [findChunk(png, "PLTE")!, findChunk(png, "tRNS")];
  const entries = Array.from({ length: colours.length / 3 }, (_, index) =>
    weigh(colours, index * 3, alphas?.[index] ?? 255),
  );
  return Float64Array.from(entries.flat());
}

function leastError([red, green, blue, alpha]: Colour, palette: Float64Array): number {
  let least = Infinity;
  for (let at = 0; at < palette.length; at += 4) {
    const cover = palette[at + 3]! - alpha;
    const part = channelError(green - palette[at + 1]!, cover);
    if (part >= least) continue;
    least = Math.min(
      least,
      part + channelError(red - palette[at]!, cover) + channelError(blue - palette[at + 2]!, cover),
    );
  }
  return least;
}

/** On a black page or on a white one, whichever is worse. */
function channelError(onBlack: number, cover: number): number {
  const onWhite = onBlack + cover;
  return Math.max(onBlack * onBlack, onWhite * onWhite);
}
