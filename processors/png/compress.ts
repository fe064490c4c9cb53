import { availableParallelism } from "node:os";
import type { Context, File, Output } from "../../lib/processor.ts";
import type { PngOptions } from "./png.ts";
import { findChunk, parsePng, type Png, withAppearanceOf } from "./chunks.ts";
import { DamagedImage, type Engine, type Target } from "./engine.ts";

const MAX_PIXELS = 200_000_000;

export async function compress(file: File, context: Context<PngOptions, unknown>, external?: Engine): Promise<Output> {
  const target = targetOf(context.options);
  const original = file as Output;
  const passThrough = (reason: string, fix: string): Output => {
    context.warn(`This file ${reason}, so it is left as it is`, { fix });
    return original;
  };
  const repair = "Export the image again, or give it the right extension.";

  return inTurn(async () => {
    let png: Png;
    try {
      png = parsePng(file.bytes);
    } catch (error) {
      return passThrough((error as Error).message, repair);
    }
    if (png.width * png.height > MAX_PIXELS) {
      return passThrough("has more than 200 megapixels", `Exclude it from this command: "files": ["!${file.path}"]`);
    }
    const { lossless } = context.options;
    // A palette is in colour, and a profile for greys does not apply to it.
    if (findChunk(png, "acTL") || (!lossless && png.isGrey && findChunk(png, "iCCP"))) return original;

    try {
      const engine =
        external ??
        (lossless ? (await import("./recompress.ts")).recompress : (await import("./quantize.ts")).quantize);
      const pixels = await engine(png, target, context);
      const bytes = pixels && withAppearanceOf(png, pixels);
      return bytes && bytes.length < file.size ? { path: file.path, bytes } : original;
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
let freeTurns = availableParallelism() + 1;
const waiting: (() => void)[] = [];

async function inTurn(work: () => Promise<Output>): Promise<Output> {
  if (--freeTurns < 0) await new Promise<void>((resolve) => waiting.push(resolve));
  try {
    return await work();
  } finally {
    freeTurns++;
    waiting.shift()?.();
  }
}
