// Tells the text that a build took from installed packages from the text that the user wrote.
import { decode } from "@jridgewell/sourcemap-codec";
import type { Context, File, SourceMap } from "../../lib/processor.ts";
import { isInPackage } from "./packages.ts";
import { escapePattern } from "./patterns.ts";

/** Whether a file is a package's as a whole: it lies in one, or was copied from one. */
export function isPackageFile({ path }: File, context: Pick<Context<unknown>, "sources">): boolean {
  if (isInPackage(path)) return true;
  const sources = context.sources([escapePattern(path)]);
  return sources.length > 0 && sources.every(isInPackage);
}

export interface Occurrence {
  start: number;
  /** Words that are in the source as they are in the result. */
  words: string;
}

/**
 * The occurrences, given in ascending order, that are not a package's. One is a package's if the map leads to a file
 * of a package that holds its words. So what a step wrote into a package's code, such as an asset's URL, is not.
 */
export function withoutPackageText<Found extends Occurrence>(found: Found[], text: string, map?: SourceMap): Found[] {
  if (!map) return found;
  const packaged = map.sources.flatMap((source, index) => (isInPackage(source) ? index : []));
  const holders = new Map<string, number[]>();
  for (const words of new Set(found.map((it) => it.words)))
    holders.set(
      words,
      packaged.filter((index) => map.sourcesContent?.[index]?.includes(words) ?? true),
    );
  if ([...holders.values()].every((indexes) => indexes.length === 0)) return found;

  const sources = sourcesAt(
    found.map(({ start }) => start),
    text,
    map,
  );
  return found.filter(({ words }, index) => !holders.get(words)!.includes(sources[index]!));
}

/** For each offset, the source of the last segment at or before it. A template literal has none on its later lines. */
function sourcesAt(offsets: number[], text: string, map: SourceMap): number[] {
  const sources: number[] = [];
  let [lineStart, source] = [0, -1];
  for (const segments of decode(map.mappings)) {
    for (const [column, index = -1] of segments) {
      while (offsets[sources.length]! < lineStart + column) sources.push(source);
      source = index;
    }
    lineStart = text.indexOf("\n", lineStart) + 1 || Infinity;
  }
  while (sources.length < offsets.length) sources.push(source);
  return sources;
}
