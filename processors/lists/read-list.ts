import { posix } from "node:path";
import type { Context, Details, File } from "../../lib/processor.ts";
import { isInPackage } from "../kit/packages.ts";
import { extensionOf, pathFrom } from "../kit/paths.ts";
import { candidatesFor, escapePattern } from "../kit/patterns.ts";

const LIST_ENDING = ".concat";

export const isList = (path: string): boolean => extensionOf(path) === LIST_ENDING;

/** The path of the file that a list makes. */
export const resultOf = (list: string): string => (isList(list) ? list.slice(0, -LIST_ENDING.length) : list);

/** What later steps compile to the kind of file that a list makes. */
const SOURCES_OF: Record<string, string[]> = { ".css": [".scss", ".sass", ".less"], ".js": [".ts", ".tsx"] };

interface Line {
  name: string;
  offset: number;
}

interface Listed {
  path: string;
  /** The line that names it. */
  place: Details;
}

/** The lines that name something, without comments and the space around them. */
export function parseList(text: string): Line[] {
  return [...text.matchAll(/[^\r\n]+/g)].flatMap(({ 0: line, index }) => {
    const name = line.split(/(?<!\S)\/\//, 1)[0]!.trim();
    return name === "" ? [] : { name, offset: index + line.indexOf(name) };
  });
}

/** The files that a list names, in order. A glob adds only what no earlier line named, and `!glob` takes files out. */
export function readList(list: File, context: Context<unknown>): Listed[] {
  const lines = parseList(list.text);
  const excluded = lines.filter(({ name }) => name[0] === "!").map(({ name }) => globFrom(list.path, name.slice(1)));
  const seen = new Set([list.path]);
  const listed: Listed[] = [];

  for (const { name, offset } of lines.filter((line) => line.name[0] !== "!")) {
    const place = { path: list.path, offset, length: name.length };
    const literal = pathFrom(list.path, name.replaceAll("\\", "/"));
    const named = [literal, literal + LIST_ENDING].find((path) => context.probe(path) === "file");
    const matches = named || !/[*?[{(]/.test(name) ? undefined : matchesOf(globFrom(list.path, name), context);
    if (!named && !matches) reportMissing(literal, name, place, context);
    else if (matches?.length === 0) context.warn(`No file matches ${name}`, place);
    for (const path of named ? [named] : (matches ?? []).filter((it) => !seen.has(it))) {
      seen.add(path);
      listed.push({ path, place });
    }
  }
  const dropped = new Set(context.select(seen, excluded));
  const kept = listed.filter(({ path }) => !dropped.has(path));
  const sources = SOURCES_OF[extensionOf(resultOf(list.path))];
  const raw = sources && kept.find(({ path }) => sources.includes(extensionOf(path)));
  if (raw) context.warn(`${raw.path} goes in uncompiled`, { ...raw.place, fix: compileFix(list.path, raw.path) });
  return kept;
}

function reportMissing(path: string, name: string, place: Details & { path: string }, context: Context<unknown>): void {
  if (context.probe(path) === "folder") {
    return context.error(`${path} is a folder`, { ...place, fix: `Name its files: ${posix.join(name, "*")}` });
  }
  const sources = SOURCES_OF[extensionOf(path)]?.map((extension) => path.replace(/\.\w+$/, extension));
  const source = sources?.find((it) => context.probe(it) === "file");
  const fix = source ? compileFix(place.path, source) : "Give its path from the folder of this list.";
  context.error(`Cannot find ${path}`, { ...place, fix });
}

function compileFix(list: string, source: string): string {
  const renamed = list.replace(/(\.\w+)?\.concat$/i, extensionOf(source) + LIST_ENDING);
  return `Lists are joined before anything is compiled. To compile the result, list ${source} in ${renamed}.`;
}

/** The list's own folder is a name, not a pattern. */
const globFrom = (list: string, glob: string): string => pathFrom(escapePattern(list), glob.trim());

function matchesOf(glob: string, context: Context<unknown>): string[] {
  const sources = context.list([glob]);
  if (sources.length > 0 || !(glob.startsWith("../") || isInPackage(glob))) return sources;

  // Packages and other folders outside the sources are looked for on disk.
  const folders = { namesIn: (folder: string) => context.listFolder(folder, ["*", "!.*"]), kindOf: context.probe };
  return context.select(candidatesFor([glob], folders), [glob]);
}
