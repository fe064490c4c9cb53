import type { EventEmitter } from "node:events";
import type { Duplex } from "node:stream";
import { mounts, type Next, redirect, type Request, type Response, splitUrl, wantsPage } from "./http.ts";
import type { Site } from "./site.ts";

type OnUpgrade = (request: Request, socket: Duplex, head: Buffer) => void;

/** A site in someone else's Connect or Express app. */
export class Mount {
  readonly #site: Site;
  readonly #bases = new Set<string>();
  /** WebSockets do not pass through middleware, so they are taken from the servers that requests come from. */
  readonly #servers = new Map<EventEmitter, OnUpgrade>();

  constructor(site: Site) {
    this.#site = site;
  }

  handle(request: Request, response: Response, next: Next): void {
    const { originalUrl = request.url, baseUrl } = request as { originalUrl?: string; baseUrl?: string };
    const [[path, query], [whole]] = [splitUrl(request.url), splitUrl(originalUrl)];
    const base = baseUrl ?? (whole.endsWith(path) ? whole.slice(0, -path.length) : path === "/" ? whole : "");
    mounts.set(request, base);
    // Relative URLs in the page would otherwise lead out of the site.
    if (base !== "" && whole === base && wantsPage(request)) {
      return redirect(response, `${base}/`.replace(/^[/\\]+/, "/") + query);
    }
    if (this.#bases.size < 100) this.#bases.add(base);
    const { server } = request.socket as { server?: EventEmitter };
    if (server && !this.#servers.has(server)) this.#hook(server);
    void this.#site.handle(request, response, next);
  }

  close(): void {
    for (const [server, listener] of this.#servers) server.off("upgrade", listener);
  }

  #hook(server: EventEmitter): void {
    const listener: OnUpgrade = (request, socket, head) => {
      const url = request.url ?? "";
      for (const base of this.#bases) {
        if (!url.startsWith(`${base}/`)) continue;
        request.url = url.slice(base.length);
        if (this.#site.takes(request))
          return void this.#site.upgrade(request, socket, head).catch(() => socket.destroy());
      }
      request.url = url;
      if (server.listenerCount("upgrade") === 1) socket.destroy();
    };
    this.#servers.set(server.on("upgrade", listener), listener);
  }
}
