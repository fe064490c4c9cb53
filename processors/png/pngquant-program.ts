import { createHash } from "node:crypto";
import { readFileSync, statSync } from "node:fs";
import { delimiter, resolve } from "node:path";
import type { Context } from "../../lib/processor.ts";
import { runProgram } from "../kit/programs.ts";
import { DamagedImage, type Engine, parsePng, pixelChunks, serializePng } from "./chunks.ts";

type AnyContext = Context<unknown, unknown>;

const QUALITY_TOO_LOW = 99;
/** The exit codes with which it blames the image: a read error, and a fatal one in libpng. */
const BAD_IMAGE = [2, 25];

/** A hash of the program, so that jobs run again if it changes, but not if it moves. */
export async function identifyProgram(context: AnyContext): Promise<string | undefined> {
  const paths = await placesToLook(context, context.env("PATH"));
  const found = paths.find((path) => (context.track(path), isFile(path)));
  if (found) return createHash("sha256").update(readFileSync(found)).digest("hex");
  const fix = 'Run npm install -D pngquant-bin, put pngquant on PATH, or set "engine": "built-in".';
  context.error("pngquant was not found", { fix });
  return undefined;
}

export const programEngine =
  (context: AnyContext): Engine =>
  async (png, { least, most, speed }) => {
    const program = (await placesToLook(context, process.env.PATH)).find(isFile)!;
    const output: Buffer[] = [];
    const { code, failure, lastLines } = await runProgram(
      [program, `--quality=${least}-${most}`, `--speed=${speed}`, "-"],
      {
        dir: context.dir,
        signal: context.signal,
        // It gets no colour profile, which some builds would apply and others drop.
        input: serializePng(pixelChunks(png)),
        onStdout: (chunk) => output.push(chunk),
      },
    );
    if (code === QUALITY_TOO_LOW) return undefined;
    const reason = lastLines[0]?.trim() ?? failure;
    if (failure) throw BAD_IMAGE.includes(code!) ? new DamagedImage(reason) : new Error(`pngquant failed: ${reason}`);
    try {
      return pixelChunks(parsePng(Buffer.concat(output)));
    } catch (error) {
      throw new Error(`What pngquant wrote ${(error as Error).message}`, { cause: error });
    }
  };

async function placesToLook(context: AnyContext, path = ""): Promise<string[]> {
  const module = await context.resolve("pngquant-bin");
  const own = module === undefined ? undefined : (await context.load(module)).default;
  const name = process.platform === "win32" ? "pngquant.exe" : "pngquant";
  // The command that pngquant-bin puts in node_modules/.bin only wraps its binary.
  const folders = path.split(delimiter).filter((folder) => folder && !/node_modules[\\/]\.bin$/.test(folder));
  return [...(typeof own === "string" ? [own] : []), ...folders.map((folder) => resolve(context.dir, folder, name))];
}

const isFile = (path: string): boolean => {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
};
