import { sep } from "node:path";
import type { Diagnostic } from "../diagnostics/diagnostic.ts";
import type { Disk } from "./disk.ts";
import { type Entry, type FileSet, takesMap } from "./file-set.ts";
import { withoutOwnFiles } from "./own-files.ts";
import { isWithin, realPathOf } from "./paths.ts";
import type { Patterns } from "./patterns.ts";

/** Which files are sources. */
export interface SourceFilter {
  patterns: Patterns;
  /** The real paths of the folders that nBob writes to. */
  outputFolders: string[];
}

export interface Sources {
  filter: SourceFilter;
  /** All that the scan found. */
  scanned: FileSet;
  /** The same, less the files that configure a step. */
  files: FileSet;
}

const UNTOUCHED: readonly string[] = [];

/** Finds the sources. It reads no content, and never enters an excluded folder. */
export function scan(disk: Disk, { patterns, outputFolders }: SourceFilter, warnings: Diagnostic[] = []): FileSet {
  const files = new Map<string, Entry>();
  const warn = (path: string, message: string): void =>
    void warnings.push({ severity: "warning", message, path, fix: "Repair or remove the link." });

  // `ancestors` holds real paths, so that a link back to one of them is seen.
  const walk = (folder: string, ancestors: string[]): void => {
    for (const dirent of withoutOwnFiles(ancestors.at(-1)!, disk.entries(folder || "."))) {
      const path = folder ? `${folder}/${dirent.name}` : dirent.name;
      const isLink = dirent.isSymbolicLink();
      if (isLink ? disk.stat(path)?.isFolder : dirent.isDirectory()) {
        if (!patterns.reaches(path)) continue;
        const real = isLink ? realPathOf(disk.absolute(path)) : ancestors.at(-1) + sep + dirent.name;
        if (outputFolders.some((output) => isWithin(output, real))) continue;
        if (isLink && ancestors.some((ancestor) => isWithin(real, ancestor))) warn(path, "This link makes a loop");
        else walk(path, [...ancestors, real]);
      } else if (patterns.matches(path)) {
        const content = disk.content(path);
        if (content) files.set(path, { path, content, origin: path, madeBy: UNTOUCHED });
        else if (isLink) warn(path, "This link leads nowhere");
      }
    }
  };
  walk("", [disk.dir]);
  attachMaps(files);
  return files;
}

function attachMaps(files: Map<string, Entry>): void {
  for (const [path, { content }] of files) {
    const owner = path.endsWith(".map") ? files.get(path.slice(0, -".map".length)) : undefined;
    if (!owner || !takesMap(owner.path)) continue;
    files.set(owner.path, { ...owner, map: content });
    files.delete(path);
  }
}
