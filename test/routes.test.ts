import { expect, test } from "vitest";
import { basePath, RouteTable } from "../lib/route-table.ts";
import { openSocket, serve } from "./rig/serve.ts";
import { createSite } from "./rig/site.ts";

const FILES = ["index.html", "about.html", "docs/index.html", "app/index.html", "caf\u00E9.html", "404.html", "a.js"];
const tableOf = (text, settings = {}) =>
  new RouteTable({ base: "/", redirects: {}, cleanUrls: false, fallback: null, ...settings }, new Set(FILES), text);

test.each([
  ["", "/"],
  ["./", "/"],
  ["shop", "/shop/"],
  ["./a b//é", "/a%20b/%C3%A9/"],
  ["https://example.com", "/"],
  ["//example.com/x/y?z", "/x/y/"],
])("the base %j is %s", (setting, path) => expect(basePath(setting)).toBe(path));

test("files win over rules that are not forced, and exact rules over patterns", () => {
  const lines = [
    "\uFEFF# comment",
    "/blog/:year/* /news/:splat?y=:year 302 # why",
    "/blog/2020/x /about#top",
    "/dir/ https://example.com/é\r/a.js /b.js 307!",
    "/app/* /app/index.html 200",
    "/gone 404.html 410",
    "/* /index.html 200",
  ];
  const table = tableOf(lines.join("\r\n"), { base: "/shop", cleanUrls: true });
  const answer = (path, isPage = true) => Object.values(table.resolve(path, isPage) ?? {}).join(" ");
  expect(table.problems).toEqual([]);
  expect(answer("blog/2021/a b/c")).toBe("/shop/news/a%20b/c?y=2021 302");
  expect(answer("blog/2021")).toBe("/shop/news/?y=2021 302");
  expect(answer("blog/2020/x")).toBe("/shop/about#top 301");
  expect(["dir/", "dir/index.html"].map((path) => answer(path))).toEqual(
    Array(2).fill("https://example.com/%C3%A9 301"),
  );
  expect(["dir", "docs"].map((path) => answer(path))).toEqual(["/shop/dir/ 302", "/shop/docs/ 302"]);
  expect(answer("a.js")).toBe("/shop/b.js 307");
  expect(answer("cafe\u0301")).toBe("caf\u00E9.html 200");
  expect([answer("app/x"), answer("app/x.js", false)]).toEqual(["app/index.html 200", ""]);
  expect([answer("x/y"), answer("x/y", false), answer("gone")]).toEqual(["index.html 200", "", "404.html 410"]);
  expect(FILES.flatMap((file) => table.cleanPathOf(file) ?? [])).toEqual(["about", "caf\u00E9", "404"]);
});

test.each([
  ["/a", "error", "has no target"],
  ["/a /b moved", "error", '"moved"'],
  ["/a /b 999", "error", "status 999"],
  ["a /b", "error", "must start with a slash"],
  ["/a javascript:alert(1)", "error", "no path or URL"],
  ["/a/../../b /b", "error", '".."'],
  ["/*/* /b", "error", "twice"],
  ["/c /d\n/d /c", "error", "/c → /d → /c"],
  ["/a id=:id /b/:id", "warning", "no conditions"],
  ["/a /b 302 Country=nl", "warning", "no conditions"],
  ["https://old.example/* /b", "warning", "host names"],
  ["/api/* https://example.com/:splat 200", "warning", "proxy"],
  ["/about.html /b", "warning", "The file about.html wins"],
  ["/* /none.html 200", "warning", "not in the site"],
])("the rule %j is named at its line", (line, severity, words) => {
  const [problem, ...others] = tableOf(`# first\n${line}`).problems;
  expect(problem).toMatchObject({ severity, path: "_redirects", line: 2, message: expect.stringContaining(words) });
  expect(others).toEqual([]);
});

test("the server follows the table, under the site's base", async () => {
  const project = { base: "shop", cleanUrls: true, fallback: "index.html", redirects: { "/old": "/about" } };
  const server = { routes: [{ path: "/api", json: 1 }] };
  const files = { "index.html": "<p>home", "about.html": "<p>about", "d/index.html": "d", _redirects: "/t /d/ 302" };
  const site = createSite(files, { project, server });
  const { get, page, url, run } = await serve(site);
  const moved = (path) => page(path).then(({ status, headers }) => `${status} ${headers.location}`);
  expect(await Promise.all(["/?a", "/shop", "/shop/old", "/shop/t", "/shop/d?a"].map(moved))).toEqual([
    "302 /shop/?a",
    "302 /shop/",
    "301 /shop/about",
    "302 /shop/d/",
    "302 /shop/d/?a",
  ]);
  expect((await page("/shop/about")).text).toMatch(/src="\/shop\/__nbob\/client.js".*about/);
  expect((await page("/shop/items/7")).text).toContain("home");
  expect((await page("/about")).text).toContain('href="/shop/about"');
  const paths = ["/shop/no.js", "/about.html", "/shop/__nbob/client.js", "/api", "/shop/api"];
  expect(await Promise.all(paths.map(async (path) => (await get(path)).status))).toEqual([404, 404, 200, 200, 200]);
  const { messages } = await openSocket(`${url}/shop/__nbob/live`);
  await expect.poll(() => messages.length).toBe(1);

  site.write({ _redirects: "/t /about\n/u" });
  expect(await moved("/shop/t")).toBe("301 /shop/about");
  await expect.poll(() => run.output).toContain("_redirects:2");
  site.configure({ project: { redirects: { "/old": "new" } } });
  expect((await page("/")).text).toMatch(/leads to new.*nbob-config\.json:\d+/);
});
