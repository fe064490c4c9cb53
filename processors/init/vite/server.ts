// Carries over the dev server's port, headers and proxies.
import type { JsonObject } from "../../../lib/processor.ts";
import type { Adoption } from "../adoption.ts";
import type { Plugin } from "./plugins.ts";
import type { Settings } from "./settings.ts";
import type { Exports } from "./stand-ins.ts";
import { variablesIn } from "./variables.ts";

/** nBob's proxy always does what these ask for. */
const IMPLIED = new Set(["changeOrigin", "ws", "secure", "autoRewrite", "cookieDomainRewrite", "rewriteWsOrigin"]);

export function carryServer(
  settings: Settings,
  marked: Settings | undefined,
  plugins: Plugin[],
  adoption: Adoption,
): void {
  adoption.set("server", "port", Number(settings.take("server.port")) || undefined);
  adoption.set("server", "headers", settings.take("server.headers"));
  const hasCertificate = plugins.some(({ name }) => /basic-ssl|mkcert/.test(name));
  adoption.set("server", "https", settings.take("server.https") || hasCertificate ? true : undefined);

  const markedProxies = marked?.peek<Exports>("server.proxy") ?? {};
  const routes = Object.entries(settings.take<Exports>("server.proxy") ?? {}).flatMap(
    ([path, proxy]) => routeFor(path, optionsOf(proxy), optionsOf(markedProxies[path]), adoption) ?? [],
  );
  adoption.set("server", "routes", routes);
}

const optionsOf = (proxy: unknown): Exports =>
  typeof proxy === "string" ? { target: proxy } : (Object(proxy) as Exports);

function routeFor(path: string, options: Exports, marked: Exports, adoption: Adoption): JsonObject | undefined {
  const { target, rewrite, headers = {}, ...others } = options;
  const fix = 'Add it under "server": { "routes" }, or as middleware.';
  const rules = typeof rewrite === "function" ? rulesOf(rewrite as Rewrite) : {};
  const url = String(target).replace(/^ws/, "http");
  if (!URL.canParse(url) || !rules) {
    return void adoption.warn(
      `The proxy for ${path} is not carried over: its ${rules ? "target is no URL" : "rewrite is more than one replacement"}`,
      path,
      fix,
    );
  }
  const lost = Object.keys(others).filter((key) => !IMPLIED.has(key));
  const ownHeaders: JsonObject = {};
  for (const [name, value] of Object.entries(headers as JsonObject)) {
    if (variablesIn(String((marked.headers as Exports | undefined)?.[name])).length > 0) lost.push(`header ${name}`);
    else ownHeaders[name] = value;
  }
  if (lost.length > 0) adoption.warn(`The proxy for ${path} is carried over without its ${lost.join(", ")}`, path, fix);
  const [variable] = variablesIn(String(marked.target));
  if (variable)
    adoption.warn(`The target of the proxy for ${path} depends on ${variable}, and is carried over as it is now`, path);
  return {
    path: path.startsWith("^") ? `/${path}/` : path,
    proxy: url,
    ...(Object.keys(rules).length > 0 && { rewrite: rules }),
    ...(Object.keys(ownHeaders).length > 0 && { headers: ownHeaders }),
  };
}

type Rewrite = (path: unknown) => unknown;

/** Nearly every rewrite is `path.replace(a, b)`. A stand-in for the path learns `a` and `b`. */
function rulesOf(rewrite: Rewrite): Record<string, string> | undefined {
  const replace = (from: string | RegExp, to: unknown): object => ({ from, to });
  const standIn = { replace };
  try {
    const result = rewrite(standIn);
    if (result === standIn) return {};
    const { from, to } = result as { from: string | RegExp; to: unknown };
    if (typeof to !== "string") return undefined;
    const pattern =
      typeof from === "string" ? from.replace(/[$()*+.?[\\\]^{|}]/g, "\\$&") : from.source.replaceAll("\\/", "/");
    return { [pattern]: to };
  } catch {
    return undefined;
  }
}
