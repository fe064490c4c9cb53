// Tells the text that a build took from installed packages from the text that the user wrote.
import { type Context, type File, NumberReader, type SourceMap } from "../../lib/processor.ts";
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
function sourcesAt(offsets: number[], text: string, { mappings }: SourceMap): number[] {
  const sources: number[] = [];
  const reader = new NumberReader(mappings);
  const isInSegment = (): boolean => reader.at < mappings.length && !",;".includes(mappings[reader.at]!);
  let [lineStart, column, sum, source] = [0, 0, 0, -1];
  for (; reader.at < mappings.length && sources.length < offsets.length; reader.at++) {
    if (isInSegment()) {
      column += reader.next();
      while (offsets[sources.length]! < lineStart + column) sources.push(source);
      source = isInSegment() ? (sum += reader.next()) : -1;
      while (isInSegment()) reader.at++;
    }
    if (mappings[reader.at] === ";") [lineStart, column] = [text.indexOf("\n", lineStart) + 1 || Infinity, 0];
  }
  while (sources.length < offsets.length) sources.push(source);
  return sources;
}
