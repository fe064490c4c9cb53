import type { File, Output } from "../../lib/processor.ts";
import { compileSass, type SassOptions } from "../engines/sass/compile-sass.ts";
import { Resolver } from "../engines/sass/resolver.ts";
import { compileEntry } from "../kit/style-entry.ts";
import type { AnyContext } from "../kit/stylesheet.ts";

/** A file that another imports, and that does not compile alone, is a partial in all but its name. */
export function compileFile(file: File, options: SassOptions, context: AnyContext): Promise<Output | undefined> {
  const importsOf = (entry: File): Map<string, string> => {
    try {
      return new Resolver(entry.path, options.loadPaths, context).predict(entry);
    } catch {
      // An import with two meanings, which that file's own job reports.
      return new Map();
    }
  };
  const isHelper = (): boolean => {
    const own = importsOf(file);
    const others = context.readAll().filter(({ path }) => !own.has(path) && !/(?:^|\/)_[^/]*$/.test(path));
    return others.some((other) => importsOf(other).has(file.path));
  };
  return compileEntry(file, context, (reporter) => compileSass(file, options, reporter), isHelper);
}
