import { posix } from "node:path";
import { loadPathsFor } from "../kit/load-paths.ts";
import type { AnyContext } from "../kit/stylesheet.ts";
import { importsOf } from "../engines/less/imports.ts";

/** Withholds the Less files that another imports, and those whose names start with `_`. */
export function withholdPartials(loadPaths: readonly string[], context: AnyContext): void {
  const files = context.readAll();
  const imported = new Map(files.map(({ path }) => [path, new Set<string>()]));
  for (const { importer, path } of importsOf(files, (file) => loadPathsFor(file.path, loadPaths, context), context)) {
    // A stylesheet that is imported as it is may be linked by a page as well.
    if (imported.has(path)) imported.get(importer.path)!.add(path);
  }

  const isMarked = (path: string): boolean => posix.basename(path).startsWith("_");
  const partials = new Set([...imported].flatMap(([path, paths]) => (isMarked(path) ? [path, ...paths] : [...paths])));
  for (const path of partials) context.withhold(path);

  const reached = new Set([...imported.keys()].filter((path) => isMarked(path) || !partials.has(path)));
  for (const path of reached) for (const next of imported.get(path)!) reached.add(next);
  const lost = [...imported.keys()].filter((path) => !reached.has(path));
  if (lost.length > 0) {
    const fix = "Remove the import that leads back to the stylesheet that you want to publish.";
    context.warn(`These files import each other, so none is compiled: ${lost.join(", ")}`, { path: lost[0], fix });
  }
}
