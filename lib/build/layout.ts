// What `project.root`, `publicDir` and `entries` mean for the sources.
import { posix } from "node:path";
import type { Config } from "../config/config.ts";
import type { Disk } from "../files/disk.ts";
import { type Entry, type FileSet, withMark } from "../files/file-set.ts";
import { projectPath } from "../files/paths.ts";

export interface Layout {
  /** Folders end in a slash; the project's own is "". */
  root: string;
  publicDir: string | undefined;
  hasEntries: boolean;
}

export function layoutOf(config: Config, disk: Disk): Layout {
  const folderAt = (key: string, mustExist: boolean): string | undefined => {
    const value = config.get(["project", key]) as string | null;
    if (value === null) return undefined;
    const path = projectPath(disk.dir, value || ".");
    const blame = (problem: string): Error =>
      config.blame(
        ["project", key],
        `project.${key} ${problem}`,
        "Name a folder of the project, by its path from there.",
      );
    if (/^\.\.(\/|$)/.test(path) || posix.isAbsolute(value)) throw blame("lies outside the project");
    if (path === "." || path === "") {
      if (mustExist) return "";
      throw blame("cannot be the project's own folder");
    }
    if (mustExist && !disk.stat(path)?.isFolder) throw blame(`names ${path}, which is no folder`);
    return `${path}/`;
  };
  const hasEntries = (config.get(["project", "entries"]) as string[]).length > 0;
  return { root: folderAt("root", true)!, publicDir: folderAt("publicDir", false), hasEntries };
}

/** The dotfiles that are sources besides those of `project.files`. Hosts read some, such as `.nojekyll`. */
export function dotfilePatterns({ root, publicDir }: Layout): string[] {
  const literal = (folder: string): string => folder.replace(/[^\w./ -]/g, "\\$&");
  const patterns = root ? [`${literal(root)}.well-known/**`] : [];
  if (!publicDir) return patterns;
  const all = `${literal(publicDir)}**`;
  const litter = "{.DS_Store,._*,.git,.gitignore,.gitkeep,.gitattributes,.env,.env.*}";
  return [...patterns, `${all}/.*`, `${all}/.*/**`, `!${all}/${litter}`, `!${all}/.git/**`];
}

/** Marks the public files, and those that wait for a link. `reached` holds the ones that a link has led to. */
export function markSources(
  sources: FileSet,
  { root, publicDir, hasEntries }: Layout,
  reached: ReadonlySet<string>,
): FileSet {
  if (!root && !publicDir && !hasEntries) return sources;
  const files = new Map<string, Entry>();
  for (const [path, entry] of sources) {
    if (publicDir && path.startsWith(publicDir)) {
      // A map is a file like any other there, since moving it with its script would rewrite it.
      const map = entry.map && { ...entry, path: `${path}.map`, origin: `${path}.map`, content: entry.map };
      for (const file of map ? [entry, map] : [entry])
        files.set(file.path, withMark({ ...file, map: undefined }, "public"));
    } else {
      const waits = (hasEntries || !path.startsWith(root)) && !reached.has(path);
      files.set(path, waits ? withMark(entry, "unreached") : entry);
    }
  }
  return files;
}
