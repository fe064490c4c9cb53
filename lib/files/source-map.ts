// In memory, a map's sources are project paths. Stored, it is a valid file for the place beside its owner:
// `sourceRoot` leads from there up to the project.
import { posix } from "node:path";
import { decode, encode } from "@jridgewell/sourcemap-codec";
import { AnyMap, encodedMap } from "@jridgewell/trace-mapping";
import { bytesOf } from "./content.ts";

/** A version 3 source map. */
export interface SourceMap {
  version: 3;
  sources: string[];
  sourcesContent?: (string | null)[];
  names: string[];
  mappings: string;
}

interface Sectioned {
  sections?: { offset: { line: number }; map: Sectioned }[];
}

const MAX_SECTION_LINE = 5_000_000;

const rootFrom = (path: string): string => "../".repeat(path.split("/").length - 1);
const isUrl = (source: string): boolean => /^[a-z][a-z\d+.-]+:/i.test(source);

/** `texts` are items of `sourcesContent` that are JSON already. */
export function serializeMap(map: SourceMap, ownerPath: string, texts?: (Buffer | string)[]): Buffer {
  const { sources, names, mappings } = map;
  const root = rootFrom(ownerPath);
  // Some readers put the root ahead of URLs too.
  const rooted = sources.some(isUrl)
    ? { sources: sources.map((source) => (isUrl(source) ? source : root + source)) }
    : { sourceRoot: root || undefined, sources };
  const head = JSON.stringify({ version: 3, ...rooted }).slice(0, -1);
  // In pieces, because one character beyond Latin-1 would make a single string of megabytes slow to build and encode.
  const items = texts ?? sources.map((_, index) => JSON.stringify(map.sourcesContent?.[index] ?? null));
  const listed = items.flatMap((item, index) => (index > 0 ? [",", item] : [item]));
  const tail = ['],"names":', JSON.stringify(names), ',"mappings":', JSON.stringify(mappings), "}"];
  return bytesOf([head, ',"sourcesContent":[', ...listed, ...tail]);
}

/** Reads a map that lies beside `ownerPath`, ours or anyone's. Throws if it is none. */
export function parseMap(json: string, ownerPath: string): SourceMap {
  const text = json.startsWith(")]}") ? json.slice(json.indexOf("\n")) : json;
  const parsed = Object(JSON.parse(text)) as Sectioned;
  if (parsed.sections) checkSections(parsed, MAX_SECTION_LINE);
  const map = (parsed.sections ? encodedMap(AnyMap(text)) : parsed) as SourceMap & { sourceRoot?: string };
  if (typeof map.mappings !== "string" || !Array.isArray(map.sources)) throw new Error("it has no mappings or sources");

  const root = map.sourceRoot ? String(map.sourceRoot).replace(/\/?$/, "/") : "";
  const isOurs = root === rootFrom(ownerPath);
  const sources = map.sources.map((given) => {
    if (isOurs && typeof given === "string" && /^[\w@][^:\\]*$/.test(given)) return given;
    const source = String(given ?? "").replaceAll("\\", "/");
    const joined = isUrl(source) ? source : root + source;
    return isUrl(joined) ? joined : posix.join(posix.dirname(ownerPath), joined);
  });
  return { version: 3, sources, sourcesContent: map.sourcesContent, names: map.names ?? [], mappings: map.mappings };
}

/** A map from another tool, with only the parts that make sense, so that no later step has to check it. */
export function soundMap(map: SourceMap): SourceMap {
  if (/[^\w+/,;]|_/.test(map.mappings)) throw new Error("its mappings are not Base64");
  const { sources } = map;
  const names = Array.isArray(map.names) ? map.names.map((name) => (typeof name === "string" ? name : "")) : [];
  const sourcesContent = sources.map((_, index) => {
    const text: unknown = Array.isArray(map.sourcesContent) && map.sourcesContent[index];
    return typeof text === "string" ? text : null;
  });
  const isSound = (segment: number[]): boolean =>
    segment.every((value) => value >= 0 && value < 2 ** 28) &&
    !(segment[1]! >= sources.length || segment[4]! >= names.length);
  const lines = decode(map.mappings).map((segments) => segments.filter(isSound));
  return { version: 3, sources, sourcesContent, names, mappings: encode(lines) };
}

/** Each line up to a section's offset takes memory, although it costs the file nothing. */
function checkSections({ sections }: Sectioned, linesLeft: number): void {
  for (const { offset, map } of sections ?? []) {
    if (!(offset.line >= 0 && offset.line <= linesLeft)) throw new Error("the offset of a section is out of range");
    checkSections(map, linesLeft - offset.line);
  }
}

// The text of its sources is most of a map. In a map that nBob stored, it stays JSON until someone asks for it, and
// goes from joined files into their joint map as it is.

// A quote in a JSON string is escaped, so these cannot be part of one.
const START = '{"version":3,"source';
const [OPENING, CLOSING] = ['],"sourcesContent":[', '],"names":['];

/** The items of each map's `sourcesContent`, without the brackets. */
const unparsed = new WeakMap<SourceMap, Buffer>();
/** The maps whose texts have been handed out, and so may have been changed in place. */
const handedOut = new WeakSet<SourceMap>();

export function parseStoredMap(bytes: Buffer, ownerPath: string): SourceMap {
  const [start, end] = [bytes.indexOf(OPENING), bytes.lastIndexOf(CLOSING)];
  const isOurs = bytes.toString("latin1", 0, START.length) === START && start > 0 && end > start;
  if (!isOurs) return parseMap(bytes.toString(), ownerPath);
  const map = parseMap(bytes.toString("utf8", 0, start) + bytes.toString("utf8", end), ownerPath);
  return withUnparsed(map, bytes.subarray(start + OPENING.length, end));
}

function withUnparsed(map: SourceMap, items: Buffer): SourceMap {
  let parsed: SourceMap["sourcesContent"];
  unparsed.set(map, items);
  return Object.defineProperty(map, "sourcesContent", {
    enumerable: true,
    get(): SourceMap["sourcesContent"] {
      handedOut.add(map);
      return (parsed ??= JSON.parse(`[${items.toString()}]`) as SourceMap["sourcesContent"]);
    },
    set(value: SourceMap["sourcesContent"]): void {
      parsed = value;
      unparsed.delete(map);
    },
  });
}

/** The same map for code that has moved. */
export function withMappings(map: SourceMap, mappings: string): SourceMap {
  const items = unparsedTextsOf(map);
  const { version, sources, names } = map;
  return items ? withUnparsed({ version, sources, names, mappings }, items) : { ...map, mappings };
}

/** The texts of a stored map's sources as JSON, unless they may have been changed. */
export const unparsedTextsOf = (map: SourceMap): Buffer | undefined =>
  handedOut.has(map) ? undefined : unparsed.get(map);

/** The texts of these sources, as JSON, if they are just the sources of these maps, in order. */
export function textsOfJoined(sources: string[], maps: (SourceMap | undefined)[]): Buffer[] | undefined {
  const joined = maps.flatMap((map) => map?.sources ?? []);
  const isSame = joined.length === sources.length && joined.every((source, index) => source === sources[index]);
  const texts = maps.map((map) => map && unparsed.get(map));
  return isSame && texts.every((items) => items !== undefined) ? texts.filter(({ length }) => length > 0) : undefined;
}
