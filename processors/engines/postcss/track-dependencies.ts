import { posix } from "node:path";
import type { Message } from "postcss";
import { toProjectPath } from "../../kit/paths.ts";
import type { AnyContext } from "../../kit/stylesheet.ts";

/** Tracks the files and folders that plugins say they have read. */
export function trackDependencies(messages: Message[], context: AnyContext): void {
  for (const { type, file, dir, glob = "**/*" } of messages) {
    if (type === "dependency" && typeof file === "string") context.track(file);
    if (type === "dir-dependency" && typeof dir === "string") trackFolder(toProjectPath(dir, context), glob, context);
  }
}

function trackFolder(root: string, glob: string, context: AnyContext): void {
  // A plugin that scans for files may look in more folders than it names, as Tailwind does: any new source counts.
  const sources = context.list(["**/*"]);
  // At the top of the project, a folder without sources is a cache or our own output, and must not start a build.
  const sourceFolders = root === "." ? new Set(sources.map((path) => path.split("/")[0]!)) : undefined;
  const depth = glob.includes("**") ? 50 : glob.split("/").length;
  const paths: string[] = [];
  const walk = (folder: string, level: number): void => {
    for (const name of context.listFolder(posix.join(root, folder), ["*", "!.*", "!node_modules"])) {
      const path = posix.join(folder, name);
      if (context.probe(posix.join(root, path)) !== "folder") paths.push(path);
      else if (level < depth && (level > 1 || (sourceFolders?.has(name) ?? true))) walk(path, level + 1);
    }
  };
  walk(".", 1);
  for (const path of context.select(paths, [glob])) context.track(posix.join(root, path));
}
