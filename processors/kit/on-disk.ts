// For the commands that change the project. They look at the disk as it is now, not as the run first saw it.
import { lstatSync, readFileSync } from "node:fs";
import { resolve } from "node:path";

/** True for a dangling link too: writing there would go through it. */
export const isTaken = (dir: string, path: string): boolean =>
  lstatSync(resolve(dir, path), { throwIfNoEntry: false }) !== undefined;

/** Empty if the file is missing or is no JSON. */
export function readJson<Shape>(absolutePath: string): Partial<Shape> {
  try {
    return Object(JSON.parse(readFileSync(absolutePath, "utf8").replace(/^\uFEFF/, ""))) as Shape;
  } catch {
    return {};
  }
}
