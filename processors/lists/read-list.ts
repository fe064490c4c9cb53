import { posix } from "node:path";
import type { Context, Details, File } from "../../lib/processor.ts";
import { pathFrom } from "../kit/paths.ts";

export const LIST_ENDING = ".concat";

/** What later steps compile to the kind of file that a list makes. */
const SOURCES_OF: Record<string, string[]> = { ".css": [".scss", ".sass", ".less"], ".js": [".ts", ".tsx"] };

export interface Line {
  name: string;
  offset: number;
}

export interface Listed {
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
  const sources = SOURCES_OF[posix.extname(posix.basename(list.path, LIST_ENDING))];
  const raw = sources && kept.find(({ path }) => sources.includes(posix.extname(path)));
  if (raw) context.warn(`${raw.path} goes in uncompiled`, { ...raw.place, fix: compileFix(list.path, raw.path) });
  return kept;
}

function reportMissing(path: string, name: string, place: Details & { path: string }, context: Context<unknown>): void {
  if (context.probe(path) === "folder") {
    return context.error(`${path} is a folder`, { ...place, fix: `Name its files: ${posix.join(name, "*")}` });
  }
  const sources = SOURCES_OF[posix.extname(path)]?.map((extension) => path.replace(/\.\w+$/, extension));
  const source = sources?.find((it) => context.probe(it) === "file");
  const fix = source ? compileFix(place.path, source) : "Give its path from the folder of this list.";
  context.error(`Cannot find ${path}`, { ...place, fix });
}

function compileFix(list: string, source: string): string {
  const renamed = list.replace(/(\.\w+)?\.concat$/, posix.extname(source) + LIST_ENDING);
  return `Lists are joined before anything is compiled. To compile the result, list ${source} in ${renamed}.`;
}

/** The list's own folder is a name, not a pattern. */
const globFrom = (list: string, glob: string): string => pathFrom(list.replace(/[*?[\]{}()!]/g, "\\$&"), glob.trim());

function matchesOf(glob: string, context: Context<unknown>): string[] {
  const sources = context.list([glob]);
  if (sources.length > 0 || !/^\.\.\/|(^|\/)(node_modules|bower_components)\//.test(glob)) return sources;

  // Packages and other folders outside the sources are looked for on disk.
  const segments = glob.split("/");
  const fixed = segments.findIndex((segment) => /[*?[{(]/.test(segment));
  const walk = (folder: string, levels: number): string[] =>
    context.listFolder(folder, ["*", "!.*", "!node_modules"]).flatMap((name) => {
      const path = `${folder}/${name}`;
      return context.probe(path) !== "folder" ? path : levels > 1 ? walk(path, levels - 1) : [];
    });
  const levels = glob.includes("**") ? 20 : segments.length - fixed;
  return context.select(walk(segments.slice(0, fixed).join("/"), levels), [glob]);
}
