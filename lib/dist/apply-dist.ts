// All new bytes are staged first. Whatever can run out, such as disk space, does so before the dist folder changes;
// what follows is only renames and removals.
import { accessSync, constants, cpSync, linkSync, lstatSync, mkdirSync, rmdirSync } from "node:fs";
import { dirname, join, posix } from "node:path";
import type { DistRecord } from "../files/own-files.ts";
import { hasSettled, statOf } from "../files/stat.ts";
import { remove, rename } from "../platform.ts";
import { type DistContents, type DistPlan, STAGING } from "./dist-plan.ts";

interface Places {
  distDir: string;
  displacedDir: string;
}

export function applyDist(
  plan: DistPlan,
  found: DistContents,
  record: DistRecord,
  { distDir, displacedDir }: Places,
): void {
  const staging = join(distDir, STAGING);
  const at = (path: string): string => join(distDir, path);
  const isNew = !statOf(distDir);
  remove(staging);
  mkdirSync(staging, { recursive: true });
  try {
    refuseReadOnlyFolders(plan, found, at);
    plan.write.forEach(({ sameBytesAt, writeTo }, index) => {
      if (sameBytesAt === undefined || !tryLink(at(sameBytesAt), join(staging, String(index))))
        writeTo(join(staging, String(index)));
    });
    for (const path of plan.displace) move(at(path), unusedPath(join(displacedDir, path)));
    // Recorded ahead of the renames, so that a run which is killed among them still knows its own files.
    for (const { path, hash } of plan.write) record.written.set(path, [hash, ""]);
    record.save();
  } catch (error) {
    remove(isNew ? distDir : staging);
    throw error;
  }

  // What stands in the way goes first: a file where a folder comes, or a name in other letter case.
  const wanted = new Set(plan.write.flatMap(({ path }) => [path, ...foldersOf(path)]).map((it) => it.toLowerCase()));
  const exact = new Set(plan.write.flatMap(({ path }) => foldersOf(path)));
  const isInTheWay = (path: string): boolean =>
    wanted.has(path.toLowerCase()) || foldersOf(path).some((it) => wanted.has(it.toLowerCase()) && !exact.has(it));
  for (const path of plan.remove.filter(isInTheWay)) remove(at(path));
  removeEmptyFolders(found.folders.filter((folder) => !exact.has(folder) && isInTheWay(folder)).map(at));

  for (const folder of exact) mkdirSync(at(folder), { recursive: true });
  const isPage = (index: number): number => Number(plan.write[index]!.path.search(/\.html?$/i) >= 0);
  const order = [...plan.write.keys()].toSorted((a, b) => isPage(a) - isPage(b));
  for (const index of order) rename(join(staging, String(index)), at(plan.write[index]!.path));
  for (const path of plan.remove) if (!isInTheWay(path)) remove(at(path));
  remove(staging);

  for (const { path, hash } of plan.write) {
    const stat = statOf(at(path));
    // Hashing a large file again would cost more than the unlikely second write within the same tick is worth.
    if (stat && (hasSettled(stat, Date.now()) || stat.size > 8 << 20)) record.written.set(path, [hash, stat.signature]);
  }
}

export function removeEmptyFolders(folders: string[]): void {
  for (const folder of folders) {
    try {
      rmdirSync(folder);
    } catch {
      // It still holds something that is kept.
    }
  }
}

/** The folders that a path lies in, outermost first. */
export function foldersOf(path: string): string[] {
  const folder = posix.dirname(path);
  return folder === "." ? [] : [...foldersOf(folder), folder];
}

function refuseReadOnlyFolders(plan: DistPlan, found: DistContents, at: (path: string) => string): void {
  const touched = new Set([...plan.write.map(({ path }) => path), ...plan.remove, ...plan.displace].flatMap(foldersOf));
  for (const folder of found.folders) if (touched.has(folder)) accessSync(at(folder), constants.W_OK);
}

function tryLink(from: string, to: string): boolean {
  try {
    linkSync(from, to);
    return true;
  } catch {
    return false;
  }
}

function move(from: string, to: string): void {
  mkdirSync(dirname(to), { recursive: true });
  try {
    rename(from, to);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "EXDEV") throw error;
    cpSync(from, to, { verbatimSymlinks: true });
    remove(from);
  }
}

/** A file that was displaced earlier is never overwritten, and never blocks a folder. */
function unusedPath(path: string, isFolder = false): string {
  if (statOf(path)?.isFolder && isFolder) return path;
  const wanted = join(unusedPath(dirname(path), true), path.slice(dirname(path).length));
  for (let count = 1; ; count++) {
    const candidate = count === 1 ? wanted : `${wanted}.${count}`;
    const stats = lstatSync(candidate, { throwIfNoEntry: false });
    if (!stats || (isFolder && stats.isDirectory())) return candidate;
  }
}
