import { choice, defineProcessor, flag, type Option, table, type Transform, type Values } from "../../lib/processor.ts";
import { lazy } from "../kit/lazy.ts";

const compressor = lazy(() => import("./compress.ts"));
const program = lazy(() => import("./pngquant-program.ts"));

const options = {
  quality: {
    type: "array",
    items: { type: "number", min: 0, max: 1 },
    default: [0.8, 1],
    help: "The least quality to accept and the most to aim for, from 0 to 1",
  } as Option<number[]>,
  lossless: flag(false, "Only recompress, and keep every pixel as it is"),
  engine: choice(["built-in", "pngquant"], "pngquant uses the project's pngquant-bin, or a pngquant on PATH"),
  options: table<{ quality?: unknown; speed?: unknown }>(
    {},
    "In pngquant's terms: quality from 0 to 100, and speed from 1 to 11",
  ),
};

type PngOptions = Values<typeof options>;

const builtIn: Transform<PngOptions> = {
  each: async (file, context) => (await compressor()).compress(file, context),
};

const external: Transform<PngOptions, string | undefined> = {
  isolated: true,
  prepare: async (context) => (await program()).identifyProgram(context),
  each: async (file, context) => (await compressor()).compress(file, context, (await program()).programEngine(context)),
};

/** Makes PNG images smaller, by reducing them to a palette. An image that would suffer from it stays as it is. */
export default defineProcessor({
  options,
  engines: ["sharp"],
  stages: ({ engine, lossless }) => [engine === "pngquant" && !lossless ? external : builtIn],
});
