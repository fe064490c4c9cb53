// What every middleware asks of a request. They see HTTP/2 through Node's HTTP/1 interface.
import { type IncomingMessage, type ServerResponse, STATUS_CODES } from "node:http";
import type { Duplex } from "node:stream";
import { encodePath } from "../route-table.ts";

export type Request = IncomingMessage;
export type Response = ServerResponse;
export type Next = (error?: unknown) => void;
export type Handler = (request: Request, response: Response, next: Next) => void | Promise<void>;

/** The path at which another app has mounted the site, for each request that came through one. */
export const mounts = new WeakMap<Request, string>();

/** The URL path of the site's top for each request, with a slash at both ends: `project.base`, or the mount path. */
export const roots = new WeakMap<Request, string>();

export const hostOf = ({ headers }: Request): string | undefined => (headers[":authority"] as string) ?? headers.host;

/** The path, still encoded, and the query with its `?`. */
export function splitUrl(url = "/"): [path: string, query: string] {
  const at = url.indexOf("?");
  return at < 0 ? [url, ""] : [url.slice(0, at), url.slice(at)];
}

/** Nothing if it is malformed. */
export function decodePath(path: string): string | undefined {
  try {
    return path.includes("%00") ? undefined : decodeURIComponent(path);
  } catch {
    return undefined;
  }
}

/** The URL path of something in the site. One slash leads it, since two would name a host. */
export const urlPath = (request: Request, path: string): string =>
  `${roots.get(request) ?? "/"}${encodePath(path)}`.replace(/^[/\\]+/, "/");

/** The request's URL as seen from the site's top. Nothing if it lies outside `project.base`. */
export function siteUrlOf(request: Request): string | undefined {
  const { url = "/" } = request;
  const root = roots.get(request) ?? "/";
  // An app that mounts the site has taken its path off the URL already.
  if (mounts.get(request) || root === "/") return url;
  return url.slice(0, root.length).replace(/%../g, (code) => code.toUpperCase()) === root
    ? url.slice(root.length - 1)
    : undefined;
}

export const isRead = ({ method }: Request): boolean => method === "GET" || method === "HEAD";

export const acceptsHtml = ({ headers }: Request): boolean => headers.accept?.includes("text/html") ?? false;

/** Whether the answer may be a page, whoever asks. */
export const wantsPage = (request: Request): boolean =>
  isRead(request) && (acceptsHtml(request) || /(\/|\.html?)$/i.test(splitUrl(request.url)[0]));

/** Whether a browser is going to show the answer. Only secure origins are told so outright. */
export function isNavigation(request: Request): boolean {
  const { "sec-fetch-dest": destination, "sec-fetch-mode": mode, "x-requested-with": library } = request.headers;
  if (destination !== undefined) return mode === "navigate" || /^(document|i?frame)$/.test(String(destination));
  return acceptsHtml(request) && library !== "XMLHttpRequest";
}

export function answer(response: Response, status: number, body: string | Buffer, type = "text/plain"): void {
  response.statusCode = status;
  if (!response.hasHeader("cache-control")) response.setHeader("Cache-Control", "no-cache");
  if (status === 204 || status === 304) return void response.end();
  response.setHeader("Content-Type", `${type}; charset=utf-8`);
  response.setHeader("Content-Length", Buffer.byteLength(body));
  response.setHeader("X-Content-Type-Options", "nosniff");
  response.end(body);
}

export function redirect(response: Response, location: string, status = 302): void {
  response.setHeader("Location", location);
  // Browsers would remember a permanent redirect for the next project on this port.
  response.setHeader("Cache-Control", "no-store");
  answer(response, status, `See ${location}\n`);
}

export function refuseUpgrade(socket: Duplex, status: number, text: string): void {
  const head = [`HTTP/1.1 ${status} ${STATUS_CODES[status]}`, "Connection: close", "Content-Type: text/plain"];
  socket.end(`${head.join("\r\n")}\r\nContent-Length: ${Buffer.byteLength(text)}\r\n\r\n${text}`, () =>
    socket.destroy(),
  );
}
