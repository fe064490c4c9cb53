// A running server, and its live channel.
import { spawn } from "node:child_process";
import { once } from "node:events";
import http from "node:http";

export async function using(starting, work) {
  const server = await starting;
  try {
    return await work(server);
  } finally {
    server.child.kill();
    await server.closed;
  }
}

export const startNb = (kit, dir) =>
  start(kit, dir, [kit.nb, "-o", "nbob.host=127.0.0.1", "-o", "server.port=0", "server"]);

export async function start(kit, cwd, args) {
  const child = spawn(process.execPath, args, { cwd, env: kit.env, stdio: ["ignore", "pipe", "ignore"] });
  const closed = once(child, "close");
  const url = await new Promise((resolve, reject) => {
    child.stdout.on("data", (text) => /http:\/\/127\.0\.0\.1:\d+/.exec(text)?.forEach(resolve));
    closed.then(() => reject(new Error(`${args.join(" ")} ended`)));
  });
  return { child, closed, url };
}

export async function get({ url }, file) {
  const [response] = await once(http.get(url + file), "response");
  return { status: response.statusCode, text: Buffer.concat(await response.toArray()).toString() };
}

export async function withChannel({ url }, work) {
  const { WebSocket } = await import("ws");
  const channel = new WebSocket(`${url.replace("http", "ws")}/__nbob/live`);
  await once(channel, "message");
  return work(channel).finally(() => channel.terminate());
}
