import { readlinkSync, realpathSync } from "node:fs";
import { homedir } from "node:os";
import { basename, dirname, isAbsolute, join, posix, relative, resolve, sep } from "node:path";
import { IS_WINDOWS, withoutNamespace } from "../platform.ts";
import { isLink } from "./stat.ts";

const MAX_LINKS = 40;

/** Resolves links, also where what they lead to does not exist yet. */
export function realPathOf(path: string, depth = 0): string {
  try {
    return realpathSync.native(path);
  } catch (error) {
    if (dirname(path) === path) return path;
    const folder = realPathOf(dirname(path));
    const isDangling = (error as NodeJS.ErrnoException).code === "ENOENT" && isLink(path);
    return isDangling && depth < MAX_LINKS
      ? realPathOf(resolve(folder, readlinkSync(path)), depth + 1)
      : join(folder, basename(path));
  }
}

/** Why nBob may not fill or empty a folder, if it may not. */
export function whyProtected(projectDir: string, folder: string): string | undefined {
  const real = realPathOf(resolve(projectDir, folder));
  if (real === projectDir) return "is the project folder";
  if (isWithin(real, projectDir)) return "holds the project folder";
  if (isWithin(real, realPathOf(homedir()))) return "is the home folder, or holds it";
  return basename(real) === ".git" ? "is a Git repository's own folder" : undefined;
}

/** Whether an absolute path is a folder, or lies in it. */
export function isWithin(folder: string, path: string): boolean {
  return path === folder || path.startsWith(folder.endsWith(sep) ? folder : folder + sep);
}

const IRREGULAR = /^[./]|\/\.|\/\/|\/$|\\|:/;

/** A path from a processor or an engine, as the file set spells it. */
export function projectPath(dir: string, path: string): string {
  if (typeof path !== "string") throw new TypeError(`Expected a path, but got ${String(path)}`);
  if (path.startsWith(dir) && path[dir.length] === sep) path = path.slice(dir.length + 1);
  if (path !== "" && !IRREGULAR.test(path)) return path;
  const local = (isAbsolute(path) ? relative(dir, withoutNamespace(path)) : path).replaceAll(sep, "/");
  // A path on another share stays absolute, and needs both of its leading slashes.
  const slash = IS_WINDOWS && local.startsWith("//") ? "/" : "";
  return slash + posix.normalize(local).replace(/(.)\/$/, "$1");
}
