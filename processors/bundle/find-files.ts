import { posix } from "node:path";
import { escape, Minimatch } from "minimatch";
import type { Build } from "./build.ts";

export { escape };

const matcherOf = (pattern: string): Minimatch =>
  new Minimatch(pattern, { dot: true, nocomment: true, nonegate: true });

export const matches = (path: string, pattern: string): boolean =>
  matcherOf(pattern).match(pattern.startsWith("**") ? path.replace(/^(\.\.\/)+/, "") : path);

/**
 * The files that a pattern means from a folder, sorted. They come from disk, since earlier steps have renamed and
 * dropped some. Wildcards pass over hidden files and packages, unless `exhaustive`, and always over nBob's own folders.
 */
export function findFiles(from: string, pattern: string, build: Build, exhaustive = false): string[] {
  const { listFolder, probe, realPath, setting } = build.context;
  const ownFolders = ["buildDir", "distDir"].map((key) => posix.join(setting(`project.${key}`) as string, "."));
  const [, fixed = "", rest = ""] = /^((?:[^*?[\]{}()\\/]*\/)*)(.*)/s.exec(pattern)!;
  const start = posix.join(from, fixed, ".");
  const matcher = matcherOf(rest);
  const listed = exhaustive || /(^|[/{,])\.\w/.test(rest) ? ["*", ".*"] : ["*", "!.*", "!node_modules"];
  const found = new Set(build.made.filter((path) => matcher.match(posix.relative(`/${start}`, `/${path}`))));

  const visit = (folder: string, local: string, above: string[]): void => {
    const skipped = ownFolders
      .filter((it) => posix.dirname(it) === folder)
      .map((it) => `!${escape(posix.basename(it))}`);
    for (const name of listFolder(folder, [...listed, ...skipped])) {
      if (!matcher.match(local + name, true)) continue;
      const path = posix.join(folder, name);
      const kind = probe(path);
      if (kind === "file" && matcher.match(local + name)) found.add(path);
      else if (kind === "folder" && !above.includes(realPath(path)))
        visit(path, `${local}${name}/`, [...above, realPath(path)]);
    }
  };
  visit(start, "", []);
  return [...found].toSorted();
}

/** The files that a name with computed parts can mean. Each such part stays within one folder. */
export const findByParts = (from: string, parts: string[], build: Build): string[] =>
  findFiles(
    from,
    parts
      .map((part) => escape(part, { magicalBraces: true }))
      .join("*")
      .replace(/\*+/g, "*"),
    build,
  );
