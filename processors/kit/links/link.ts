// A link is a place where one file names another, and that a parser can find. It may be rewritten.
// A mention is any other string that may name a file. It never is, so the file has to keep its name.
import type { Span } from "../html-tokens.ts";

export type Role =
  /** A tag that loads a classic script, or fetches it ahead. */
  | "script"
  /** What a page starts as a module, by a tag or from an inline module. */
  | "module"
  | "module preload"
  | "import"
  | "worker"
  | "service worker"
  /** The browser navigates there. */
  | "page"
  /** Other URLs start with it, as with `<base>`. It need not exist. */
  | "prefix"
  | "resource";

export interface Link {
  /** The URL's path. The escapes of the file's own syntax are decoded; percent-encoding is not. */
  url: string;
  role: Role;
  /** A `specifier` is a URL only if it starts with a dot or a slash. A `page` URL is relative to whatever runs the script. */
  form?: "specifier" | "page";
  /** It carries a hash of its target. */
  isChecked?: boolean;
}

/** Its span is that of the URL's path, so that a query and a fragment are never touched. */
export interface PlacedLink extends Link, Span {
  tag?: Span;
  integrity?: Span;
}

/** All that a file says about other files. It has no positions, so most edits leave it as it is. */
export interface Scan {
  links: Link[];
  /** A `*` stands for a part that is computed. */
  mentions: string[];
  /** The mentions that a script is seen to fetch. */
  requests?: string[];
  /** The `href` of a page's `<base>`. */
  base?: string;
  /** The page has no document of its own, so it may end up in another one. */
  isFragment?: boolean;
  importMap?: [name: string, url: string][];
  isModule?: boolean;
  /** It uses what only a bundler provides, such as `import.meta.env`. */
  needsBundler?: boolean;
}

export interface Found extends Scan {
  links: PlacedLink[];
  /** Where a page's `</head>` starts. */
  headEnd?: number;
  /** The caller has no use for mentions, which spares a search of a whole bundle. */
  onlyLinks?: boolean;
}

/** Stands for `import.meta.url` in a classic script that the bundler made. */
export const OWN_URL = "$scriptUrl";

export const keyOf = ({ role, form, url }: Link): string => `${role} ${form ?? ""} ${url}`;

export const isScript = (path: string): boolean => /\.[cm]?js$/i.test(path);
export const isPage = (path: string): boolean => /\.x?html?$/i.test(path);
export const hasOrigin = (url: string): boolean => /^([/\\]{2}|[a-z][a-z\d+.-]*:)/i.test(url);
export const isBare = ({ form, url }: Link): boolean => form === "specifier" && !/^\.{0,2}\//.test(url);

const TEMPLATE_SYNTAX = /\{[{%#]|\$\{|<[%?]|\[\[|%7B%7B/i;
const QUERY = /\\?\?|(?<!&)\\?#|$/;

/**
 * Adds a URL to what was found: as a link, or as a mention if a template completes it.
 * @param written The URL as it is written, from `start` on.
 * @param url The same with the escapes of the file's syntax decoded.
 */
export function addLink(
  found: Found,
  { written, start, url = written }: { written: string; start: number; url?: string },
  { role, form, isChecked, tag, integrity }: Omit<PlacedLink, "url" | keyof Span>,
): void {
  const path = url.slice(0, url.search(/[?#]|$/)).trim();
  if (path === "" || hasOrigin(path)) return;
  const computedFrom = url.search(TEMPLATE_SYNTAX);
  if (computedFrom >= 0 && computedFrom < path.length + 1) {
    if (computedFrom > 0) found.mentions.push(`${url.slice(0, computedFrom)}*`);
    return;
  }
  const writtenPath = written.slice(0, written.search(QUERY));
  const end = start + writtenPath.trimEnd().length;
  found.links.push({ url: path, role, form, isChecked, start: end - writtenPath.trim().length, end, tag, integrity });
}
