// Opens a port, and says at which URLs it can be reached.
import { once } from "node:events";
import { type AddressInfo, isIPv6, type Server, type Socket } from "node:net";
import { type NetworkInterfaceInfo, networkInterfaces } from "node:os";
import type { Config } from "../config/config.ts";
import { Failure } from "../diagnostics/failure.ts";
import { isLoopback } from "./access.ts";

export interface Listener {
  port: number;
  close(): Promise<void>;
}

const PORTS_TO_TRY = 100;

const codeOf = (error: unknown): string | undefined => (error as NodeJS.ErrnoException).code;

/** Listens on `nbob.host` and the port at these keys. A default port that is taken gives way to the next free one. */
export async function listen(config: Config, keys: [string, string], create: () => Server): Promise<Listener> {
  const host = config.get(["nbob", "host"]) as string;
  const wanted = Math.floor(config.get(keys) as number);
  const isChosen = config.layersAt(keys).some((layer) => layer !== config.defaults);
  for (let tried = 0; ; tried++) {
    try {
      return await listenOn(host, wanted && wanted + tried, create);
    } catch (error) {
      if (codeOf(error) === "EADDRINUSE" && (!isChosen || wanted === 0) && tried < PORTS_TO_TRY) continue;
      throw new Failure(explain(error, config, keys, `${wanted} on ${host}`).diagnostics);
    }
  }
}

async function listenOn(host: string, port: number, create: () => Server): Promise<Listener> {
  const servers: Server[] = [];
  const sockets = new Set<Socket>();
  const close = async (): Promise<void> => {
    const closing = servers.map((server) => new Promise((resolve) => server.close(resolve)));
    for (const socket of sockets) socket.destroy();
    await Promise.all(closing);
  };
  // Clients differ in which of its two addresses they take localhost to mean.
  for (const address of host === "localhost" ? ["127.0.0.1", "::1"] : [host]) {
    const server = create().on("connection", (socket: Socket) => {
      sockets.add(socket.on("close", () => sockets.delete(socket)));
    });
    try {
      await once(server.listen(port, address), "listening");
      port = (server.address() as AddressInfo).port;
      // A connection that cannot be accepted is that client's loss alone.
      servers.push(server.on("error", () => {}));
    } catch (error) {
      if (servers.length > 0 && codeOf(error) !== "EADDRINUSE") continue;
      await close();
      throw error;
    }
  }
  return { port, close };
}

function explain(error: unknown, config: Config, keys: [string, string], place: string): Failure {
  const setting = keys.join(".");
  if (codeOf(error) === "EADDRINUSE") {
    return config.blame(keys, `Port ${place} is taken`, `Stop what is using it, or set ${setting} (0 picks any).`);
  }
  if (codeOf(error) === "EACCES") {
    return config.blame(keys, `Port ${place} is not open to this user`, `Set ${setting} to 1024 or higher.`);
  }
  const fix = 'nbob.host must be a name or an address of this machine; "0.0.0.0" is all of them.';
  return config.blame(["nbob", "host"], `Cannot listen on port ${place}: ${(error as Error).message}`, fix);
}

export interface Addresses {
  /** For this machine. */
  url: string;
  /** For other devices; none while the server binds loopback. */
  lanUrls: string[];
}

type Interfaces = Record<string, Pick<NetworkInterfaceInfo, "address" | "family" | "internal">[] | undefined>;

const VIRTUAL = /^(docker|br-|veth|virbr|vmnet|vboxnet|vEthernet|utun|tun)/i;

/** Where a server on this host and port can be reached. */
export function addressesOf(scheme: string, host: string, port: number, interfaces?: Interfaces): Addresses {
  const urlOf = (name: string): string => `${scheme}://${isIPv6(name) ? `[${name}]` : name}:${port}/`;
  if (isLoopback(host)) return { url: urlOf(host), lanUrls: [] };
  if (!["", "0.0.0.0", "::"].includes(host)) return { url: urlOf(host), lanUrls: [urlOf(host)] };
  return { url: urlOf("localhost"), lanUrls: lanAddresses(interfaces).map(urlOf) };
}

/** Those that a phone is likely to reach come first. */
function lanAddresses(interfaces: Interfaces = knownInterfaces()): string[] {
  return Object.entries(interfaces)
    .toSorted(([first], [second]) => Number(VIRTUAL.test(first)) - Number(VIRTUAL.test(second)))
    .flatMap(([, entries]) => entries ?? [])
    .filter(({ family, internal, address }) => family === "IPv4" && !internal && !address.startsWith("169.254."))
    .map(({ address }) => address);
}

function knownInterfaces(): Interfaces {
  try {
    return networkInterfaces();
  } catch {
    // Some sandboxes refuse to say.
    return {};
  }
}
