import type { Diagnostic } from "../diagnostics/diagnostic.ts";
import { locate } from "../diagnostics/locate.ts";
import type { FileSet } from "../files/file-set.ts";
import { parseMap, type SourceMap } from "../files/source-map.ts";
import { type Original, originalOf } from "../files/trace-map.ts";
import type { ConsoleMessage } from "./client/protocol.ts";
import { decodePath } from "./http.ts";

const PLACE = /https?:\/\/[^/\s]+\/([^\s?#()]+)(?:\?[^\s()]*?)?:(\d+):(\d+)/g;
const MAX_PLACES = 20;

const parsedMaps = new WeakMap<FileSet, Map<string, SourceMap>>();

/** What a page said, with places in built files turned into places in the sources. */
export function describeConsoleMessage({ level, text, stack }: ConsoleMessage, files: FileSet): Diagnostic | string {
  const originIn = ([, path, line, column]: string[]): Original | undefined =>
    originOf(files, decodePath(path!) ?? "", Number(line), Number(column));
  const nameOf = (place: string[]): string => {
    const origin = originIn(place);
    return origin ? `${origin.path}:${origin.line}:${origin.column}` : place.slice(1, 4).join(":");
  };
  let left = MAX_PLACES;
  const message = text.replace(PLACE, (...place: string[]) => (left-- > 0 ? nameOf(place) : place[0]!));
  const [first, ...callers] = [...stack.matchAll(PLACE)].filter(([, path]) => !path!.includes("__nbob/"));
  if (level === "log") return first ? `${message}  (${nameOf(first)})` : message;

  const origin = first && originIn(first);
  const { text: source, ...place } = origin ?? { text: undefined, path: first?.[1] };
  return {
    severity: level,
    command: "browser",
    message,
    ...place,
    ...(origin && source !== undefined && locate(source, origin)),
    notes: callers.slice(0, 5).map((caller) => `called from ${nameOf(caller)}`),
  };
}

function originOf(files: FileSet, path: string, line: number, column: number): Original | undefined {
  // A site that is mounted in another app has more in front of its paths.
  while (path.includes("/") && !files.has(path)) path = path.slice(path.indexOf("/") + 1);
  const maps = parsedMaps.get(files) ?? parsedMaps.set(files, new Map()).get(files)!;
  const content = files.get(`${path}.map`)?.content;
  try {
    if (content && !maps.has(path)) maps.set(path, parseMap(content.read().toString(), path));
    return content && originalOf(maps.get(path)!, line, column);
  } catch {
    return undefined;
  }
}
