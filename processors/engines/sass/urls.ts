import { resolve } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { toProjectPath } from "../../kit/paths.ts";
import type { AnyContext } from "../../kit/stylesheet.ts";
import { COMPILER_CWD } from "./compiler-process.ts";

/** For files that the compiler is handed. Given `file:`, it would spell them relative to a folder of its choice. */
export const SCHEME = "nbob:";

export const urlOf = (path: string, { dir }: AnyContext): string =>
  pathToFileURL(resolve(dir, path)).href.replace("file:", SCHEME);

/** The project path of a file as the compiler names it: by URL, or by path in a stack trace. */
export function pathOf(name: string, context: AnyContext): string {
  const url = name.replace(SCHEME, "file:");
  return toProjectPath(url.startsWith("file:") ? fileURLToPath(url) : resolve(COMPILER_CWD, name), context);
}
