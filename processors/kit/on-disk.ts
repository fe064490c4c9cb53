// These commands change the project, so they look at the disk as it is now, not as the run first saw it.
import { existsSync, lstatSync, readFileSync } from "node:fs";
import { dirname, isAbsolute, join, relative, resolve, sep } from "node:path";

/** True for a dangling link too: writing there would go through it. */
export const isTaken = (dir: string, path: string): boolean =>
  lstatSync(resolve(dir, path), { throwIfNoEntry: false }) !== undefined;

export function liesInside(dir: string, path: string): boolean {
  const local = relative(dir, resolve(dir, path));
  return local !== "" && local.split(sep)[0] !== ".." && !isAbsolute(local);
}

/** Empty if the file is missing or is no JSON. */
export function readJson<Shape>(absolutePath: string): Partial<Shape> {
  try {
    return Object(JSON.parse(readFileSync(absolutePath, "utf8").replace(/^\uFEFF/, ""))) as Shape;
  } catch {
    return {};
  }
}

/** The folder of an installed package. Node's resolver would hide the files that the package does not export. */
export function findPackage(name: string, dir: string): string | undefined {
  const folder = join(dir, "node_modules", name);
  if (existsSync(join(folder, "package.json"))) return folder;
  return dirname(dir) === dir ? undefined : findPackage(name, dirname(dir));
}
