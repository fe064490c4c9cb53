// The compiler is fastest when it reads the disk itself, since each question to us waits for a busy thread.
// That result counts only if the job's context gives the same files. If not, the compiler is handed each file.
import { readFileSync } from "node:fs";
import { posix, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { escapeCssUrl, referencesIn } from "../../kit/css-references.ts";
import { applyEdits } from "../../kit/edit.ts";
import { rebaseUrl } from "../../kit/join-styles.ts";
import { decodePath, isRelativeUrl, splitUrl } from "../../kit/paths.ts";
import { type AnyContext, originsOf, type Source, type Stylesheet, withPrefix } from "../../kit/stylesheet.ts";
import { restoreEscapes } from "../css/ascii.ts";
import { compileNatively } from "./compiler-process.ts";
import { type Importer, type Response, type Syntax, syntaxOf } from "./engine.ts";
import { report } from "./report.ts";
import { Resolver } from "./resolver.ts";
import { pathOf, SCHEME, urlOf } from "./urls.ts";

export interface SassOptions {
  loadPaths: readonly string[];
  rebaseUrls: boolean;
  prepend?: string;
  /** For text whose path does not tell, such as a component's style block. */
  syntax?: Syntax;
  /** The project's own compiler, for `load`. */
  ownSass?: string;
}

/** Gives nothing once it has reported errors. */
export async function compileSass(
  file: Source,
  options: SassOptions,
  context: AnyContext,
): Promise<Stylesheet | undefined> {
  const { path } = file;
  const { loadPaths, prepend = "", syntax = syntaxOf(path), ownSass } = options;
  const text =
    syntax === "indented" && prepend ? `${prepend.replace(/;$/gm, "")}\n${file.text}` : withPrefix(prepend, file.text);
  const resolver = new Resolver(path, loadPaths, context);
  const request = { source: text, url: urlOf(path, context), syntax, imports: importerFor(path, resolver, context) };
  const response = ownSass
    ? await (await import("./own-sass.ts")).compileWithOwnSass(ownSass, request, context)
    : ((await compileFromDisk({ path, text }, syntax, resolver, context)) ??
      (await compileNatively(request, context.signal)));
  report(response, context);
  if (response.css === undefined || !response.map) return undefined;

  const sources = response.map.sources.map((url) => pathOf(url, context));
  const sheet = restoreEscapes(
    {
      text: response.css && `${response.css}\n`,
      map: { version: 3, sources, names: [], mappings: response.map.mappings },
    },
    () => [text, ...response.loadedUrls.map((url) => context.readSync(pathOf(url, context))?.text ?? "")],
  );
  return options.rebaseUrls ? rebaseUrls(sheet, path, context) : sheet;
}

async function compileFromDisk(
  file: Source,
  syntax: Syntax,
  resolver: Resolver,
  context: AnyContext,
): Promise<Response | undefined> {
  const onDisk = (path: string): string => resolve(context.dir, path);
  const findFileUrl = (url: string, fromImport: boolean, importerUrl: string): string | undefined => {
    const importer = importerUrl ? pathOf(importerUrl, context) : file.path;
    const path = url.startsWith("file:") ? undefined : resolver.search(decodePath(url), importer, fromImport);
    return path && pathToFileURL(onDisk(path)).href;
  };
  const url = pathToFileURL(onDisk(file.path)).href;
  const request = { source: file.text, url, syntax, imports: { folders: resolver.folders.map(onDisk), findFileUrl } };
  // The prediction is made while the compiler works.
  const [response, predicted] = await Promise.all([
    compileNatively(request, context.signal),
    new Promise(setImmediate).then(() => resolver.predict(file)).catch(() => undefined),
  ]);
  if (!predicted || response.error) return undefined;
  const isOnDisk = ([path, text]: [string, string]): boolean => path === file.path || text === readText(onDisk(path));
  const isForeseen = response.loadedUrls.every((loaded) => predicted.has(pathOf(loaded, context)));
  return isForeseen && [...predicted].every(isOnDisk) ? response : undefined;
}

function importerFor(entry: string, resolver: Resolver, context: AnyContext): Importer {
  return {
    canonicalize(url, fromImport, importerUrl) {
      const path =
        url.startsWith(SCHEME) || url.startsWith("file:")
          ? resolver.complete(pathOf(url, context), fromImport)
          : resolver.search(decodePath(url), importerUrl ? pathOf(importerUrl, context) : entry, fromImport);
      return path && urlOf(path, context);
    },
    load(url) {
      const path = pathOf(url, context);
      return { contents: context.readSync(path)!.text, syntax: syntaxOf(path) };
    },
  };
}

/**
 * Makes each URL that is relative to the file it was written in relative to `path`. The map tells which file.
 * One that finds its file only as it is stays, as a library's `url(#{$font-path}/a.woff)` does.
 */
function rebaseUrls(sheet: Stylesheet, path: string, context: AnyContext): Stylesheet {
  const originAt = originsOf(sheet);
  const exists = (url: string): boolean => context.probe(posix.join(posix.dirname(path), decodePath(url))) === "file";
  let [line, lineStart] = [1, 0];
  const edits = referencesIn(sheet.text).flatMap(({ start, end, url }) => {
    for (let at; (at = sheet.text.indexOf("\n", lineStart)) >= 0 && at < start; line++) lineStart = at + 1;
    const origin = isRelativeUrl(url) ? originAt(line, start - lineStart + 1) : undefined;
    const [written, suffix] = splitUrl(url);
    const rebased = origin ? rebaseUrl(written, origin.path, path) : written;
    return rebased === written || (!exists(rebased) && exists(written))
      ? []
      : { start, end, text: escapeCssUrl(rebased + suffix) };
  });
  return applyEdits(sheet, edits) as Stylesheet;
}

function readText(path: string): string | undefined {
  try {
    return readFileSync(path, "utf8").replace(/^\uFEFF/, "");
  } catch {
    return undefined;
  }
}
