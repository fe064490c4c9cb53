// Says what answers a URL of the built site. The server, the link check and the deploy plan all read this one table.
// Paths are decoded, relative to the site's base, and have no leading slash; a folder's path is "" or ends in a slash.
import type { Diagnostic } from "./diagnostics/diagnostic.ts";
import { locate } from "./diagnostics/locate.ts";

export const REDIRECTS_FILE = "_redirects";

/** The `project` keys that decide routes. */
export interface RouteSettings {
  base: string;
  /** `null` takes back a rule from an earlier config layer. */
  redirects: Record<string, unknown>;
  cleanUrls: boolean;
  fallback: string | null;
}

type Place = Pick<Diagnostic, "path" | "line" | "column" | "excerpt" | "notes">;
type Fault = Pick<Diagnostic, "severity" | "message" | "fix">;

export interface Rule {
  /** As written. It may hold `:name` segments and a final `*`. */
  from: string;
  to: string;
  /** 3xx redirects to `to`. Any other status answers with the file `to`. */
  status: number;
  /** The rule applies even where the site has a file. */
  isForced: boolean;
  /** Where it was written. A function, because only a message needs that. */
  place(): Place;
}

export type Answer = { file: string; status: number } | { location: string; status: number };

/** A Set of paths, or a Map by path. */
interface Paths {
  has(path: string): boolean;
  keys(): Iterable<string>;
}

const REDIRECTS = [301, 302, 303, 307, 308];
const REWRITES = [200, 404, 410];
const PLACEHOLDER = /(?<=\/):([a-z]\w*)(?=\/|$)|\*/gi;
const OTHER_HOST = /^(https?:)?\/\//i;
const EXAMPLE = "Write the old path, the new path or URL, and a status: /old /new 301";

export const isRedirect = ({ status }: Rule): boolean => REDIRECTS.includes(status);

/**
 * The URL path that `project.base` names: percent-encoded, with a slash at both ends.
 * Of a full URL only the path counts, and a relative base ("" or "./") is "/".
 */
export function basePath(setting: string): string {
  const path = setting.trim().replace(/^(https?:)?\/\/[^/]*|[?#].*/gis, "");
  const names = path.split(/[/\\]/).filter((name) => !/^\.{0,2}$/.test(name));
  return encodeUrl(`/${names.map((name) => `${name}/`).join("")}`);
}

export class RouteTable {
  readonly base: string;
  /** A rule with a problem is left out of the table. */
  readonly problems: Diagnostic[] = [];
  /** The rules for one path, by the path of the file that each stands in for: `/dir/` is `dir/index.html`. */
  readonly exact = new Map<string, Rule>();
  /** The rules with placeholders, in order. */
  readonly patterns: (Rule & { regex: RegExp })[] = [];
  /** The file for page requests that match nothing else. */
  readonly fallback: (Rule & { file: string }) | undefined;
  readonly #files: Paths;
  readonly #cleanUrls: boolean;
  #composed: Map<string, string> | undefined;

  /**
   * @param redirectsText The text of the site's `_redirects`, if it has one.
   * @param placeOf Finds where a config value was set.
   */
  constructor(settings: RouteSettings, files: Paths, redirectsText = "", placeOf = (_keys: string[]): Place => ({})) {
    this.base = basePath(settings.base);
    this.#files = files;
    this.#cleanUrls = settings.cleanUrls;
    const rules = [...rulesInConfig(settings, placeOf), ...rulesInFile(redirectsText, this.problems)];
    for (const rule of rules) {
      const problem = faultOf(rule) ?? this.#conflictOf(rule);
      if (problem) this.problems.push({ ...problem, ...rule.place() });
      else if (isFallback(rule)) this.fallback ??= { ...rule, file: this.fileNamedBy(rule.to)! };
      else if (isPattern(rule)) this.patterns.push({ ...rule, regex: regexOf(rule.from) });
      else this.exact.set(indexed(pathOf(rule.from)), rule);
    }
    this.#dropLoops();
  }

  /** `isPage` says that a browser navigates there. Only then does the fallback answer. */
  resolve(path: string, isPage: boolean): Answer | undefined {
    const key = indexed(path.normalize());
    const exact = this.exact.get(key);
    const ruled = exact ? this.#answer(exact, exact.to) : this.#matchPatterns(path, isPage, true);
    if (ruled) return ruled;
    const file = this.#fileFor(indexed(path));
    if (file !== undefined) return { file, status: 200 };
    // As a bucket's website endpoint does for a folder without its slash.
    if (this.exact.has(`${key}/index.html`) || this.#find(`${key}/index.html`) !== undefined) {
      return { location: `${this.base}${encodePath(path)}/`, status: 302 };
    }
    const fallback = isPage && this.fallback ? { file: this.fallback.file, status: 200 } : undefined;
    return this.#matchPatterns(path, isPage, false) ?? fallback;
  }

  /** With `cleanUrls`: the path without `.html` that also gives this file, if there is one. */
  cleanPathOf(file: string): string | undefined {
    const path = file.slice(0, -".html".length);
    return !this.exact.has(path.normalize()) && path !== file && this.#fileFor(path) === file ? path : undefined;
  }

  /** The file that a rule's `to` names. */
  fileNamedBy(to: string): string | undefined {
    return this.#fileFor(indexed(pathOf(to))) ?? this.#find(`${pathOf(to)}/index.html`);
  }

  /** The URL that a redirect leads to. `to` is given once its placeholders are filled. */
  locationOf(rule: Rule, to = rule.to): string {
    return encodeUrl(OTHER_HOST.test(rule.to) ? to : this.base + to.replace(/^[/\\]+/, ""));
  }

  /** A file by its path in either Unicode spelling: `é` may be one character or two. */
  #find(path: string): string | undefined {
    if (this.#files.has(path)) return path;
    if (/^[ -~]*$/.test(path)) return undefined;
    this.#composed ??= new Map([...this.#files.keys()].map((file) => [file.normalize(), file]));
    return this.#composed.get(path.normalize());
  }

  #fileFor(path: string): string | undefined {
    if (path === REDIRECTS_FILE) return undefined;
    const mayBeClean = this.#cleanUrls && !/(^|\/)(index)?$/.test(path);
    return this.#find(path) ?? (mayBeClean ? this.#find(`${path}.html`) : undefined);
  }

  #answer(rule: Rule, to: string): Answer | undefined {
    const { status } = rule;
    if (isRedirect(rule)) return { location: this.locationOf(rule, to), status };
    const file = this.fileNamedBy(to);
    return file === undefined ? undefined : { file, status };
  }

  #matchPatterns(path: string, isPage: boolean, isForced: boolean): Answer | undefined {
    for (const rule of this.patterns) {
      const match = rule.isForced === isForced && rule.regex.exec(`/${path.normalize()}`);
      if (!match) continue;
      const values = match.groups ?? {};
      const to = rule.to.replaceAll(/:([a-z]\w*)/gi, (whole, name: string) =>
        name in values ? encodePath(values[name] ?? "") : whole,
      );
      // A missing script must not be answered with an app's page.
      const isAppPage = rule.status === 200 && to === rule.to && /(\/|\.html?)$/i.test(to);
      const answer = isAppPage && !isPage ? undefined : this.#answer(rule, to);
      if (answer) return answer;
    }
    return undefined;
  }

  #conflictOf(rule: Rule): Fault | undefined {
    const { from, to } = rule;
    if (!isRedirect(rule) && !/:[a-z]/i.test(to) && this.fileNamedBy(to) === undefined) {
      const name = isFallback(rule) ? "The fallback" : `The rule for ${from}`;
      return warning(`${name} names ${to}, which is not in the site`, "Name a file by its path in the built site.");
    }
    if (isPattern(rule)) return undefined;
    const key = indexed(pathOf(from));
    const [earlier, file] = [this.exact.get(key), this.#fileFor(key)];
    if (earlier && earlier.to !== to) {
      return warning(`An earlier rule for ${earlier.from} wins over the rule for ${from}`, "Remove one of them.");
    }
    if (file === undefined || rule.isForced) return undefined;
    const fix = `Remove one of them, or force the rule in ${REDIRECTS_FILE}: ${from} ${to} ${rule.status}!`;
    return warning(`The file ${file} wins over the rule for ${from}`, fix);
  }

  #dropLoops(): void {
    const checked = new Set<string>();
    for (const start of this.exact.keys()) {
      const trail: string[] = [];
      let key: string | undefined = start;
      for (; key !== undefined && !checked.has(key); key = this.#next(key)) checked.add(trail[trail.push(key) - 1]!);
      if (key === undefined || !trail.includes(key)) continue;
      const loop = trail.slice(trail.indexOf(key)).map((it) => this.exact.get(it)!);
      const message = `These redirects never end: ${[...loop, loop[0]!].map(({ from }) => from).join(" → ")}`;
      this.problems.push({ ...error(message, "Point one of them at a page."), ...loop[0]!.place() });
      this.exact.delete(key);
    }
  }

  /** The exact rule that a redirect leads to. */
  #next(key: string): string | undefined {
    const rule = this.exact.get(key);
    if (!rule || !isRedirect(rule) || OTHER_HOST.test(rule.to)) return undefined;
    const next = indexed(pathOf(rule.to));
    if (this.exact.has(next)) return next;
    return this.#fileFor(next) === undefined && this.exact.has(`${next}/index.html`) ? `${next}/index.html` : undefined;
  }
}

function rulesInConfig({ redirects, fallback }: RouteSettings, placeOf: (keys: string[]) => Place): Rule[] {
  const rule = (from: string, to: string, status: number, ...keys: string[]): Rule => ({
    from,
    to,
    status,
    isForced: false,
    place: () => placeOf(["project", ...keys]),
  });
  const given = Object.entries(redirects).filter(([, to]) => to !== null);
  return [
    ...given.map(([from, to]) => rule(from, typeof to === "string" ? to : JSON.stringify(to), 301, "redirects", from)),
    ...(fallback ? [rule("/*", fallback.replace(/^(\.?\/)*/, "/"), 200, "fallback")] : []),
  ];
}

/** Reads the format that Netlify and Cloudflare Pages share: `from to [status[!]]` on each line. */
function rulesInFile(text: string, problems: Diagnostic[]): Rule[] {
  return text.split(/\r\n?|\n/).flatMap((line, index) => {
    const words = line.trim().split(/\s+/);
    const comment = words.findIndex((word) => word.startsWith("#"));
    const [from, ...rest] = comment < 0 ? words : words.slice(0, comment);
    if (!from) return [];
    const place = (): Place => ({ path: REDIRECTS_FILE, ...locate(line, { line: 1 }), line: index + 1 });
    const [to, status = "301", ...extra] = rest;
    if (rest.some((word) => /^[\w-]+=/.test(word))) {
      const message = `The rule for ${from} is ignored: nBob has no conditions on queries, countries or roles`;
      problems.push({ ...warning(message, "Set that rule up where the site is served."), ...place() });
    } else if (to === undefined || !/^\d{3}!?$/.test(status) || extra.length > 0) {
      const fault = to === undefined ? "has no target" : `has "${extra[0] ?? status}" where only a status can be`;
      problems.push({ ...error(`The rule for ${from} ${fault}`, EXAMPLE), ...place() });
    } else {
      const code = Number.parseInt(status);
      // A file may be named without its slash, as in "/* index.html 200".
      const target = REWRITES.includes(code) && !to.includes("//") ? to.replace(/^(\.?\/)?/, "/") : to;
      return [{ from, to: target, status: code, isForced: status.endsWith("!"), place }];
    }
    return [];
  });
}

/** What is wrong with a rule in any site. */
function faultOf(rule: Rule): Fault | undefined {
  const { from, to, status } = rule;
  const name = `The rule for ${from}`;
  const elsewhere = "Set that rule up where the site is served.";
  if (/\p{Cc}/u.test(from + to)) return error(`The rule for ${JSON.stringify(from)} holds a control character`);
  if (OTHER_HOST.test(from)) return warning(`${name} is ignored: nBob has no rules for host names`, elsewhere);
  if (!from.startsWith("/")) return error(`${name} must start with a slash`, `Write /${from}`);
  if (/[?#]/.test(from)) return warning(`${name} is ignored: a rule cannot match a query or a fragment`, elsewhere);
  if (/\/\/|\/\.\.?(\/|$)/.test(`/${pathOf(from)}`)) return error(`${name} has an empty, "." or ".." segment`);
  const names = [...from.matchAll(PLACEHOLDER)].map(([, placeholder = "splat"]) => placeholder);
  if (new Set(names).size < names.length) return error(`${name} has a placeholder or a * twice`);
  if (!(OTHER_HOST.test(to) ? URL.canParse(to, "https://host") : to.startsWith("/"))) {
    return error(`${name} leads to ${to}, which is no path or URL`, "Start it with /, http:// or https://");
  }
  if (isRedirect(rule)) return undefined;
  if (!REWRITES.includes(status)) {
    return error(`${name} has the status ${status}`, `Use one of ${[...REDIRECTS, ...REWRITES].join(", ")}.`);
  }
  const fix = "For nb server, add a proxy to server.routes.";
  return OTHER_HOST.test(to) ? warning(`${name} is ignored: a built site cannot be a proxy`, fix) : undefined;
}

function regexOf(from: string): RegExp {
  const literal = `/${pathOf(from)}`.replace(/\/$/, "").replaceAll(/[.+?^$()[\]{}|\\]/g, "\\$&");
  // "/blog/*" also matches "/blog".
  const source = literal.replace(/\/\*$|\*/, (star) => (star === "*" ? "(?<splat>.*)" : "(?:/(?<splat>.*))?"));
  return new RegExp(`^${source.replaceAll(/(?<=\/):([a-z]\w*)(?=\/|$|\(\?:)/gi, "(?<$1>[^/]+)")}/?$`, "s");
}

const error = (message: string, fix = EXAMPLE): Fault => ({ severity: "error", message, fix });
const warning = (message: string, fix: string): Fault => ({ severity: "warning", message, fix });
const isPattern = ({ from }: Rule): boolean => from.search(PLACEHOLDER) >= 0;
const isFallback = ({ from, to, status }: Rule): boolean => from === "/*" && status === 200 && !to.includes(":splat");
const indexed = (path: string): string => (path === "" || path.endsWith("/") ? `${path}index.html` : path);

export const encodePath = (path: string): string => path.split("/").map(encodeURIComponent).join("/");

/** Encodes what a URL cannot hold, and leaves what is encoded already. */
const encodeUrl = (url: string): string =>
  url.replaceAll(/[^!-~]+|["<>\\`]/g, (text) => encodeURIComponent(Buffer.from(text).toString()));

/** The path in the site that a URL path names. */
function pathOf(url: string): string {
  const path = url.replace(/^\/|[?#].*/gs, "");
  try {
    return decodeURIComponent(path).normalize();
  } catch {
    return path.normalize();
  }
}
