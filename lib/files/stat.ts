import { lstatSync, type Stats, statSync } from "node:fs";

export interface Stat {
  isFolder: boolean;
  size: number;
  /** Differs whenever the file was written or replaced. */
  signature: string;
  changedAt: number;
}

/** File times tick coarsely: every few ms at best, every 2 s at worst. Two writes within a tick look the same. */
export function hasSettled({ changedAt }: Stat, time: number): boolean {
  return time - changedAt > (changedAt % 1000 === 0 ? 2500 : 25);
}

/** Follows links. Anything but a file or a folder counts as missing. */
export function statOf(absolutePath: string): Stat | undefined {
  try {
    const stats = statSync(absolutePath, { throwIfNoEntry: false });
    return stats && (stats.isFile() || stats.isDirectory()) ? toStat(stats) : undefined;
  } catch (error) {
    if (isMissing(error)) return undefined;
    throw error;
  }
}

export function isLink(absolutePath: string): boolean {
  try {
    return lstatSync(absolutePath, { throwIfNoEntry: false })?.isSymbolicLink() ?? false;
  } catch {
    return false;
  }
}

export function toStat(stats: Stats): Stat {
  const { size, mtimeMs, ctimeMs, ino } = stats;
  const signature = `${size} ${Math.round(mtimeMs * 1000)} ${Math.round(ctimeMs * 1000)} ${ino}`;
  return { isFolder: stats.isDirectory(), size, signature, changedAt: ctimeMs };
}

export function isMissing(error: unknown): boolean {
  // The last is for a name with a zero byte in it.
  const codes = ["ENOENT", "ENOTDIR", "ELOOP", "ENAMETOOLONG", "ERR_INVALID_ARG_VALUE"];
  return codes.includes((error as NodeJS.ErrnoException).code ?? "");
}
