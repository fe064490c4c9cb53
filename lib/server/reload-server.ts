// The LiveReload protocol, for browser extensions and for pages that another back end serves.
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { createRequire } from "node:module";
import type { Duplex } from "node:stream";
import { type WebSocket, WebSocketServer } from "ws";
import type { Outcome } from "../build/run.ts";
import type { Config } from "../config/config.ts";
import { bundlePath, VERSION } from "../package.ts";
import { allowedHostsIn, channelRefusal } from "./access.ts";
import { answer, refuseUpgrade, type Request, type Response, splitUrl } from "./http.ts";
import { addressesOf, listen } from "./listen.ts";
import { parseMessage } from "./live-channel.ts";
import type { Opened, Opener } from "./port.ts";
import { Snapshot } from "./snapshot.ts";

const PROTOCOL = "http://livereload.com/protocols/official-7";
const MAX_BODY_BYTES = 1 << 20;

export class ReloadServer implements Opener {
  readonly keys: [string, string][];
  readonly #command: string;
  readonly #sockets = new WebSocketServer({ noServer: true, maxPayload: MAX_BODY_BYTES });
  /** Those that have said hello. */
  readonly #clients = new Map<WebSocket, { id: string; url?: string }>();
  #lastId = 0;
  #hosts: string[] = [];
  #snapshot: Snapshot | undefined;

  constructor(command: string) {
    this.#command = command;
    this.keys = [
      ["nbob", "host"],
      [command, "reloadPort"],
    ];
  }

  async open(config: Config): Promise<Opened> {
    this.#hosts = allowedHostsIn(config, this.#command) ?? [];
    const { port, close } = await listen(config, [this.#command, "reloadPort"], () =>
      createServer((request, response) => void this.#handle(request, response).catch(() => response.destroy())).on(
        "upgrade",
        (request, socket, head) => this.#upgrade(request, socket, head),
      ),
    );
    return { ...addressesOf("http", config.get(["nbob", "host"]) as string, port), close };
  }

  /** Tells the clients what a run has changed. If it built no files, that is the sources that caused it. */
  update(outcome: Outcome, causes: readonly string[]): void {
    this.#hosts = (outcome.config && allowedHostsIn(outcome.config, this.#command)) ?? this.#hosts;
    if (!outcome.report.ok) return;
    const [earlier, snapshot] = [this.#snapshot, new Snapshot(outcome)];
    this.#snapshot = snapshot;
    if (this.#clients.size === 0) return;
    const paths = earlier && outcome.files ? snapshot.changesSince(earlier, { onlyEdits: false }) : [...causes];
    // One reload of the page covers all the rest.
    const decisive = paths.find((path) => !snapshot.canSwap(path) && !path.endsWith(".css"));
    this.#announce(decisive === undefined ? paths : [decisive]);
  }

  #announce(paths: string[]): void {
    for (const path of paths) {
      const message = JSON.stringify({ command: "reload", path, liveCSS: true, liveImg: true });
      for (const client of this.#clients.keys()) client.send(message);
    }
  }

  async #handle(request: Request, response: Response): Promise<void> {
    const refusal = channelRefusal(request, this.#hosts, true);
    if (refusal) return answer(response, 403, refusal);
    const [path, query] = splitUrl(request.url);
    const json = (value: unknown): void => answer(response, 200, JSON.stringify(value), "application/json");
    if (path === "/") return json({ name: "nbob", version: VERSION });
    if (path === "/livereload.js") {
      const file = createRequire(bundlePath("nb.cjs")).resolve("livereload-js/dist/livereload.min.js");
      return answer(response, 200, readFileSync(file), "text/javascript");
    }
    if (path !== "/changed") return answer(response, 404, "Not found\n");
    const files = await filesIn(request, query);
    if (!files) return answer(response, 400, 'Expected a body of at most 1 MB like {"files": ["site.css"]}\n');
    this.#announce(files);
    json({ clients: [...this.#clients.values()], files });
  }

  #upgrade(request: Request, socket: Duplex, head: Buffer): void {
    socket.on("error", () => socket.destroy());
    const refusal = channelRefusal(request, this.#hosts, true);
    if (refusal) return refuseUpgrade(socket, 403, refusal);
    if (splitUrl(request.url)[0] !== "/livereload") return refuseUpgrade(socket, 404, "Connect to /livereload\n");
    this.#sockets.handleUpgrade(request, socket, head, (client) => {
      client.on("error", () => client.terminate()).on("close", () => this.#clients.delete(client));
      client.on("message", (data) => {
        const { command, url } = parseMessage<{ command?: unknown; url?: unknown }>(String(data)) ?? {};
        const known = this.#clients.get(client);
        if (command === "info" && known && typeof url === "string") known.url = url;
        if (command !== "hello") return;
        this.#clients.set(client, { id: `ws${++this.#lastId}` });
        this.#snapshot?.states();
        client.send(JSON.stringify({ command: "hello", protocols: [PROTOCOL], serverName: "nBob" }));
      });
    });
  }
}

async function filesIn(request: Request, query: string): Promise<string[] | undefined> {
  let body = "";
  for await (const chunk of request.setEncoding("utf8")) if (body.length <= MAX_BODY_BYTES) body += chunk as string;
  if (body.length > MAX_BODY_BYTES) return undefined;
  const given = body.trim()
    ? parseMessage<{ files?: unknown }>(body)?.files
    : new URLSearchParams(query).getAll("files").join(",");
  const files: unknown = typeof given === "string" ? given.split(",").filter(Boolean) : given;
  return Array.isArray(files) && files.every((file) => typeof file === "string") ? files : undefined;
}
