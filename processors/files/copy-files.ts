import type { Context, File, Output } from "../../lib/processor.ts";
import { isInPackage } from "../kit/packages.ts";
import { candidatesFor } from "../kit/patterns.ts";
import { type Destination, destinationOf } from "./destination.ts";

type CopyOptions = Destination & { files: string[] | undefined };

export function copyFiles(files: File[], context: Context<CopyOptions>): Output[] {
  const copies = [...files, ...packageFiles(files, context)].flatMap((file) => {
    const path = destinationOf(file.path, context.options);
    // Later steps must know a package's file for one. A source's links go on leading to the source.
    const standsFor = isInPackage(file.path) ? [file.path] : [];
    return path === undefined || path === file.path ? [] : [{ ...file, path, standsFor }];
  });
  return [...files, ...copies];
}

/** Packages are no sources, so they are not in the file set. */
function packageFiles(taken: File[], context: Context<CopyOptions>): File[] {
  const { files: patterns = [] } = context.options;
  const folders = { namesIn: (folder: string) => context.listFolder(folder, ["*"]), kindOf: context.probe };
  const paths = new Set<string>();
  for (const pattern of patterns.filter((it) => /^(\.\.?\/)*node_modules\//.test(it))) {
    const found = context.select(candidatesFor([pattern], folders), [pattern]);
    if (found.length === 0) context.error(`No file matches ${pattern}`, { fix: "Run npm install, or check the path." });
    for (const path of found) paths.add(path);
  }
  for (const { path } of taken) paths.delete(path);
  // The build makes a map of its own for each script and stylesheet.
  const isMap = (path: string): boolean => path.endsWith(".map") && paths.has(path.slice(0, -".map".length));
  return context.select(paths, patterns).flatMap((path) => (isMap(path) ? [] : context.readSync(path)!));
}
