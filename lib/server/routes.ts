import type { Config } from "../config/config.ts";
import type { Failure } from "../diagnostics/failure.ts";
import { checkHeaders, HEADER_FIX } from "./middleware/headers.ts";
import { splitUrl } from "./http.ts";
import { type Match, matcherOf } from "./route-pattern.ts";
import type { Route } from "./server-command.ts";

/** With the URL that matched. */
export type UrlMatch = Match & { url: string };

export interface CheckedRoute extends Omit<Route, "headers"> {
  /** Tries the URL as it is, and then as seen from the site's base. */
  match(url: string, base: string): UrlMatch | undefined;
  headers: Record<string, string | string[]>;
  /** The URL to ask a back end for. */
  rewritten(match: UrlMatch): string;
}

type Blame = (key: string | undefined, message: string, fix: string) => Failure;

const KINDS = ["proxy", "dir", "file", "json"] as const;

/** Compiles a command's routes, and throws at the place of one that cannot work. */
export function checkRoutes(routes: Route[], config: Config, command: string): CheckedRoute[] {
  return routes.map((route, index) => {
    const blame: Blame = (key, message, fix) => {
      // Lists from several layers are joined, so a position is only sure in a list that stands alone.
      const isPlaced = config.layersAt([command, "routes"]).length === 1;
      const keys = isPlaced ? [command, "routes", index, ...(key ? [key] : [])] : [command, "routes"];
      return config.blame(keys, `The route "${route.path}" ${message}`, fix);
    };
    return checkRoute(route, blame);
  });
}

function checkRoute(route: Route, blame: Blame): CheckedRoute {
  const kinds = KINDS.filter((kind) => route[kind] !== undefined);
  const hasEffect = [route.status, route.delay, route.headers].some((value) => value !== undefined);
  if (kinds.length > 1 || (kinds.length === 0 && !hasEffect)) {
    const message = kinds.length > 1 ? `has ${kinds.join(" and ")}` : "does nothing";
    throw blame(undefined, message, "Give it one of proxy, dir, file or json.");
  }
  if (route.proxy !== undefined && !(/^(http|ws)s?:\/\//i.test(route.proxy) && URL.canParse(route.proxy))) {
    throw blame("proxy", `has a proxy that is no URL: ${route.proxy}`, 'For example: "http://localhost:3000"');
  }
  const attempt = <Result>(key: string, work: () => Result, fix: string): Result => {
    try {
      return work();
    } catch (error) {
      throw blame(key, `has a fault in ${key}: ${(error as Error).message}`, fix);
    }
  };
  const regexFix = "Correct the regular expression; in JSON, a backslash is written twice.";
  const isTree = route.file === undefined && route.json === undefined;
  const { rewrite = {} } = route;
  const pairs = typeof rewrite === "string" ? [] : Object.entries(rewrite);
  const rules = attempt("rewrite", () => pairs.map(([from, to]) => [new RegExp(from), String(to)] as const), regexFix);
  const matcher = attempt("path", () => matcherOf(route.path, { isTree }), regexFix);
  const matchUrl = (url: string): UrlMatch | undefined => {
    const match = matcher(splitUrl(url)[0]);
    return match && { ...match, url };
  };
  return {
    ...route,
    match: (url, base) => matchUrl(url) ?? (url.startsWith(base) ? matchUrl(url.slice(base.length - 1)) : undefined),
    headers: attempt("headers", () => checkHeaders(route.headers ?? {}), HEADER_FIX),
    rewritten(match) {
      const [path, query] = splitUrl(match.url);
      if (typeof rewrite === "string") return match.replace(rewrite) + query;
      const rule = rules.find(([from]) => from.test(path));
      return (rule ? path.replace(...rule).replace(/^\/*/, "/") : path) + query;
    },
  };
}
