import { readdirSync, statSync } from "node:fs";
import { join, posix } from "node:path";
import { hasWildcard, isLiteral, isRegex } from "./pattern-kinds.ts";

/** What a walk needs to know about the disk, by project path. */
export interface Folders {
  namesIn(folder: string): string[];
  kindOf(path: string): "file" | "folder" | undefined;
}

/** Ends a loop of links. */
const MAX_DEPTH = 32;

/** The files that the patterns might match, found without looking in any folder that they rule out by its start. */
export function candidatesFor(patterns: readonly string[], folders: Folders): string[] {
  const found = new Set<string>();
  const visit = (path: string, depth: number): void => {
    const kind = folders.kindOf(path);
    if (kind === "file") found.add(path);
    if (kind !== "folder" || depth === 0) return;
    for (const name of folders.namesIn(path)) {
      if (name !== "node_modules" && name !== ".git") visit(posix.join(path, name), depth - 1);
    }
  };
  for (const pattern of patterns.filter((it) => !it.startsWith("!"))) {
    const segments = (isRegex(pattern) ? "**" : pattern).split("/");
    const fixed = isLiteral(pattern) ? segments.length : segments.findIndex((segment) => hasWildcard(segment));
    const isDeep = isRegex(pattern) || pattern.includes("**");
    visit(posix.join(...segments.slice(0, fixed)), isDeep ? MAX_DEPTH : segments.length - fixed);
  }
  return [...found];
}

/** The disk as it is at each call, untracked. */
export function foldersUnder(dir: string): Folders {
  return {
    namesIn: (folder) => readdirSync(join(dir, folder)),
    kindOf(path) {
      try {
        const stats = statSync(join(dir, path));
        return stats.isFile() ? "file" : stats.isDirectory() ? "folder" : undefined;
      } catch {
        return undefined;
      }
    },
  };
}
