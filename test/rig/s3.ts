// S3 servers from npm, on loopback, behind a front that records requests and can answer in their place.
// s3rver keeps headers; fauxqs gets odd keys and paging right.
import fs from "node:fs";
import http from "node:http";
import os from "node:os";
import path from "node:path";
import { gunzipSync } from "node:zlib";
import { onTestFinished } from "vitest";
import { listen } from "./loopback.ts";
import { isSignedRight } from "./s3-signature.ts";
import { createSite } from "./site.ts";

export interface Request {
  /** list, get, head, put, copy, remove, get-acl, get-website, put-website, or for parts: start, part, complete, abort. */
  verb: string;
  key: string;
  url: string;
  headers: http.IncomingHttpHeaders;
  body: Buffer;
}

export interface Reply {
  status: number;
  headers?: http.OutgoingHttpHeaders;
  body?: string | Buffer;
}

export const refusal = (status, code, headers = {}): Reply => ({
  status,
  headers,
  body: `<Error><Code>${code}</Code><Message>${code}</Message></Error>`,
});

const isOwn = (key) => key.includes(".nbob/");

/** A bucket named site. */
export async function startS3(server: "s3rver" | "fauxqs" = "s3rver") {
  const origin = await (server === "s3rver" ? startS3rver() : startFauxqs());
  const direct = (method, key, body?, headers = {}) =>
    send(`${origin}/site/${key.split("/").map(encodeURIComponent).join("/")}`, method, headers, body);
  await send(`${origin}/site`, "PUT", {});

  const s3 = {
    requests: [] as Request[],
    /** Gives a reply of its own, or nothing to let the server answer. */
    intercept: (_request: Request): Reply | void | Promise<Reply | void> => {},
    honoursConditions: true,
    settings: { bucketName: "site", endpoint: "" },
    /** The one account that s3rver knows. */
    credentials: { AWS_ACCESS_KEY_ID: "S3RVER", AWS_SECRET_ACCESS_KEY: "S3RVER" },
    createSite(files, config) {
      const site = createSite(files, config);
      Object.assign(site.env, s3.credentials);
      return site;
    },
    /** The requests since the last call, as "verb key". */
    take: () => s3.requests.splice(0).map(({ verb, key }) => `${verb} ${key}`.trim()),
    /** Of those, the ones that changed the site. */
    takeWrites: () => s3.take().filter((line) => !/^(list|get|head)\b/.test(line) && !isOwn(line)),
    put: (key, body, headers = {}) => direct("PUT", key, body, { "content-type": "text/plain", ...headers }),
    remove: (key) => direct("DELETE", key),
    get: (key) => direct("GET", key),
    headers: async (key) => (await direct("HEAD", key)).headers,
    async text(key) {
      const { status, headers, body } = await direct("GET", key);
      const isGzipped = headers["content-encoding"] === "gzip";
      return status === 200 ? (isGzipped ? gunzipSync(body) : body).toString() : undefined;
    },
    async allKeys() {
      const xml = (await send(`${origin}/site?list-type=2`, "GET", {})).body.toString();
      const keys = [...xml.matchAll(/<Key>(.*?)<\/Key>/gs)].map(([, key]) => key);
      return keys.map((key) => key.replaceAll("&apos;", "'").replaceAll("&amp;", "&")).toSorted();
    },
    /** Without nBob's own. */
    keys: async () => (await s3.allKeys()).filter((key) => !isOwn(key)),
    snapshot: async () =>
      Object.fromEntries(await Promise.all((await s3.keys()).map(async (it) => [it, await s3.text(it)]))),
  };

  /** Neither server has conditional writes. */
  let turn: Promise<unknown> = Promise.resolve();
  const ifConditionHolds = ({ key, headers }: Request, forward) =>
    (turn = turn.then(async () => {
      const { status, headers: stored } = await direct("HEAD", key);
      const holds = headers["if-match"]
        ? [stored.etag, stored.etag?.slice(1, -1)].includes(headers["if-match"])
        : status === 404;
      return holds ? forward() : refusal(412, "PreconditionFailed");
    })) as Promise<Reply>;

  const front = await listen(async (incoming, response) => {
    const { method, url = "", headers } = incoming;
    if (url === "/favicon.ico") return void response.writeHead(204).end();
    const chunks = await incoming.toArray().catch(() => undefined);
    if (!chunks) return;
    const { pathname, searchParams } = new URL(url, origin);
    const key = decodeURIComponent(pathname.split("/").slice(2).join("/"));
    const request = {
      verb: verbOf(method, key, searchParams, headers),
      key,
      url,
      headers,
      body: Buffer.concat(chunks),
    };
    s3.requests.push(request);
    try {
      const isForged = headers.authorization && !isSignedRight(method, url, headers, request.body);
      const own = isForged ? refusal(403, "SignatureDoesNotMatch") : await s3.intercept(request);
      const forward = () => send(origin + url, method, headers, request.body);
      const isConditional =
        method === "PUT" && s3.honoursConditions && (headers["if-match"] ?? headers["if-none-match"]);
      const reply = own ?? (await (isConditional ? ifConditionHolds(request, forward) : forward()));
      response.writeHead(reply.status, reply.headers).end(reply.body);
    } catch {
      response.destroy();
    }
  });
  s3.settings.endpoint = front.url;
  return s3;
}

function verbOf(method, key, query, headers) {
  for (const name of ["acl", "website"]) if (query.has(name)) return `${method.toLowerCase()}-${name}`;
  if (query.has("uploads")) return "start";
  if (query.has("uploadId")) return { PUT: "part", POST: "complete", DELETE: "abort" }[method];
  if (query.has("delete") || method === "DELETE") return "remove";
  if (headers["x-amz-copy-source"]) return "copy";
  return method === "GET" && !key ? "list" : method.toLowerCase();
}

function send(url, method, headers, body?) {
  return new Promise<{ status: number; headers: http.IncomingHttpHeaders; body: Buffer }>((resolve, reject) => {
    const request = http.request(url, { method, headers }, (response) => {
      const done = (chunks) => ({
        status: response.statusCode!,
        headers: response.headers,
        body: Buffer.concat(chunks),
      });
      response.toArray().then(done).then(resolve, reject);
    });
    request.on("error", reject).end(body);
  });
}

async function startS3rver() {
  const { default: S3rver } = await import("@20minutes/s3rver");
  const directory = fs.mkdtempSync(path.join(os.tmpdir(), "nbob-s3-"));
  const server = new S3rver({ directory, silent: true, allowMismatchedSignatures: true, vhostBuckets: false });
  onTestFinished(() => {
    server.logger.exceptions.unhandle();
    fs.rmSync(directory, { recursive: true, force: true, maxRetries: 5 });
  });
  return (await listen(server.callback())).url;
}

async function startFauxqs() {
  const app = (await import("fauxqs")).buildApp({ logger: false });
  onTestFinished(() => app.close());
  return app.listen({ host: "127.0.0.1", port: 0 });
}
