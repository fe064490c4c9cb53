import { createServer } from "node:http";
import type { Server } from "node:net";
import type { Duplex } from "node:stream";
import type { Config } from "../config/config.ts";
import type { Request, Response } from "./http.ts";
import { addressesOf, listen } from "./listen.ts";
import type { Opener } from "./port.ts";
import type { ServerOptions } from "./server-command.ts";
import type { Site } from "./site.ts";

/** Gives a site a server of its own. */
export function siteOpener(site: Site, command: string): Opener {
  return {
    keys: [
      ["nbob", "host"],
      [command, "port"],
      [command, "https"],
    ],
    async open(config) {
      const host = config.get(["nbob", "host"]) as string;
      const https = config.get([command, "https"]) as ServerOptions["https"];
      const create = https ? await secureFactory(https, host, site.dir, config, command) : (): Server => createServer();
      const { port, close } = await listen(config, [command, "port"], () =>
        create()
          .on("request", (request: Request, response: Response) => void site.handle(request, response))
          .on("upgrade", (request: Request, socket: Duplex, head: Buffer) => {
            site.upgrade(request, socket, head).catch(() => socket.destroy());
          }),
      );
      return { ...addressesOf(https ? "https" : "http", host, port), close };
    },
  };
}

async function secureFactory(
  https: Exclude<ServerOptions["https"], false>,
  host: string,
  dir: string,
  config: Config,
  command: string,
): Promise<() => Server> {
  const [{ createSecureServer }, certificates] = await Promise.all([import("node:http2"), import("./certificate.ts")]);
  const { url, lanUrls } = addressesOf("https", host, 443);
  const allowed = (config.get([command, "allowedHosts"]) as string[]).filter((name) => /^\w[\w.-]*$/.test(name));
  const names = [url, ...lanUrls].map((it) => new URL(it).hostname.replace(/^\[|\]$/g, ""));
  const certificate =
    https === true
      ? await certificates.selfSignedCertificate([...names, ...allowed])
      : certificates.readCertificate(https, dir, config, command);
  // A page asks for many large files at once, which the usual 10 MB for a session would cut off.
  return () => createSecureServer({ ...certificate, allowHTTP1: true, maxSessionMemory: 1000 });
}
