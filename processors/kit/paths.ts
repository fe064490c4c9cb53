// Goes between paths on disk, project paths (relative, with `/`) and URLs.
import { isAbsolute, posix, relative, resolve, sep } from "node:path";
import { startsWithPlaceholder } from "./placeholders.ts";

/** A path on disk as the file set spells it. */
export const toProjectPath = (path: string, { dir }: { dir: string }): string =>
  relative(dir, resolve(dir, path)).replaceAll(sep, "/") || ".";

/** With its dot, in lower case. */
export const extensionOf = (path: string): string => posix.extname(path).toLowerCase();

/** Whether a path, absolute or relative to a folder, lies in that folder. */
export function liesInside(dir: string, path: string): boolean {
  const local = relative(dir, resolve(dir, path));
  return local !== "" && local.split(sep)[0] !== ".." && !isAbsolute(local);
}

/** The path that a file means by a name: relative to it, or to the project if the name starts with a slash. */
export function pathFrom(file: string, name: string): string {
  return posix.join(name.startsWith("/") ? "." : posix.dirname(file), name);
}

/** The way from the folder of the file at `from` to `to`. */
export function relativePath(from: string, to: string): string {
  // Deep enough that a leading `..` never runs into the root.
  const base = "/_".repeat(`${from}/${to}`.split("../").length);
  return posix.relative(posix.join(base, posix.dirname(from)), posix.join(base, to));
}

/** A path as a URL that needs no further escaping in an attribute, a string or a bare `url()`. */
export const encodePath = (path: string): string =>
  path.replace(/[^\w./@~-]/gu, (character) =>
    Buffer.from(character).toString("hex").toUpperCase().replace(/../g, "%$&"),
  );

/** As a server reads a URL's path: a `%` that starts no valid escape stands for itself. */
export function decodePath(url: string): string {
  return url.replace(/(?:%[\da-f]{2})+/gi, (escapes) => {
    try {
      return decodeURIComponent(escapes);
    } catch {
      return escapes;
    }
  });
}

/** The URL by which the file at `from` reaches the one at `to`. */
export const relativeUrl = (from: string, to: string): string => encodePath(relativePath(from, to));

/** A URL's path, and its query and fragment. */
export function splitUrl(url: string): [path: string, suffix: string] {
  const end = url.search(/[?#]|$/);
  return [url.slice(0, end), url.slice(end)];
}

/** Whether a URL has a scheme or a host of its own, or may get one from a placeholder. */
export const isExternalUrl = (url: string): boolean =>
  /^(\/\/|[a-z][a-z\d+.-]*:)/i.test(url) || startsWithPlaceholder(url);

/** Whether what a URL leads to depends on the folder of the file that holds it. */
export const isRelativeUrl = (url: string): boolean => /^[^/?#]/.test(url) && !isExternalUrl(url);
