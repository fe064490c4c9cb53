// Joins texts and their source maps, without decoding the maps.
import { encodeNumber, NumberReader, type SourceMap } from "../../lib/processor.ts";
import { identityMap, type Mapped } from "./edit.ts";

export interface Part extends Mapped {
  path: string;
}

const [COMMA, SEMICOLON] = [44, 59];

/** Builds a text and its map from pieces that each start on a new line. */
export class Splicer {
  readonly #texts: string[] = [];
  readonly #mappings: string[] = [];
  readonly #sources: string[] = [];
  readonly #maps: SourceMap[] = [];
  readonly #names: string[] = [];
  /** The source, line, column and name that the last segments left off at. */
  readonly #state = [0, 0, 0, 0];

  /** Adds text that has no source. */
  addGlue(text: string): void {
    this.#texts.push(text);
    this.#mappings.push(`A${";".repeat(countLines(text) - 1)}`);
  }

  add({ text, map }: { text: string; map: SourceMap }): void {
    this.#texts.push(text);
    this.#mappings.push(this.#rebase(splitMappings(map, countLines(text))));
    this.#maps.push(map);
    for (const source of map.sources) this.#sources.push(source);
    for (const name of map.names) this.#names.push(name);
  }

  finish({ withSourceTexts = true } = {}): { text: string; map: SourceMap } {
    const map: SourceMap = {
      version: 3,
      sources: this.#sources,
      names: this.#names,
      mappings: this.#mappings.join(";"),
    };
    if (withSourceTexts)
      map.sourcesContent = this.#maps.flatMap((it) => it.sources.map((_, index) => it.sourcesContent?.[index] ?? null));
    return { text: `${this.#texts.join("\n")}\n`, map };
  }

  /** Numbers count from the segment before, so only the first of each kind changes. */
  #rebase({ pieces, firsts, sums }: SplitMappings): string {
    const starts = [this.#sources.length, 0, 0, this.#names.length];
    let mappings = pieces[0]!;
    firsts.forEach((first, field) => {
      mappings += encodeNumber(starts[field]! + first - this.#state[field]!) + pieces[field + 1];
      this.#state[field] = starts[field]! + sums[field]!;
    });
    return mappings;
  }
}

/** A map's mappings, cut open at the first source, line, column and name. */
interface SplitMappings {
  lineCount: number;
  /** What lies around those numbers. */
  pieces: string[];
  /** Those four numbers. */
  firsts: number[];
  /** The values that the last segments leave off at. */
  sums: number[];
}

/** While watching, nearly all maps are the same objects as in the last run. */
const splitMaps = new WeakMap<SourceMap, SplitMappings>();

/** Pads or cuts the mappings to the text's number of lines. */
function splitMappings(map: SourceMap, lineCount: number): SplitMappings {
  if (splitMaps.get(map)?.lineCount === lineCount) return splitMaps.get(map)!;
  const { mappings } = map;
  const result: SplitMappings = { lineCount, pieces: [], firsts: [], sums: [0, 0, 0, 0] };
  const { pieces, firsts, sums } = result;
  const reader = new NumberReader(mappings);
  let [copied, lines, field] = [0, 1, -1];
  while (reader.at < mappings.length) {
    const { at } = reader;
    const code = mappings.charCodeAt(at);
    if (code === COMMA || code === SEMICOLON) {
      if (code === SEMICOLON && lines === lineCount) break;
      if (code === SEMICOLON) lines++;
      reader.at++;
      field = -1;
      continue;
    }
    const number = reader.next();
    if (field >= 0 && field < sums.length) {
      sums[field]! += number;
      if (field === firsts.length) {
        firsts.push(number);
        pieces.push(mappings.slice(copied, at));
        copied = reader.at;
      }
    }
    field++;
  }
  pieces.push(mappings.slice(copied, reader.at) + ";".repeat(lineCount - lines));
  splitMaps.set(map, result);
  return result;
}

/** A part with a map: its own, or one to itself. */
export function withMap({ path, text, map }: Part): { text: string; map: SourceMap } {
  return { text, map: map ?? identityMap(path, text) };
}

function countLines(text: string): number {
  let count = 1;
  for (let at = text.indexOf("\n"); at >= 0; at = text.indexOf("\n", at + 1)) count++;
  return count;
}
