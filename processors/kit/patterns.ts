// File patterns, beyond the matching that the context does.
import { readdirSync, statSync } from "node:fs";
import { join, posix } from "node:path";
import type { Option } from "../../lib/processor.ts";

/** Declaring `files` gives a processor its command's patterns, and not only their matches. */
export const filesOption = (help: string): Option<string[] | undefined> => ({
  type: "array",
  items: { type: "string" },
  help,
});

const isRegex = (pattern: string): boolean => /^\/.+\/[a-z]*$/.test(pattern);

const hasWildcard = (pattern: string): boolean => /[*?[\]{}()\\]/.test(pattern);

/** Whether a pattern is simply the path of one file. */
export const isLiteral = (pattern: string): boolean =>
  !pattern.startsWith("!") && !hasWildcard(pattern) && !isRegex(pattern);

/** The patterns, widened to the source maps beside what they match. */
export const withMaps = (patterns: readonly string[]): string[] =>
  patterns.flatMap((pattern) => (pattern.startsWith("!") || isRegex(pattern) ? pattern : [pattern, `${pattern}.map`]));

/** The pattern that matches a path and no other. Brackets spare a config most backslashes. */
export const escapePattern = (path: string): string => path.replace(/[[*?]/g, "[$&]").replace(/[{}()\\]|^!/g, "\\$&");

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
