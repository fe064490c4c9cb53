import { once } from "node:events";
import fs from "node:fs";
import { expect, test } from "vitest";
import { WebSocketServer } from "ws";
import { listen } from "./rig/loopback.ts";
import { freePort, openSocket, serve } from "./rig/serve.ts";
import { createSite } from "./rig/site.ts";

test("proxies requests, with rewrites, headers, redirects and cookies", async () => {
  const backend = await listen(async (request, response) => {
    if (request.url === "/api/reset") return void request.socket.resetAndDestroy();
    if (request.url === "/api/login") {
      response.writeHead(302, { location: `${backend.url}/api/home`, "set-cookie": "id=1; Domain=api.test" });
    }
    const { method, url, headers } = request;
    response.end(`${method} ${url} ${headers["x-key"] ?? ""}${Buffer.concat(await request.toArray())}`.trim());
  });
  const routes = [
    { path: "/api", proxy: backend.url },
    { path: "/bare", proxy: backend.url, rewrite: "", headers: { "X-Key": "secret" } },
    { path: "/t/:tenant", proxy: `${backend.url}/base`, rewrite: "/tenants/:tenant" },
    { path: "/^/v\\d//", proxy: backend.url, rewrite: { "^/v(\\d)": "/version/$1" } },
    { path: "/down", proxy: `http://127.0.0.1:${await freePort()}` },
  ];
  const { get, url, run } = await serve(createSite({ "apiary.txt": "bees" }, { server: { routes } }));
  expect((await get("/api/x?y=1", {}, "POST", "body")).text).toBe("POST /api/x?y=1 body");
  expect((await get("/apiary.txt")).text).toBe("bees");
  expect((await get("/bare/x?y")).text).toBe("GET /x?y secret");
  expect((await get("/bare")).text).toBe("GET / secret");
  expect((await get("/t/a%20b/x")).text).toBe("GET /base/tenants/a%20b/x");
  expect((await get("/v2/x")).text).toBe("GET /version/2/x");
  expect((await get("/api/login")).headers).toMatchObject({ location: `${url}/api/home`, "set-cookie": ["id=1"] });
  expect((await get("/api/reset")).status).toBe(502);
  expect(await get("/down/x")).toMatchObject({ status: 502, text: expect.stringContaining("ECONNREFUSED") });
  await expect.poll(() => run.stderr).toContain('the route "/down" does not answer');
});

test("proxies WebSockets, and outlives a back end that resets them or is down", async () => {
  const backend = await listen(() => {});
  new WebSocketServer({ server: backend.server }).on("connection", (socket, request) =>
    socket.on("message", (data) =>
      String(data) === "reset" ? request.socket.resetAndDestroy() : socket.send(`${request.url} ${data}`),
    ),
  );
  const routes = [
    { path: "/ws", proxy: backend.url, rewrite: "/chat" },
    { path: "/down", proxy: `ws://127.0.0.1:${await freePort()}` },
  ];
  const { url, page } = await serve(createSite({ "index.html": "home" }, { server: { routes } }));
  const { socket, messages } = await openSocket(`${url}/ws/room`);
  socket.send("hi");
  await expect.poll(() => messages).toEqual(["/chat/room hi"]);
  socket.send("reset");
  await once(socket, "close");
  await expect(openSocket(`${url}/down`)).rejects.toThrow(/^502/);
  await expect(openSocket(`${url}/nothing`)).rejects.toThrow(/^404/);
  await expect(openSocket(`${url}/__nbob/live`, { origin: "http://other.test" })).rejects.toThrow(
    /^403.*server\.allowedHosts/,
  );
  await expect(openSocket(`${url}/ws`, { headers: { host: "other.test" } })).rejects.toThrow(/^403/);

  const live = await openSocket(`${url}/__nbob/live`, { origin: url });
  for (const junk of ["null", "{", '{"type":"console"}', "x".repeat(2 << 20)]) live.socket.send(junk);
  await once(live.socket, "close");
  expect((await page()).status).toBe(200);
});

test("answers from JSON, files and folders, in order and after a delay", async () => {
  const routes = [
    { path: "/users/me", json: null },
    { path: "/users/:id", json: { ok: true }, status: 201, headers: { "X-Mock": 1 } },
    { path: "/teams/:id", file: "../mocks/team-:id.json" },
    { path: "/raw/*", file: "../mocks/$1" },
    { path: "/*.gone", status: 410 },
    { path: "/media/", dir: "../mocks" },
    { path: "/slow.txt", delay: 300 },
  ];
  const mocks = { "../mocks/team-7.json": "[7]", "../mocks/.hidden": "SECRET", "../mocks/docs/index.html": "docs" };
  const files = { ...mocks, "../secret.txt": "SECRET", "slow.txt": "slow", "media/own.txt": "own" };
  const site = createSite(files, { server: { routes } });
  fs.symlinkSync(site.path("../secret.txt"), site.path("../mocks/link.txt"));
  const { get, page } = await serve(site);

  expect((await get("/users/me")).text).toBe("null");
  expect(await get("/users/7", {}, "POST")).toMatchObject({
    status: 201,
    text: '{"ok":true}',
    headers: { "x-mock": "1" },
  });
  expect((await get("/users/7/posts")).status).toBe(404);
  expect(await get("/teams/7")).toMatchObject({
    text: "[7]",
    headers: { "content-type": "application/json; charset=utf-8" },
  });
  expect((await get("/teams/8")).status).toBe(404);
  expect((await get("/a/b.gone")).status).toBe(410);
  expect((await get("/media/team-7.json", { range: "bytes=1-1" })).text).toBe("7");
  expect((await get("/media/own.txt")).text).toBe("own");
  expect((await page("/media/docs")).headers.location).toBe("/media/docs/");
  expect((await page("/media/docs/")).text).toMatch(/^<script.*docs$/);
  expect((await get("/raw/team-7.json")).text).toBe("[7]");
  for (const name of ["../secret.txt", "%2e%2e%2fsecret.txt", ".hidden", "link.txt"]) {
    for (const route of ["media", "raw"]) expect((await get(`/${route}/${name}`)).status, `${route} ${name}`).toBe(404);
  }
  const startedAt = performance.now();
  expect((await get("/slow.txt")).text).toBe("slow");
  expect(performance.now() - startedAt).toBeGreaterThan(290);
});

test("a route or a header that cannot work is shown with its place, until it is fixed", async () => {
  const site = createSite({ "index.html": "home" });
  const { page } = await serve(site);
  for (const [server, message] of [
    [{ routes: [{ path: "/a", dir: "x", json: 1 }] }, "has dir and json"],
    [{ routes: [{ path: "/a" }] }, "does nothing"],
    [{ routes: [{ path: "/a", proxy: "localhost:3000" }] }, "no URL"],
    [{ routes: [{ path: "/(/", json: 1 }] }, "Invalid regular expression"],
    [{ routes: [{ json: 1 }] }, "needs"],
    [{ headers: { "X-A": "a\nb" } }, "Invalid character"],
    [{ middleware: ["./missing.js"] }, "Cannot find the middleware"],
  ] as const) {
    site.configure({ server });
    const { status, text } = await page();
    expect([status, text]).toEqual([500, expect.stringContaining(message)]);
    expect(text).toMatch(/nbob-config\.json:\d+/);
  }
  site.configure({});
  expect((await page()).status).toBe(200);
});

test("mounts middleware with error handlers, keeps its state, and loads it again after an edit", async () => {
  const files = {
    "index.html": "home",
    "tools/word.ts": "export const word: string = 'one';",
    "tools/api.ts": `import { word } from "./word.ts";
      let calls = 0;
      export default [
        async (request, response, next) => {
          if (request.url === "/word") return response.end(word + ++calls);
          if (request.url === "/late") setTimeout(() => { throw new Error("too late"); });
          if (request.url.startsWith("/throw")) throw new Error("boom");
          next();
        },
        (error, request, response, next) => (request.url === "/throw/handled" ? response.end("caught " + error.message) : next(error)),
      ];`,
    "tools/old.cjs": "module.exports = (request, response, next) => { response.setHeader('X-Old', 'yes'); next(); };",
  };
  const site = createSite(files, { server: { middleware: ["./tools/api.ts", "./tools/old.cjs"] } });
  const { get, page, run } = await serve(site);
  expect(site.list()).toEqual(["index.html"]);
  expect((await page()).headers["x-old"]).toBe("yes");
  expect((await get("/throw/handled")).text).toBe("caught boom");
  expect(await get("/throw")).toMatchObject({ status: 500, text: expect.stringMatching(/boom\n.*tools\/api\.ts:7/) });
  await get("/late");
  await expect.poll(() => run.stderr).toContain("too late");

  expect((await get("/word")).text).toBe("one1");
  site.write({ "index.html": "edited" });
  await page();
  expect((await get("/word")).text).toBe("one2");
  site.write({ "tools/word.ts": "export const word = ;" });
  expect(await page()).toMatchObject({ status: 500, text: expect.stringContaining("tools/word.ts:1") });
  site.write({ "tools/word.ts": "export const word = 'two';" });
  await expect.poll(async () => (await get("/word")).text).toBe("two1");
  site.write({ "tools/old.cjs": "module.exports = 5;" });
  expect((await page()).text).toContain("no function");
});
