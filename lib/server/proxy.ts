import type { IncomingMessage } from "node:http";
import type { Socket } from "node:net";
import type { Duplex } from "node:stream";
import { createProxyServer, type ProxyServerOptions } from "httpxy";
import { isLoopback } from "./access.ts";
import { answer, refuseUpgrade, type Request, type Response } from "./http.ts";
import type { CheckedRoute, UrlMatch } from "./routes.ts";
import type { SiteView } from "./site-view.ts";

/** They are about one connection, and HTTP/2 forbids them. */
const HOP_BY_HOP = ["keep-alive", "upgrade", "proxy-connection", "http2-settings", "te"];

export async function proxyRequest(
  request: Request,
  response: Response,
  route: CheckedRoute,
  match: UrlMatch,
  site: SiteView,
): Promise<void> {
  const proxy = createProxyServer().on("proxyRes", ({ headers }: IncomingMessage) => {
    for (const name of HOP_BY_HOP) delete headers[name];
    // What server.headers has set wins.
    for (const name of response.getHeaderNames()) if (name !== "set-cookie") delete headers[name];
  });
  try {
    request.url = route.rewritten(match);
    await proxy.web(request, response, optionsFor(request, route));
  } catch (error) {
    if (response.headersSent) response.destroy();
    else answer(response, 502, reportDown(error, route, site));
  }
}

export async function proxySocket(
  request: Request,
  socket: Duplex,
  head: Buffer,
  [route, match]: [CheckedRoute, UrlMatch],
  site: SiteView,
): Promise<void> {
  let isOpen = false;
  const proxy = createProxyServer()
    .on("open", (other) => {
      isOpen = true;
      // Neither end may outlive the other, however it goes.
      other.on("close", () => socket.end(() => socket.destroy()));
      socket.on("close", () => other.destroySoon());
    })
    .on("error", (error) => {
      if (isOpen || !socket.writable) socket.destroy();
      else refuseUpgrade(socket, 502, reportDown(error, route, site));
    });
  request.url = route.rewritten(match);
  await proxy.ws(request, socket as Socket, optionsFor(request, route), head);
}

function optionsFor(request: Request, { proxy, headers }: CheckedRoute): ProxyServerOptions {
  const target = new URL(proxy!);
  return {
    target,
    headers: headers as Record<string, string>,
    auth: target.username ? decodeURIComponent(`${target.username}:${target.password}`) : undefined,
    changeOrigin: !("host" in headers),
    xfwd: true,
    // Redirects and cookies must keep the browser on this server.
    autoRewrite: true,
    protocolRewrite: "encrypted" in request.socket ? "https" : "http",
    cookieDomainRewrite: "",
    // A back end on this machine cannot have a certificate that anyone vouches for.
    secure: !isLoopback(target.hostname.replace(/^\[|\]$/g, "")),
  };
}

function reportDown(error: unknown, route: CheckedRoute, site: SiteView): string {
  const { message, code } = error as NodeJS.ErrnoException;
  const { protocol, host } = new URL(route.proxy!);
  const text = `The back end ${protocol}//${host} of the route "${route.path}" does not answer: ${message || code}`;
  site.report({ severity: "warning", message: text });
  return `${text}\n`;
}
