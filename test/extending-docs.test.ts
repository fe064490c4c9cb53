// Runs the samples of docs/extending.md as they stand on the page.
import fs from "node:fs";
import path from "node:path";
import { parse } from "jsonc-parser";
import { expect, test } from "vitest";
import { destinationOf } from "../processors/files/destination.ts";
import { APP, createSite, ROOT } from "./rig/site.ts";

const PAGE = fs.readFileSync(path.join(ROOT, "docs/extending.md"), "utf8");

/** A project made of the code blocks under a heading. The first line of each names its file. */
function siteFrom(heading, files) {
  const section = PAGE.split(/^#+ /m).find((text) => text.startsWith(heading))!;
  const blocks = [...section.matchAll(/^```\w+\n(\/\/ (\S+)\n.*?)^```/gms)].map(([, code, name]) => [name, code]);
  const { "nbob-config.json": config, ...modules } = Object.fromEntries(blocks);
  return createSite({ ...modules, ...files }, parse(config));
}

test("the banner", async () => {
  const site = siteFrom("Write a processor", { "src/a.js": "\n\nout.push('needle');", "a.css": "a { top: 0 }" });
  await site.ok("make");
  expect(site.list()).toEqual(["a.css", "a.css.map", APP, `${APP}.map`]);
  expect(site.read("dist/a.css")).toMatch(/^\/\* app 1 \*\/\na\{top:0\}/);
  expect(site.origin(APP, "needle")).toBe("src/a.js:3");
  expect((await site.ok("-h", "make:banner")).stdout).toContain("The banner's text");
});

test("the check keeps its files, and a check that forgets to is told so", async () => {
  const site = siteFrom("Only check", { "a.html": "<p>TODO</p>", "b.html": "<p>b</p>" });
  expect((await site.ok("make")).stderr).toMatch(/not finished[^]*a\.html:1:4/);
  expect(site.list()).toEqual(["a.html", "b.html"]);
  site.write({ "tools/no-todo.js": "export default { each() {} };" });
  expect((await site.ok("make")).stderr.match(/drops all of its files/g)).toHaveLength(1);
  site.write({ "tools/no-todo.js": "export default { each: (file) => (file.path === 'a.html' ? file : undefined) };" });
  expect([(await site.ok("make")).stderr, site.list()]).toEqual(["", ["a.html"]]);
});

test("the edit", async () => {
  const site = siteFrom("Edit text", { "src/a.js": "out.push('cdn:a', 'cdn:b');\n\nout.push('needle');" });
  await site.ok("make");
  expect(site.evaluate()).toEqual(["https://cdn.example.com/a", "https://cdn.example.com/b", "needle"]);
  expect(site.origin(APP, "needle")).toBe("src/a.js:3");
});

test("the compiler", async () => {
  const site = siteFrom("A compiler", { "src/a.coffee": "twice = (x) -> x * 2\n\nout.push 'needle', twice 21" });
  site.link("coffeescript");
  await site.ok("make");
  expect(site.evaluate()).toEqual(["needle", 42]);
  expect(site.origin(APP, "needle")).toBe("src/a.coffee:3");
  site.write({ "src/a.coffee": "ok = 1\nx = )" });
  expect((await site.fails(1, "make")).stderr).toContain("src/a.coffee:2:5");
});

test("the sitemap", async () => {
  const site = siteFrom("One file from many", { "index.html": "a", "404.html": "b", "q&a/index.html": "c" });
  const addresses = () => [...site.read("dist/sitemap.xml").matchAll(/<loc>(.*)<\/loc>/g)].map(([, url]) => url);
  await site.ok("make");
  expect(site.list()).toEqual(["404.html", "index.html", "q&a/index.html", "sitemap.xml"]);
  expect(addresses()).toEqual(["https://example.com/", "https://example.com/q%26a/"]);
  site.remove("q&a");
  site.write({ "__PROJECT__.html": "d" });
  await site.ok("make");
  expect(addresses()).toEqual(["https://example.com/app.html", "https://example.com/"]);
});

test("the programs", async () => {
  const site = siteFrom("Run a program", { "a.test.js": "require('node:test')('it adds', () => {});" });
  expect((await site.ok("make", "test")).stdout).toContain("it adds");
  expect(site.has("build/site.tgz")).toBe(true);
});

test("the cached program", async () => {
  const site = siteFrom("Cached programs", { "coffee/a.coffee": "\nout.push 'needle'" });
  site.link("coffeescript");
  site.env.PATH = path.join(ROOT, "node_modules/.bin") + path.delimiter + site.env.PATH;
  expect((await site.ok("make")).stderr).toBe("");
  expect(site.list()).toEqual([APP, `${APP}.map`]);
  expect(site.origin(APP, "needle")).toBe("coffee/a.coffee:2");
  expect(await site.jobsRun()).toEqual({});
});

test("moving files", async () => {
  const site = siteFrom("Move files", { "public/robots.txt": "", "drafts/a.txt": "" });
  site.link("jquery");
  await site.ok("make");
  expect(site.list().filter((name) => !name.endsWith(".map"))).toEqual(["robots.txt", "vendor/jquery.min.js"]);

  const rows = [...PAGE.matchAll(/^\|(?: `(".*")`)? \| `(".*")` \| `(.*)` \|$/gm)];
  expect(rows).toHaveLength(5);
  for (const [, from = "null", to, result] of rows) {
    expect(destinationOf("img/ui/a.png", { from: JSON.parse(from), to: JSON.parse(to!) })).toBe(result);
  }
});
