// Reads what a dist folder holds, and works out what has to change in it.
import { closeSync, openSync, readdirSync } from "node:fs";
import { join, posix } from "node:path";
import { digestFile } from "../files/digest.ts";
import type { Written } from "../files/own-files.ts";
import { hasSettled, statOf } from "../files/stat.ts";
import { FINDER_FILE } from "../platform.ts";

/** New files are written to this folder in the dist folder, and renamed from there. */
export const STAGING = ".nbob-staging";

/** What a dist folder holds. */
export interface DistContents {
  /** Each file's hash, computed when asked for. Links have none, nor has a file of another size than the one given. */
  files: Map<string, (size?: number) => string | undefined>;
  /** Parents come after their children. */
  folders: string[];
}

/** Signatures that turn out to be cacheable are noted in `written`. */
export function readDist(distDir: string, written: Written): DistContents {
  const result: DistContents = { files: new Map(), folders: [] };
  const hashOf = (path: string, size?: number): string | undefined => {
    const now = Date.now();
    const stat = statOf(join(distDir, path));
    const known = written.get(path);
    if (!stat || (size !== undefined && stat.size !== size)) return undefined;
    if (known?.[1] === stat.signature) return known[0];
    const descriptor = openSync(join(distDir, path), "r");
    try {
      const hash = digestFile(descriptor);
      if (known?.[0] === hash && hasSettled(stat, now)) known[1] = stat.signature;
      return hash;
    } finally {
      closeSync(descriptor);
    }
  };
  const walk = (folder: string): void => {
    for (const entry of readdirSync(join(distDir, folder), { withFileTypes: true })) {
      const path = folder + entry.name;
      let hash: string | undefined;
      if (entry.name === ".git" || path === STAGING) continue;
      if (!entry.isDirectory())
        result.files.set(path, (size) => (entry.isFile() ? (hash ??= hashOf(path, size)) : undefined));
      else {
        walk(`${path}/`);
        result.folders.push(path);
      }
    }
  };
  if (statOf(distDir)) walk("");
  return result;
}

/** A file as it should be in the dist folder. */
export interface Wanted {
  path: string;
  hash: string;
  size: number;
  /** Puts the bytes at an absolute path. */
  writeTo(target: string): void;
}

export interface DistPlan {
  /** `sameBytesAt` is a stale file with the same bytes, which can be moved in place of writing them. */
  write: (Wanted & { sameBytesAt?: string | undefined })[];
  remove: string[];
  /** Files that nBob has no record of writing, or that were edited since. */
  displace: string[];
  unchanged: number;
}

export function planDist(
  wanted: Wanted[],
  found: DistContents,
  written: Written,
  isKept: (path: string) => boolean,
): DistPlan {
  const plan: DistPlan = { write: [], remove: [], displace: [], unchanged: 0 };
  const paths = new Set(wanted.map(({ path }) => path));
  const staleByHash = new Map<string, string[]>();
  for (const [path, hashOf] of found.files) {
    if (paths.has(path) || isKept(path)) continue;
    const hash = written.get(path)?.[0];
    if (posix.basename(path) === FINDER_FILE) {
      const folder = path.slice(0, -FINDER_FILE.length);
      if (!wanted.some((file) => file.path.startsWith(folder))) plan.remove.push(path);
    } else if (hash === undefined || hash !== hashOf()) plan.displace.push(path);
    else {
      plan.remove.push(path);
      if (!staleByHash.get(hash)?.push(path)) staleByHash.set(hash, [path]);
    }
  }
  for (const file of wanted) {
    const hashOf = found.files.get(file.path);
    if (hashOf?.(file.size) === file.hash) plan.unchanged++;
    else {
      if (hashOf && !written.has(file.path)) plan.displace.push(file.path);
      plan.write.push({ ...file, sameBytesAt: staleByHash.get(file.hash)?.pop() });
    }
  }
  return plan;
}
