import { readFileSync } from "node:fs";
import { readdir } from "node:fs/promises";
import { join, resolve } from "node:path";
import { setTimeout } from "node:timers/promises";
import { digest } from "../../files/digest.ts";
import { isWithin, realPathOf } from "../../files/paths.ts";
import { statOf } from "../../files/stat.ts";
import {
  answer,
  decodePath,
  type Handler,
  isRead,
  mounts,
  redirect,
  type Request,
  type Response,
  splitUrl,
} from "../http.ts";
import { listingView, sendPage } from "../pages.ts";
import { fill, type Match } from "../route-pattern.ts";
import type { CheckedRoute } from "../routes.ts";
import { sendFile } from "../send-file.ts";
import type { ServerOptions } from "../server-command.ts";
import type { SiteView } from "../site-view.ts";
import { setHeaders } from "./headers.ts";

interface Exchange {
  request: Request;
  response: Response;
  route: CheckedRoute;
  match: Match;
  site: SiteView;
}

/** Dotfiles, the way up, and what Windows reads as a separator, a drive or a stream. */
const FORBIDDEN = /(^|\/)\.(?!well-known(\/|$))|[\\:]/;

/** Answers for one route, or passes the request on. */
export function routeHandler(route: CheckedRoute, site: SiteView, options: ServerOptions): Handler {
  return async (request, response, next) => {
    const match = route.match(request.url ?? "/", site.table.base);
    if (!match) return next();
    if (route.delay) await setTimeout(route.delay, undefined, { ref: false });
    const exchange = { request, response, route, match, site };
    if (route.proxy !== undefined)
      return (await import("../proxy.ts")).proxyRequest(request, response, route, match, site);
    if (route.dir !== undefined) return (await fromFolder(exchange, options.directoryListing)) ? undefined : next();
    setHeaders(response, route.headers);
    if (route.file !== undefined) return fromFile(exchange);
    if (route.json === undefined && route.status === undefined) return next();
    if (route.json === undefined) return answer(response, route.status!, "");
    answer(response, route.status ?? 200, JSON.stringify(route.json), "application/json");
  };
}

async function fromFile(exchange: Exchange): Promise<void> {
  const { route, match, site, response } = exchange;
  const params = new Map([...match.params].map(([name, value]) => [name, decodePath(value) ?? "."]));
  const name = fill(route.file!, params);
  const path = resolve(site.dir, name);
  // Parameters may choose a file only within the folder that the route spells out.
  const folder = realPathOf(resolve(site.dir, route.file!.replace(/[^/]*(:[a-z_]|\$\d).*/is, "")));
  const isTame = (value: string): boolean => !value.startsWith("/") && !FORBIDDEN.test(value);
  const isSafe = name === route.file || ([...params.values()].every(isTame) && isWithin(folder, realPathOf(path)));
  if (!isSafe || !(await fromDisk(exchange, path))) {
    answer(response, 404, `The file of the route "${route.path}" does not exist\n`);
  }
}

async function fromFolder(exchange: Exchange, isListed: boolean): Promise<boolean> {
  const { request, response, route, match, site } = exchange;
  const rest = decodePath(match.rest);
  if (!isRead(request) || rest === undefined || FORBIDDEN.test(rest)) return false;
  const root = realPathOf(resolve(site.dir, route.dir!));
  const isInside = (path: string): boolean => isWithin(root, realPathOf(path));
  const path = join(root, rest);
  if (!isInside(path)) return false;
  if (!statOf(path)?.isFolder) return fromDisk(exchange, path);

  const index = join(path, "index.html");
  const hasIndex = isInside(index) && statOf(index)?.isFolder === false;
  if (!hasIndex && !isListed) return false;
  const [encoded, query] = splitUrl(request.url);
  const folder = decodePath(encoded) ?? "/";
  if (!encoded.endsWith("/"))
    redirect(response, `${mounts.get(request) ?? ""}${encoded}/`.replace(/^[/\\]+/, "/") + query);
  else if (hasIndex) return fromDisk(exchange, index);
  else {
    const entries = (await readdir(path, { withFileTypes: true })).filter(({ name }) => !FORBIDDEN.test(name));
    const names = entries.map((entry) => entry.name + (entry.isDirectory() ? "/" : ""));
    sendPage(response, 200, folder, listingView(folder, names), "");
  }
  return true;
}

async function fromDisk({ request, response, route, site }: Exchange, path: string): Promise<boolean> {
  const stat = statOf(path);
  if (!stat || stat.isFolder) return false;
  const content = { hash: digest(stat.signature), size: stat.size, diskPath: path, read: () => readFileSync(path) };
  setHeaders(response, route.headers);
  await sendFile(request, response, { path, content, status: route.status, clientTag: site.clientTag(request) });
  return true;
}
