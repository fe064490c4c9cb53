import { posix } from "node:path";
import { CssTokenizer } from "../../kit/css-tokens.ts";
import { loadPathsFor, searchImport } from "../../kit/load-paths.ts";
import type { AnyContext, Source } from "../../kit/stylesheet.ts";

/** Finds what a stylesheet imports by the rules of Sass, through the job's context, so that misses are tracked too. */
export class Resolver {
  readonly folders: string[];
  readonly #context: AnyContext;

  constructor(entry: string, loadPaths: readonly string[], context: AnyContext) {
    this.folders = loadPathsFor(entry, loadPaths, context);
    this.#context = context;
  }

  /** The file that a path stands for, which may lack its `_`, its extension, or `/index`. */
  complete(path: string, fromImport: boolean): string | undefined {
    if (this.#context.probe(posix.dirname(path)) !== "folder") return undefined;
    const [, stem, extension] = /^(.*)\.(s[ac]ss|css)$/i.exec(path) ?? [];
    if (stem !== undefined) return this.#firstOf(stem, [[extension!]], fromImport);
    const extensions = [["sass", "scss"], ["css"]];
    return (
      this.#firstOf(path, extensions, fromImport) ??
      (this.#context.probe(path) === "folder" ? this.#firstOf(`${path}/index`, extensions, fromImport) : undefined)
    );
  }

  /** Looks for what is not beside the importer. */
  search(request: string, importer: string, fromImport: boolean): string | undefined {
    const complete = (path: string): string | undefined => this.complete(path, fromImport);
    return searchImport(
      request,
      importer,
      { folders: this.folders, fields: ["sass", "style"], complete },
      this.#context,
    );
  }

  /** The texts of a file and of all that it imports, at any depth, as far as those texts tell. */
  predict(entry: Source): Map<string, string> {
    const texts = new Map([[entry.path, entry.text]]);
    for (const [path, text] of texts) {
      for (const { request, fromImport } of /\.css$/i.test(path) ? [] : requestsIn(text)) {
        if (/^(sass:|https?:|\/\/)/.test(request) || (fromImport && request.endsWith(".css"))) continue;
        const isRelative = !/^\/|:/.test(request);
        const beside = isRelative ? this.complete(posix.join(posix.dirname(path), request), fromImport) : undefined;
        const found = beside ?? this.search(request, path, fromImport);
        const file = found === undefined || texts.has(found) ? undefined : this.#context.readSync(found);
        if (file) texts.set(file.path, file.text);
      }
    }
    return texts;
  }

  #firstOf(stem: string, groups: string[][], fromImport: boolean): string | undefined {
    const { dir, base } = posix.parse(stem);
    for (const infix of fromImport ? [".import", ""] : [""]) {
      for (const extensions of groups) {
        const paths = extensions.flatMap((it) =>
          ["_", ""].map((mark) => posix.join(dir, `${mark}${base}${infix}.${it}`)),
        );
        const found = paths.filter((path) => this.#context.probe(path) === "file");
        if (found.length > 1) throw new Error(`This import could mean ${found.join(" or ")}`);
        if (found.length === 1) return found[0];
      }
    }
    return undefined;
  }
}

/** The indented syntax needs no quotes. */
const BARE_REQUEST = /[\w./~-]+/y;

function requestsIn(text: string): { request: string; fromImport: boolean }[] {
  const requests: { request: string; fromImport: boolean }[] = [];
  // Most of a library's files load nothing, and the rest do so at their top.
  const last = Math.max(...["@use", "@forward", "@import", "load-css("].map((word) => text.lastIndexOf(word)));
  const tokens = new CssTokenizer(text);
  while (tokens.end <= last && tokens.nextInSource() !== "end") {
    const word = tokens.type === "at-keyword" || tokens.type === "function" ? tokens.text : "";
    if (!/^(?:@use|@forward|@import|load-css\()$/.test(word)) continue;
    const fromImport = word === "@import";
    for (let hasMore = true; hasMore;) {
      const type = tokens.nextInSource();
      BARE_REQUEST.lastIndex = tokens.start;
      const bare = fromImport && (type === "ident" || type === "delim") ? BARE_REQUEST.exec(text)?.[0] : undefined;
      if (bare) tokens.end = BARE_REQUEST.lastIndex;
      if (bare || type === "string") requests.push({ request: bare ?? tokens.value, fromImport });
      const { end } = tokens;
      hasMore = fromImport && tokens.nextInSource() === ",";
      if (!hasMore) tokens.end = end;
    }
  }
  return requests;
}
