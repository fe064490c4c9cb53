import type { DistContents, Written } from "./dist-state.ts";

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
    if (hash === undefined || hash !== hashOf()) plan.displace.push(path);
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
