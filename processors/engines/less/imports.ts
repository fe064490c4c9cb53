import { posix } from "node:path";
import type { File } from "../../../lib/processor.ts";
import { packageEntries } from "../../kit/load-paths.ts";
import type { AnyContext } from "../../kit/stylesheet.ts";
import { OPAQUE_IN_SOURCE, STRING } from "../../kit/css-patterns.ts";

const IMPORT = String.raw`@import\s*(?:\([\w\s,]*\)\s*)?(?:(?:url\(\s*)?(${STRING})|url\(\s*([^)\s]+))`;
const VARIABLE = String.raw`@([\w-]+)\s*:\s*~?(${STRING}|[\w./-]+)\s*;`;
/** Comments, strings and URLs are matched only to be skipped. */
const STATEMENTS = new RegExp(`${OPAQUE_IN_SOURCE}|${IMPORT}|${VARIABLE}`, "g");

export interface Import {
  importer: File;
  offset: number;
  /** The file that it means. */
  path: string;
}

/** The file that an import means, from the folder of the file that asks for it. */
export function findImport(
  request: string,
  from: string,
  folders: readonly string[],
  context: AnyContext,
  extension = ".less",
): string | undefined {
  if (/^([a-z][\w+.-]+:|\/\/)/i.test(request)) return undefined;
  const bare = request.replace(/^~/, "").replace(/[?#].*/, "");
  const names = /\.[a-z]+$/.test(bare) ? [bare, bare + extension] : [bare + extension];
  const places = request.startsWith("~") ? folders.filter((it) => it.endsWith("node_modules")) : [from, ...folders];
  const isFile = (path: string): boolean => context.probe(path) === "file";
  return (
    places.flatMap((folder) => names.map((name) => posix.join(folder, name))).find(isFile) ??
    packageEntries(bare, ["less", "style"], context).find(isFile)
  );
}

/** What these files import, as far as their text tells. A `@{variable}` in a path stands for each value that they give it. */
export function importsOf(files: File[], folders: (file: File) => readonly string[], context: AnyContext): Import[] {
  const values = new Map<string, Set<string>>();
  const requests: [importer: File, offset: number, request: string][] = [];
  for (const file of files) {
    for (const { 1: quoted, 2: plain, 3: name, 4: value, index } of file.text.matchAll(STATEMENTS)) {
      if (name) values.set(name, (values.get(name) ?? new Set<string>()).add(unquote(value!)));
      else if (quoted ?? plain) requests.push([file, index, plain ?? unquote(quoted!)]);
    }
  }
  return requests.flatMap(([importer, offset, request]) =>
    expand(request, values).flatMap((each) => {
      const path = findImport(each, posix.dirname(importer.path), folders(importer), context);
      return path === undefined || path === importer.path ? [] : { importer, offset, path };
    }),
  );
}

const unquote = (text: string): string => text.replace(/^["']|["']$/g, "");

function expand(request: string, values: Map<string, Set<string>>): string[] {
  const [MAX_DEPTH, MAX_PATHS] = [8, 200];
  let requests = [request];
  for (let depth = 0; depth < MAX_DEPTH; depth++) {
    requests = requests.slice(0, MAX_PATHS).flatMap((each) => {
      const [reference, name] = /@\{([\w-]+)\}/.exec(each) ?? [];
      return reference ? [...(values.get(name!) ?? [])].map((value) => each.replace(reference, () => value)) : each;
    });
  }
  return requests;
}
