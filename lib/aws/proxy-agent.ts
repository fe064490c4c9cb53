// Sends requests through the proxies that the environment names, by the same rules as the AWS command line.
import http from "node:http";
import https from "node:https";
import { Agent, type AgentConnectOpts } from "agent-base";
import { HttpProxyAgent } from "http-proxy-agent";
import { HttpsProxyAgent } from "https-proxy-agent";
import { usageFailure } from "../diagnostics/failure.ts";

const KEEP_ALIVE = { keepAlive: true };

/** The lower-case spelling wins, even if it is empty. */
const variable = (name: string): string => (process.env[name] ?? process.env[name.toUpperCase()] ?? "").trim();

/** Chooses for each request of one protocol: the proxy, or a direct connection to a host in `NO_PROXY`. */
export class ProxyAgent extends Agent {
  readonly #direct: http.Agent;
  readonly #proxied: http.Agent | undefined;

  constructor(protocol: "http" | "https") {
    super(KEEP_ALIVE);
    this.protocol = `${protocol}:`;
    this.#direct = new (protocol === "http" ? http : https).Agent(KEEP_ALIVE);
    const given = variable(`${protocol}_proxy`);
    if (given === "") return;
    const url = given.includes("://") ? given : `http://${given}`;
    if (!/^https?:/i.test(url) || !URL.canParse(url)) {
      // The value is not shown, since it may hold a password.
      const fix = 'Give one such as "http://proxy.example.com:3128", or unset it.';
      throw usageFailure(`${protocol.toUpperCase()}_PROXY is not the URL of an HTTP proxy`, { fix });
    }
    // On a connection that is used again, HttpProxyAgent would send the path in place of the whole URL.
    this.#proxied = protocol === "http" ? new HttpProxyAgent(url) : new HttpsProxyAgent(url, KEEP_ALIVE);
  }

  connect(_request: http.ClientRequest, { host = "", port }: AgentConnectOpts): http.Agent {
    return this.#proxied && !isExempt(host.toLowerCase(), port) ? this.#proxied : this.#direct;
  }

  override destroy(): void {
    this.#direct.destroy();
    this.#proxied?.destroy();
  }
}

/** `NO_PROXY` is `*`, or a list of hosts. Each also stands for its subdomains, and may have a port. */
function isExempt(host: string, port: number): boolean {
  const list = variable("no_proxy").toLowerCase();
  const names = list.split(",").map((name) => name.trim().replaceAll(/^\.+|[[\]]/g, ""));
  const matches = (name: string): boolean => [host, `${host}:${port}`].some((it) => `.${it}`.endsWith(`.${name}`));
  return list === "*" || names.filter(Boolean).some(matches);
}
