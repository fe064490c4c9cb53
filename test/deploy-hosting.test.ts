import fs from "node:fs";
import http from "node:http";

import { expect, test, vi } from "vitest";
import { listen } from "./rig/loopback.ts";
import { refusal, startS3 } from "./rig/s3.ts";

const [RECORD, LOCK] = [".nbob/deploy.json", ".nbob/lock.json"];

async function setUp(files, deploy = {}, project = {}, server?: "fauxqs") {
  const s3 = await startS3(server);
  return { s3, site: s3.createSite(files, { project, deploy: { ...s3.settings, ...deploy } }) };
}

test("two deploys take turns, and a killed one's lock delays nobody on its machine", async () => {
  const { s3, site } = await setUp({ "index.html": "<img src=one.jpg>", "one.jpg": "1" });
  const other = s3.createSite({ "index.html": "<img src=two.jpg>", "two.jpg": "2" }, { deploy: s3.settings });
  let held = 0;
  s3.intercept = ({ key }) => (key === "index.html" && ++held === 1 ? new Promise(() => {}) : undefined);
  const first = site.start("-y", "deploy");
  await vi.waitFor(() => expect(held).toBe(1), 10_000);
  const second = other.start("-y", "deploy");
  await vi.waitFor(() => expect(second.stdout).toContain("Waiting for another deploy"), 10_000);
  expect(await s3.keys()).toEqual(["one.jpg"]);
  first.child.kill("SIGKILL");
  await second.done;
  expect([second.code, second.stderr, await s3.allKeys()]).toEqual([0, "", [RECORD, "index.html", "two.jpg"]]);
});

test("plans again if another deploy came between its plan and its lock, and takes a lock that has expired", async () => {
  const { s3, site } = await setUp({ "index.html": "<img src=one.jpg>", "one.jpg": "1" });
  const other = s3.createSite({ "index.html": "<img src=two.jpg>", "two.jpg": "2" }, { deploy: s3.settings });
  await site.ok("-y", "deploy");
  site.write({ "index.html": "<img src=one.jpg>new" });
  s3.intercept = async ({ verb, key }) => {
    if (verb !== "put" || key !== LOCK) return;
    s3.intercept = () => {};
    await other.ok("-y", "deploy");
  };
  await site.ok("-y", "deploy");
  expect(await s3.keys()).toEqual(["index.html", "one.jpg"]);

  await s3.put(LOCK, JSON.stringify({ machine: "another", pid: process.pid }));
  const date = new Date(Date.now() + 120_000).toUTCString();
  s3.intercept = async ({ verb, key, headers }) => {
    // As Ceph 16 does.
    if (headers["if-match"]?.startsWith('"')) return refusal(412, "PreconditionFailed");
    const stored = verb === "get" && key === LOCK && (await s3.get(LOCK));
    return stored ? { ...stored, headers: { ...stored.headers, date } } : undefined;
  };
  expect((await other.ok("-y", "deploy")).stderr).toBe("");
  expect(await s3.allKeys()).toEqual([RECORD, "index.html", "two.jpg"]);
});

test("goes on with a warning where conditions are ignored or refused, and knows a store that lists no ETags", async () => {
  const { s3, site } = await setUp({ "a.txt": "1" });
  s3.honoursConditions = false;
  expect((await site.ok("-y", "deploy")).stderr).toContain("has no conditional writes");
  site.write({ "a.txt": "2", "b.txt": "1" });
  s3.intercept = async ({ verb, url, headers }) => {
    if (headers["if-none-match"]) return refusal(501, "NotImplemented");
    if (verb !== "list" || !headers.authorization) return undefined;
    const xml = await (await fetch(s3.settings.endpoint + url)).text();
    return { status: 200, body: xml.replaceAll(/<ETag>.*?<\/ETag>/g, "<ETag></ETag>") };
  };
  expect((await site.ok("-y", "deploy")).stderr).toContain("has no conditional writes");
  expect([await s3.allKeys(), await s3.text("a.txt")]).toEqual([[RECORD, "a.txt", "b.txt"], "2"]);
  s3.take();
  await site.ok("deploy");
  expect(s3.take().filter((line) => line !== "list")).toEqual([`get ${RECORD}`]);
});

test("stops where objects are public by an ACL that it may not read; a new ACL, key or tag is a change", async () => {
  const { s3, site } = await setUp({ "index.html": "<p>new" });
  await s3.put("index.html", "<p>old");
  s3.intercept = ({ verb, key, headers }) =>
    verb === "get-acl" || (!headers.authorization && key !== "index.html") ? refusal(403, "AccessDenied") : undefined;
  expect((await site.fails(1, "-y", "deploy")).stderr).toContain("deploy.acl");
  expect([await s3.allKeys(), await s3.text("index.html")]).toEqual([["index.html"], "<p>old"]);

  const sent = async (headers) => {
    site.configure({ deploy: { ...s3.settings, headerRules: [{ files: "**", headers }] } });
    s3.take();
    const { stderr } = await site.ok("-y", "deploy");
    const of = (key) => s3.requests.findLast((it) => it.key === key && /put|copy/.test(it.verb))!.headers;
    return { stderr, page: of("index.html"), record: of(RECORD) };
  };
  expect((await sent({ "x-amz-acl": "public-read", "x-amz-tagging": "a=1" })).page["x-amz-acl"]).toBe("public-read");
  const retagged = (await sent({ "x-amz-acl": "public-read", "x-amz-tagging": "b=2" })).page;
  expect([retagged["x-amz-tagging"], retagged["x-amz-copy-source"]]).toEqual(["b=2", undefined]);
  const encryption = { "x-amz-server-side-encryption": "aws:kms" };
  const { stderr, page, record } = await sent(encryption);
  expect(stderr).toContain("The last deploy made its files public");
  expect([page, record]).toMatchObject([{ ...encryption, "x-amz-tagging-directive": "REPLACE" }, encryption]);
  expect(page["x-amz-tagging"]).toBeUndefined();
});

test("stores redirects, clean URLs and rewrites as objects, and names the line of a rule that it cannot store", async () => {
  const rules = '/dir/ /about?a="b"&c 302\n/alias /about.html 200\n/blog/* /news/:splat\n';
  const project = { base: "/app/", cleanUrls: true, redirects: { "/old.html": "https://example.com/" } };
  const { s3, site } = await setUp({ "about.html": "<p>about", _redirects: `${rules}/broken` }, {}, project);
  expect((await site.fails(1, "-y", "deploy")).stderr).toMatch(
    /_redirects:4[^]*has no target|has no target[^]*_redirects:4/,
  );
  expect(s3.take()).toEqual([]);

  site.write({ _redirects: rules });
  expect((await site.ok("-y", "deploy")).stderr).toMatch(/\/blog\/\* works in nb server, but not in the bucket/);
  expect(await s3.keys()).toEqual(["about", "about.html", "alias", "dir/index.html", "old.html"]);
  const headersOf = (key) => s3.requests.find((it) => it.key === key)!.headers;
  expect(headersOf("dir/index.html")["x-amz-website-redirect-location"]).toBe("/app/about?a=%22b%22&c");
  expect(await s3.text("dir/index.html")).toContain('content="0;url=/app/about?a=%22b%22&#38;c"');
  for (const key of ["about", "alias"]) {
    expect(await s3.text(key)).toBe(await s3.text("about.html"));
    expect(headersOf(key)).toMatchObject({ "content-type": "text/html; charset=utf-8", "cache-control": "no-cache" });
  }
});

test("stores a name decomposed too, if the site spells it so", async () => {
  const files = {
    "data.json": '["img/cafe%CC%81.jpg", "nin\u0303o.txt"]',
    "img/caf\u00E9.jpg": "1",
    "nin\u0303o.txt": "2",
    "\u00FC.txt": "3",
  };
  const { s3, site } = await setUp(files, {}, {}, "fauxqs");
  await site.ok("-y", "deploy");
  const keys = [
    "data.json",
    "img/cafe\u0301.jpg",
    "img/caf\u00E9.jpg",
    "nin\u0303o.txt",
    "ni\u00F1o.txt",
    "\u00FC.txt",
  ];
  expect(await s3.keys()).toEqual(keys);
});

test("warns of a fallback until website sets the error document, which a preview does not take over", async () => {
  const { s3, site } = await setUp({ "index.html": "<p>app" }, {}, { fallback: "index.html" });
  const rule =
    "<RoutingRules><RoutingRule><Redirect><HostName>example.com</HostName></Redirect></RoutingRule></RoutingRules>";
  let website = `<WebsiteConfiguration><IndexDocument><Suffix>index.html</Suffix></IndexDocument>${rule}</WebsiteConfiguration>`;
  s3.intercept = ({ verb, body }) => {
    if (verb === "put-website") website = body.toString();
    return verb.endsWith("-website") ? { status: 200, body: verb === "get-website" ? website : "" } : undefined;
  };
  expect((await site.ok("-y", "deploy")).stderr).toMatch(/fallback is not known to work[^]*deploy\.website to true/);
  expect((await site.ok("-y", "-o", "deploy.website=true", "deploy")).stderr).toBe("");
  expect((await site.ok("deploy")).stderr).toBe("");
  const preview = await site.ok("-y", "-o", "deploy.website=true", "-o", "deploy.prefix=pr-1", "deploy");
  expect(preview.stderr).toContain("its error document is index.html");
  expect([website.includes("<ErrorDocument><Key>index.html</Key>"), website.includes(rule)]).toEqual([true, true]);
});

test("rolls back one deploy at a time, headers too, without sources, and keeps no copy once history is 0", async () => {
  const { s3, site } = await setUp({ "index.html": "<p>1", "gone.txt": "x".repeat(2000) }, { history: 2 });
  const state = async () => [await s3.snapshot(), (await s3.headers("index.html"))["content-language"]];
  const states = [];
  for (const language of ["en", "nl", "de"]) {
    const headerRules = JSON.stringify([{ files: ["*.html"], headers: { "Content-Language": language } }]);
    // The first deploy keeps no history, so its headers have to be read from the bucket.
    await site.ok(
      "-y",
      "-o",
      `deploy.history=${states.length && 2}`,
      "-o",
      `deploy.headerRules=${headerRules}`,
      "deploy",
    );
    states.push(await state());
    site.remove("gone.txt");
    site.write({ "index.html": `<p>${language}`, [`${language}.txt`]: language });
  }
  site.write({ "src/broken.js": "var = ;" });
  s3.take();
  expect((await site.ok("--dry-run", "rollback")).stdout).toMatch(/change +index\.html[^]*remove +nl\.txt/);
  expect((await site.fails(2, "rollback")).stderr).toContain("--yes");
  expect(s3.take().filter((line) => !/^(list|get|head)/.test(line))).toEqual([]);
  await site.ok("-y", "rollback");
  expect(await state()).toEqual(states[1]);
  s3.intercept = ({ verb }) => (verb === "copy" ? refusal(403, "AccessDenied") : undefined);
  await site.ok("-y", "rollback");
  expect(await state()).toEqual(states[0]);
  expect((await site.fails(1, "-y", "rollback")).stderr).toContain("deploy.history");

  site.remove("src");
  await site.ok("-y", "deploy");
  await site.ok("-y", "-o", "deploy.history=0", "deploy");
  expect((await s3.allKeys()).filter((key) => key.startsWith(".nbob/"))).toEqual([RECORD]);
});

test("tears down one preview with its builds and history, and nothing else", async () => {
  const { s3, site } = await setUp({ "index.html": "<p>1", "__BUILD__/a.txt": "a" }, { history: 1, prefix: "pr-1" });
  await site.ok("-y", "deploy");
  site.write({ "index.html": "<p>2" });
  await site.ok("-y", "deploy");
  const others = ["pr-1/.nbob/cache/1/catalog", "pr-1/theirs.txt", "pr-10/index.html"];
  for (const key of others) await s3.put(key, "theirs");
  await site.ok("-y", "teardown");
  expect(await s3.allKeys()).toEqual(others);
  expect((await site.ok("teardown")).stdout).toContain("holds nothing that nBob deployed");
});

test("takes over a bucket as release 3.0.0 left it, and refuses a newer record", async () => {
  // Made by that release, from two deploys of `files`. It must stay readable, so never regenerate it.
  const fixture = JSON.parse(fs.readFileSync(new URL("fixtures/bucket-3.0.0.json", import.meta.url), "utf8"));
  const { s3, site } = await setUp(fixture.files, { history: 1, keepBuilds: 1 });
  for (const [key, { base64, headers }] of Object.entries(fixture.objects))
    await s3.put(key, Buffer.from(base64, "base64"), headers);
  const before = await s3.snapshot();
  const [live, earlier] = JSON.parse((await s3.text(RECORD))!).builds.filter((name) => name !== "build-a-shed");
  site.remove("build-a-shed");
  site.write({ "index.html": "<p>three" });
  const { details } = (await site.report("-y", "deploy")).steps.at(-1);
  const paths = (kind) => details[kind].map(({ path }) => path).toSorted();
  expect([paths("remove"), paths("keep")]).toEqual([
    ["build-a-shed/plan.txt", `${earlier}/a.txt`].toSorted(),
    [`${live}/a.txt`],
  ]);
  expect([paths("add"), paths("change"), details.unchanged]).toEqual([[], ["index.html"], 1]);
  expect(s3.take().filter((line) => /^get (?!\.nbob)/.test(line))).toEqual([]);
  await site.ok("-y", "rollback");
  delete before[`${earlier}/a.txt`];
  expect(await s3.snapshot()).toMatchObject(before);

  await s3.put(RECORD, '{"version":2}');
  s3.take();
  for (const command of ["deploy", "rollback", "teardown"])
    expect((await site.fails(1, "-y", command)).stderr).toContain("a newer nBob");
  expect(s3.take().filter((line) => !/^(list|get)/.test(line))).toEqual([]);
});

test("lists a large site in ranges, misses no key at their edges, and gets by on a store that has no ranges", async () => {
  const files = Object.fromEntries(Array.from({ length: 1001 }, (_, n) => [`${1000 + n}.txt`, ""]));
  const { s3, site } = await setUp(files, {}, {}, "fauxqs");
  const strays = [
    "0",
    "1499.txt0",
    "1499.txt\u{1F600}",
    "1999.txt0",
    "z&<",
    ...Array.from({ length: 30 }, (_, n) => `1200-${n}`),
  ];
  await Promise.all([...Object.keys(files), ...strays].map((key) => s3.put(key, "x")));
  const removed = async () => {
    const { details } = (await site.report("--dry-run", "deploy")).steps.at(-1);
    return [details.add, details.change.length, details.remove.map(({ path }) => path)];
  };
  await site.ok("make");
  expect(await removed()).toEqual([[], 1001, strays.toSorted()]);
  expect(s3.requests.flatMap(({ url }) => /start-after=([^&]*)/.exec(url)?.[1] ?? []).toSorted()).toEqual([
    "1499.txt",
    "1999.txt",
  ]);
  s3.intercept = ({ url }) => (url.includes("start-after") ? refusal(501, "NotImplemented") : undefined);
  expect(await removed()).toEqual([[], 1001, strays.toSorted()]);
});

test("goes through the proxy that the environment names, except to hosts in NO_PROXY", async () => {
  const { s3, site } = await setUp({ "a.txt": "a" });
  const seen = [];
  const proxy = await listen((request, response) => {
    seen.push(request.headers["proxy-authorization"]);
    const { method, headers } = request;
    request.pipe(
      http.request(request.url!, { method, headers }, (reply) =>
        reply.pipe(response.writeHead(reply.statusCode!, reply.headers)),
      ),
    );
  });
  proxy.server.on("connect", (request, socket) => {
    seen.push(request.url);
    socket.end("HTTP/1.1 407 Proxy Authentication Required\r\nContent-Length: 0\r\n\r\n");
  });
  const { host } = new URL(s3.settings.endpoint);
  Object.assign(site.env, {
    HTTP_PROXY: "http://127.0.0.1:9",
    http_proxy: `me:secret@127.0.0.1:${proxy.port}`,
    HTTPS_PROXY: proxy.url,
  });
  await site.ok("-y", "deploy");
  expect(seen.splice(0)).toEqual(s3.take().map(() => `Basic ${btoa("me:secret")}`));
  const { stderr } = await site.fails(1, "-o", `deploy.endpoint=https://${host}`, "deploy");
  expect([seen.splice(0), stderr]).toEqual([[host], expect.stringContaining("the proxy wants a name and a password")]);
  site.env.NO_PROXY = "example.com, 127.0.0.1";
  await site.ok("deploy");
  expect(seen).toEqual([]);
});
