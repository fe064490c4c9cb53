import { posix } from "node:path";
import type { Context, File } from "../../lib/processor.ts";
import { browsersOf } from "../kit/browsers.ts";
import { mayHaveScript, scriptTags } from "../kit/script-tags.ts";
import { oxcTargets } from "../engines/oxc/targets.ts";
import type { BundleOptions } from "./options.ts";

export interface Bundling {
  entries: { path: string; name: string }[];
  target: string[];
  /** Patterns of the imports that the pages' import maps provide. */
  mapped: string[];
  /** Scripts that pages load as they are, which stay published even if a bundle imports them too. */
  plain: string[];
}

export const hasModuleScript = (page: File): boolean => /m\0?o\0?d\0?u\0?l\0?e/i.test(page.bytes.toString("latin1"));

export async function findEntries(context: Context<BundleOptions>): Promise<Bundling> {
  const { entries: patterns, external } = context.options;
  const paths = new Set(patterns.length > 0 ? context.list(patterns) : []);
  for (const pattern of patterns.filter((it) => !/[*!{/]$|[*{]|^!/.test(it) && context.list([it]).length === 0)) {
    context.error(`The entry ${pattern} is not among the sources`, { path: "nbob-config.json", near: pattern });
  }
  const mapped = new Set<string>();
  for (const page of context.readAll().filter(hasModuleScript)) {
    const { tags, mappedNames } = scriptTags(page);
    for (const name of mappedNames.filter((it) => /^[\w@]/.test(it))) mapped.add(name.replace(/\/$/, "/**"));
    for (const { src, candidates } of tags.filter(({ isModule }) => isModule)) {
      if (context.select([src.replace(/^\.?\//, "")], external).length > 0) continue;
      // TypeScript projects name a module by the extension that it would be compiled to.
      const path = candidates.flatMap(spellings).find((candidate) => context.probe(candidate) === "file");
      const fix = "Correct the path. If a server provides this script, list it in make:js:bundle.external.";
      if (path) paths.add(path);
      else context.error(`Cannot find the module ${src}`, { path: page.path, near: src, fix });
    }
  }
  const pages = paths.size > 0 ? context.readAll().filter(mayHaveScript) : [];
  const plain = new Set(
    pages.flatMap((page) => scriptTags(page).tags.flatMap((tag) => (tag.isModule ? [] : tag.candidates))),
  );
  return {
    plain: [...plain].toSorted(),
    mapped: [...mapped].toSorted(),
    entries: named([...paths].toSorted()),
    target: paths.size > 0 ? oxcTargets(await browsersOf(context)) : [],
  };
}

export const spellings = (path: string): string[] => [path, ...[".ts", ".tsx"].map((it) => path.replace(/\.js$/, it))];

/** Each entry is named after its file. Namesakes get as many of their folders as it takes to tell them apart. */
function named(paths: string[]): Bundling["entries"] {
  const parts = paths.map((path) =>
    path
      .slice(0, -posix.extname(path).length || undefined)
      .replace(/\.min$/, "")
      .split("/"),
  );
  const nameAt = (index: number, depth: number): string =>
    parts[index]!.slice(-depth)
      .join("-")
      .replace(/[^\p{L}\d.@_-]/gu, "_");
  const taken = new Set<string>();
  return paths.map((path, index) => {
    let depth = 1;
    const isShared = (): boolean =>
      paths.some(
        (_, other) => other !== index && nameAt(other, depth).toLowerCase() === nameAt(index, depth).toLowerCase(),
      );
    while (depth < parts[index]!.length && isShared()) depth++;
    let name = nameAt(index, depth);
    for (let count = 2; taken.has(name.toLowerCase()); count++) name = `${nameAt(index, depth)}-${count}`;
    taken.add(name.toLowerCase());
    return { path, name };
  });
}
