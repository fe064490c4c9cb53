import type { Context } from "../../lib/processor.ts";
import type { Chunk, Png } from "./chunks.ts";

/** In pngquant's terms: qualities from 0 to 100, and a speed from 1 to 11. */
export interface Target {
  least: number;
  most: number;
  speed: number;
}

/** Gives the chunks that hold the new pixels, or nothing if the quality is out of reach. */
export type Engine = (png: Png, target: Target, context: Context<unknown, unknown>) => Promise<Chunk[] | undefined>;

/** What an engine throws when the fault lies with the image. */
export class DamagedImage extends Error {}
