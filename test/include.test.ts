import { expect, test } from "vitest";
import { browserTest, openDist } from "./rig/browser.ts";
import { createSite } from "./rig/site.ts";

const include = (path) => `<!-- {{> ${path}}} -->`;
const chainOf = (length, times = 1) =>
  Object.fromEntries(
    Array.from({ length }, (_, at) => [`inc/${at}.html`, include(`inc/${at + 1}.html`).repeat(times)]),
  );

test("includes nest, partials are not published, and an edit reruns only the pages that use it", async () => {
  const site = createSite({
    "my-income-inc.html": `${include("inc/head.html")}<!--{{>inc/price.html}}-->`,
    "a-inc/b-inc-nl.html": include("/inc/price.html"),
    "plain.html": include("inc/price.html"),
    "inc/head.html": `<h1>\n  ${include("title.html")}</h1>`,
    "inc/title.html": "__PROJECT__",
    "inc/price.html": "$& $1",
    "inc/unused.html": "",
  });
  await site.ok("make");
  expect(site.snapshot()).toEqual({
    "my-income.html": "<h1> app</h1>$& $1",
    "a-inc/b-nl.html": "$& $1",
    "plain.html": include("inc/price.html"),
  });
  site.write({ "inc/title.html": "New" });
  expect((await site.jobsRun())["make:include"]).toEqual(["my-income-inc.html"]);
});

browserTest("scripts and styles go in as built, and cannot end their element", async () => {
  const site = createSite({
    "index-inc.html": "<style>/* {{> inc/a.scss}} */</style><script>/* {{> inc/a.js}} */</script><p>end</p>",
    "inc/a.scss": '$top: 7px; p { top: $top; &::after { content: "</style>" } }',
    "inc/a.js": "function twice(longName) { return longName * 2 }\nvar out = [twice(2), '<!--<script></script>'];",
  });
  await site.ok("make");
  expect(site.list()).toEqual(["index.html"]);
  expect(site.read("dist/index.html")).not.toContain("longName");
  const { page } = await openDist(site);
  const found = await page.evaluate(
    `[...out, document.body.innerText, getComputedStyle(document.querySelector("p")).top]`,
  );
  expect(found).toEqual([4, "<!--<script></script>", "end", "7px"]);
});

test("missing files, cycles and files that are no sources are errors with a place", async () => {
  const site = createSite({
    "a-inc.html": `<p>\n\n  ${include("inc/no.html")}\n${include("../outside.txt")}${include(".env")}`,
    "b-inc.html": include("inc/x.html"),
    "inc/x.html": include("inc/y.html"),
    "inc/y.html": include("inc/x.html"),
    "../outside.txt": "secret",
    ".env": "secret",
  });
  const { stderr } = await site.fails(1, "make");
  expect(stderr).toMatch(/Cannot find inc\/no\.html to include\s+a-inc\.html:3:3/);
  expect(stderr).toMatch(/Cannot include "\.\.\/outside\.txt"[^]*Cannot include "\.env"/);
  expect(stderr).toMatch(/cycle: inc\/x\.html → inc\/y\.html → inc\/x\.html\s+inc\/y\.html:1:1/);
});

test("fifty levels work; more, or a result above 200 MB, are refused", async () => {
  const site = createSite({ "a-inc.html": include("inc/0.html"), ...chainOf(49), "inc/49.html": "end" });
  await site.ok("make");
  expect(site.read("dist/a.html")).toBe("end");
  site.write({ ...chainOf(50), "inc/50.html": "end" });
  expect((await site.fails(1, "make")).stderr).toContain("limit of 50 levels");
  site.write({ ...chainOf(45, 2), "inc/45.html": "end" });
  expect((await site.fails(1, "make")).stderr).toContain("limit of 200 MB");
});

test("a project can have its own form of include comment", async () => {
  const config = {
    "make:include": { regex: "<!-- include (\\S+) -->", partials: "parts/*" },
  };
  const site = createSite({ "a-inc.html": "<!-- include parts/a.html --><!-- gone -->", "parts/a.html": "A" }, config);
  await site.ok("make");
  expect(site.snapshot()).toEqual({ "a.html": "A" });
});

test("a page is found by the name that it gets, and an include that a compiler dropped is not passed over", async () => {
  const site = createSite({
    "a-inc.html": `${include("b.html")}<style>/* {{> inc/a.css}} */</style>`,
    "b-inc.html": `[${include("inc/c.html")}]`,
    "inc/c.html": "c",
    "inc/a.scss": "a { top: 0 } @mixin unused { /* {{> inc/b.css}} */ }",
    "inc/b.css": "",
  });
  expect((await site.ok("make")).stderr).toContain("The include of inc/b.css was dropped when inc/a.css was built");
  expect(site.snapshot()).toEqual({ "a.html": "[c]<style>a{top:0}</style>", "b.html": "[c]" });
});
