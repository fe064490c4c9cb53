// The compiler is fastest when it reads the disk itself, since each question to us waits for a busy thread.
// That result counts only if the job's context gives the same files. If not, the compiler is handed each file.
import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import type { File } from "../../../lib/processor.ts";
import type { AnyContext, Stylesheet } from "../../kit/stylesheet.ts";
import { compileNatively } from "./compiler-process.ts";
import { type Importer, type Request, type Response, syntaxOf } from "./engine.ts";
import { report } from "./report.ts";
import { Resolver } from "./resolver.ts";
import { pathOf, SCHEME, urlOf } from "./urls.ts";

export interface SassOptions {
  loadPaths: readonly string[];
  rebaseUrls: boolean;
  /** The project's own compiler, for `load`. */
  ownSass?: string;
}

export async function compileSass(
  file: File,
  { loadPaths, rebaseUrls, ownSass }: SassOptions,
  context: AnyContext,
): Promise<Stylesheet | undefined> {
  const resolver = new Resolver(file.path, loadPaths, context);
  const request = requestThroughContext(file, resolver, context);
  const response = ownSass
    ? await (await import("./own-sass.ts")).compileWithOwnSass(ownSass, request, context)
    : ((await compileFromDisk(file, resolver, context)) ?? (await compileNatively(request, context.signal)));
  report(response, context);
  if (response.css === undefined || !response.map) return undefined;

  const sources = response.map.sources.map((url) => pathOf(url, context));
  const sheet: Stylesheet = {
    text: response.css && `${response.css}\n`,
    map: { version: 3, sources, names: [], mappings: response.map.mappings },
  };
  return rebaseUrls ? (await import("./rebase-urls.ts")).rebaseUrls(sheet, file.path) : sheet;
}

async function compileFromDisk(file: File, resolver: Resolver, context: AnyContext): Promise<Response | undefined> {
  const onDisk = (path: string): string => resolve(context.dir, path);
  const findFileUrl = (url: string, fromImport: boolean): string | undefined => {
    const path = url.startsWith("file:") ? undefined : resolver.search(decodeURIComponent(url), fromImport);
    return path && pathToFileURL(onDisk(path)).href;
  };
  const request = {
    source: file.text,
    url: pathToFileURL(onDisk(file.path)).href,
    syntax: syntaxOf(file.path),
    imports: { folders: resolver.folders.map(onDisk), findFileUrl },
  };
  // The prediction is made while the compiler works.
  const [response, predicted] = await Promise.all([
    compileNatively(request, context.signal),
    new Promise(setImmediate).then(() => resolver.predict(file)).catch(() => undefined),
  ]);
  if (!predicted || response.error) return undefined;
  const isOnDisk = (each: File): boolean => each === file || each.text === readText(onDisk(each.path));
  const isForeseen = response.loadedUrls.every((url) => predicted.has(pathOf(url, context)));
  return isForeseen && [...predicted.values()].every(isOnDisk) ? response : undefined;
}

function requestThroughContext(file: File, resolver: Resolver, context: AnyContext): Request<Importer> {
  const imports: Importer = {
    canonicalize(url, fromImport) {
      const path =
        url.startsWith(SCHEME) || url.startsWith("file:")
          ? resolver.complete(pathOf(url, context), fromImport)
          : resolver.search(decodeURIComponent(url), fromImport);
      return path && urlOf(path, context);
    },
    load(url) {
      const path = pathOf(url, context);
      return { contents: context.readSync(path)!.text, syntax: syntaxOf(path) };
    },
  };
  return { source: file.text, url: urlOf(file.path, context), syntax: syntaxOf(file.path), imports };
}

function readText(path: string): string | undefined {
  try {
    return readFileSync(path, "utf8").replace(/^\uFEFF/, "");
  } catch {
    return undefined;
  }
}
