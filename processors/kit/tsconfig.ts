import { dirname, join, resolve } from "node:path";
import type { Context } from "../../lib/processor.ts";

/** Tracks each place where an engine looks for a file's tsconfig.json, and says whether there is one. */
export function trackTsconfigs(path: string, context: Context<unknown, unknown>): boolean {
  let isFound = false;
  for (let folder = dirname(resolve(context.dir, path)); ; folder = dirname(folder)) {
    context.track(join(folder, "tsconfig.json"));
    isFound ||= context.probe(join(folder, "tsconfig.json")) === "file";
    if (dirname(folder) === folder) return isFound;
  }
}
