import { posix } from "node:path";
import { CssTokenizer } from "../../kit/css-tokens.ts";
import { searchImport } from "../../kit/load-paths.ts";
import { isExternalUrl, splitUrl } from "../../kit/paths.ts";
import type { AnyContext, Source } from "../../kit/stylesheet.ts";

export interface Import {
  importer: Source;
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
  if (isExternalUrl(request)) return undefined;
  const [bare] = splitUrl(request);
  const complete = (path: string): string | undefined =>
    [...(/\.[a-z]+$/i.test(path) ? [path] : []), path + extension].find((it) => context.probe(it) === "file");
  const beside = bare.startsWith("~") ? undefined : complete(posix.join(from, bare));
  return beside ?? searchImport(bare, `${from}/_`, { folders, fields: ["less", "style"], complete }, context);
}

/** What these files import, as far as their text tells. A `@{variable}` in a path stands for each value that they give it. */
export function importsOf(
  files: Source[],
  folders: (file: Source) => readonly string[],
  context: AnyContext,
): Import[] {
  const values = new Map<string, Set<string>>();
  const requests: [importer: Source, offset: number, request: string][] = [];
  for (const file of files) {
    for (const tokens = new CssTokenizer(file.text); tokens.nextInSource() !== "end";) {
      if (tokens.type !== "at-keyword") continue;
      const { start, value: name } = tokens;
      const value = name === "import" ? readRequest(tokens) : readValue(tokens);
      if (value === undefined) continue;
      if (name === "import") requests.push([file, start, value]);
      else values.set(name, (values.get(name) ?? new Set<string>()).add(value));
    }
  }
  return requests.flatMap(([importer, offset, request]) =>
    expand(request, values).flatMap((each) => {
      const path = findImport(each, posix.dirname(importer.path), folders(importer), context);
      return path === undefined || path === importer.path ? [] : { importer, offset, path };
    }),
  );
}

/** Reads on from `@import`, past options such as `(reference)`. */
function readRequest(tokens: CssTokenizer): string | undefined {
  let type = tokens.nextInSource();
  if (type === "(") {
    while (type !== ")" && type !== "end") type = tokens.nextInSource();
    type = tokens.nextInSource();
  }
  if (type === "function") type = tokens.nextInSource();
  return type === "string" || type === "url" ? tokens.value : undefined;
}

const SIMPLE_VALUE = /\s*:\s*~?(?:"([^"\n]*)"|'([^'\n]*)'|([\w./-]+))\s*;/y;

/** The value of a variable, if it is one string or word. */
function readValue({ css, end }: CssTokenizer): string | undefined {
  SIMPLE_VALUE.lastIndex = end;
  return SIMPLE_VALUE.exec(css)?.slice(1).join("");
}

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
