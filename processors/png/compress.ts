import { availableParallelism } from "node:os";
import type { Context, File, Output } from "../../lib/processor.ts";
import { lazy } from "../kit/lazy.ts";
import { escapePattern } from "../kit/patterns.ts";
import { DamagedImage, type Engine, findChunk, parsePng, type Png, type Target, withAppearanceOf } from "./chunks.ts";

interface PngOptions {
  quality: number[];
  lossless: boolean;
  options: { quality?: unknown; speed?: unknown };
}

const builtIn = lazy(() => import("./sharp.ts"));

const MAX_PIXELS = 200_000_000;

export async function compress(file: File, context: Context<PngOptions, unknown>, external?: Engine): Promise<Output> {
  const target = targetOf(context.options);
  const passThrough = (reason: string, fix: string): Output => {
    context.warn(`This file ${reason}, so it is left as it is`, { fix });
    return file;
  };
  const repair = "Export the image again, or give it the right extension.";

  return withFreeSlot(async () => {
    let png: Png;
    try {
      png = parsePng(file.bytes);
    } catch (error) {
      return passThrough((error as Error).message, repair);
    }
    if (png.width * png.height > MAX_PIXELS) {
      return passThrough(
        "has more than 200 megapixels",
        `Exclude it from this command: "files": [${JSON.stringify(`!${escapePattern(file.path)}`)}]`,
      );
    }
    const { lossless } = context.options;
    // An animation would lose its frames, and a profile for greys does not apply to a palette, which is in colour.
    if (findChunk(png, "acTL") || (!lossless && png.isGrey && findChunk(png, "iCCP"))) return file;

    try {
      const engine = external ?? (await builtIn())[lossless ? "recompress" : "quantize"];
      const pixels = await engine(png, target);
      const bytes = pixels && withAppearanceOf(png, pixels);
      return bytes && bytes.length < file.size ? { path: file.path, bytes } : file;
    } catch (error) {
      if (error instanceof DamagedImage) return passThrough(`is a damaged PNG image (${error.message})`, repair);
      throw error;
    }
  });
}

function targetOf({ quality, options }: PngOptions): Target {
  // Arrays in the config append, so the range that counts is the last pair.
  const given = options.quality ?? quality.slice(quality.length % 2 === 0 ? -2 : -1).map((part) => part * 100);
  const range = (typeof given === "string" ? given.split("-") : [given].flat()).map((part) => Math.round(Number(part)));
  const [least = NaN, most = 100] = range;
  const speed = Number(options.speed ?? 4);
  if (!(least >= 0 && least <= most && most <= 100)) {
    const example =
      options.quality === undefined
        ? "quality must be a range such as [0.6, 0.9]"
        : "options.quality must be a range such as [60, 90]";
    throw new Error(`${example}, with the least first`);
  }
  if (!Number.isInteger(speed) || speed < 1 || speed > 11)
    throw new Error("options.speed must be a whole number from 1 to 11");
  return { least, most, speed };
}

/** Decoded images are large, so only as many are open as it takes to keep the cores busy. */
let freeSlots = availableParallelism() + 1;
const waiting: (() => void)[] = [];

async function withFreeSlot(work: () => Promise<Output>): Promise<Output> {
  if (--freeSlots < 0) await new Promise<void>((resolve) => waiting.push(resolve));
  try {
    return await work();
  } finally {
    freeSlots++;
    waiting.shift()?.();
  }
}
