// Tells the text that a build took from installed packages from the text that the user wrote.
import { type Context, type File, NumberReader, type SourceMap } from "../../lib/processor.ts";
import { isInPackage } from "./packages.ts";
import { escapePattern } from "./patterns.ts";

/** How many characters beside some words must match too, to find them in a file without the help of a map. */
const MARGIN = 24;

const UNMAPPED = -1;

interface Occurrence {
  start: number;
  /** Words that are in the source as they are in the result. */
  words: string;
}

/** The texts of the packages' files that went into a file without a map: a copy, an asset, or a page with includes. */
export function packageTextsIn(file: File, context: Pick<Context<unknown>, "sources" | "readSync">): string[] {
  const sources = file.map ? [] : context.sources([escapePattern(file.path)]).filter(isInPackage);
  return sources.flatMap((source) => context.readSync(source)?.text.trimEnd() ?? []);
}

/** Of some occurrences in a file's text, in ascending order, those that are not a package's. */
export function withoutPackageText<Found extends Occurrence>(
  found: Found[],
  { path, text, map }: Pick<File, "path" | "text" | "map">,
  packageTexts: string[],
): Found[] {
  if (found.length === 0 || isInPackage(path)) return [];
  if (map) return withoutMapped(found, text, map);
  const holds = (source: string, { start, words }: Occurrence): boolean => {
    const end = start + words.length;
    if (source.length < 2 * MARGIN + words.length)
      return text.lastIndexOf(source, start) > Math.max(-1, start - source.length);
    return [text.slice(Math.max(0, start - MARGIN), end), text.slice(start, end + MARGIN)].some(
      (it) => it !== words && source.includes(it),
    );
  };
  return found.filter((occurrence) => !packageTexts.some((source) => holds(source, occurrence)));
}

/** What a step wrote into a package's code, such as an asset's URL, maps to that package but is not in its source. */
function withoutMapped<Found extends Occurrence>(found: Found[], text: string, map: SourceMap): Found[] {
  const packaged = map.sources.flatMap((source, index) => (isInPackage(source) ? index : []));
  const holders = new Map<string, number[]>();
  for (const words of new Set(found.map((it) => it.words))) {
    // A file that was imported as text or as a URL has no content in the map. A URL holds only the build's name.
    const holding = packaged.filter(
      (index) =>
        map.sourcesContent?.[index]?.includes(words) || (!map.sourcesContent?.[index] && words !== "__BUILD__"),
    );
    // The bundler maps no part of a package's JSON file.
    const isInJson = holding.some((index) => map.sources[index]!.endsWith(".json"));
    holders.set(words, isInJson ? [...holding, UNMAPPED] : holding);
  }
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
  let [lineStart, column, sum, source] = [0, 0, 0, UNMAPPED];
  for (; reader.at < mappings.length && sources.length < offsets.length; reader.at++) {
    if (isInSegment()) {
      column += reader.next();
      while (offsets[sources.length]! < lineStart + column) sources.push(source);
      source = isInSegment() ? (sum += reader.next()) : UNMAPPED;
      while (isInSegment()) reader.at++;
    }
    if (mappings[reader.at] === ";") [lineStart, column] = [text.indexOf("\n", lineStart) + 1 || Infinity, 0];
  }
  while (sources.length < offsets.length) sources.push(source);
  return sources;
}
