import type { Duplex } from "node:stream";
import { type WebSocket, WebSocketServer } from "ws";
import type { FromPage, ConsoleMessage, ToPage } from "./client/protocol.ts";
import type { Request } from "./http.ts";

interface ChannelHost {
  /** What a page is told as it joins. */
  greet(): ToPage;
  onConsole(message: ConsoleMessage): void;
  /** Whether what is done in one page is passed on to the others. */
  mirrors: boolean;
}

/** The WebSockets of the open pages. */
export class LiveChannel {
  readonly #server = new WebSocketServer({ noServer: true, maxPayload: 1 << 20 });
  readonly #host: ChannelHost;

  constructor(host: ChannelHost) {
    this.#host = host;
  }

  get isEmpty(): boolean {
    return this.#server.clients.size === 0;
  }

  accept(request: Request, socket: Duplex, head: Buffer): void {
    this.#server.handleUpgrade(request, socket, head, (page) => {
      page.on("error", () => page.terminate());
      page.on("message", (data) => this.#onMessage(page, String(data)));
      page.send(JSON.stringify(this.#host.greet()));
    });
  }

  broadcast(message: ToPage, sender?: WebSocket): void {
    const text = JSON.stringify(message);
    for (const page of this.#server.clients) if (page !== sender) page.send(text);
  }

  close(): void {
    for (const page of this.#server.clients) page.terminate();
    this.#server.close();
  }

  #onMessage(page: WebSocket, text: string): void {
    const message = parseMessage<FromPage>(text);
    if (message?.type === "gesture" && this.#host.mirrors) this.broadcast(message, page);
    if (message?.type !== "console" || typeof message.text !== "string" || typeof message.stack !== "string") return;
    const level = message.level === "error" || message.level === "warning" ? message.level : "log";
    this.#host.onConsole({
      type: "console",
      level,
      text: message.text.slice(0, 10_000),
      stack: message.stack.slice(0, 10_000),
    });
  }
}

/** Nothing unless it is JSON. Its shape is for the caller to check. */
export function parseMessage<Message>(text: string): Message | undefined {
  try {
    return (JSON.parse(text) as Message) ?? undefined;
  } catch {
    return undefined;
  }
}
