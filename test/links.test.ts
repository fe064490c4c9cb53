import { createHash } from "node:crypto";
import fs from "node:fs";
import { expect, test } from "vitest";
import { browserTest, openDist } from "./rig/browser.ts";
import { createSite } from "./rig/site.ts";

const page = (body) => `<!doctype html><head><meta charset="utf-8"><script>var out = [];</script></head>${body}`;
const tag = (src) => `<script src="${src}"></script>`;
const SVG = '<svg xmlns="http://www.w3.org/2000/svg"/>';
const published = (site) => site.list().filter((file) => !file.endsWith(".map"));
const warningsOf = ({ diagnostics }) => diagnostics.map((it) => `${it.path}:${it.line} ${it.message}`);

async function expectInBrowser(site, wanted, name = "index.html") {
  const { page: tab, errors } = await openDist(site, name);
  await expect.poll(async () => (await tab.evaluate<string[]>("out")).toSorted()).toEqual(wanted.toSorted());
  expect(errors).toEqual([]);
}

browserTest("scripts that code loads by name keep those names", async () => {
  const site = createSite({
    "index.html": page(
      tag("js/boot.js") + tag("lib/joined.js") + '<script src="js/loader.js" data-main="src/start"></script>',
    ),
    "js/boot.js": `for (const name of ["one"]) document.head.append(Object.assign(document.createElement("script"), { src: "js/parts/" + name + ".js" }));
      new Worker("js/work.js").onmessage = (event) => out.push(event.data);`,
    "js/parts/one.js": "(function (longName) { out.push(longName); })('computed');",
    "js/work.js": "importScripts('../lib/sum.js'); postMessage('sum ' + sum(1, 2));",
    "js/loader.js": `function require(ids) { for (const id of ids) document.head.append(Object.assign(document.createElement("script"), { src: "src/" + id + ".js" })); }
      require([document.currentScript.dataset.main.slice(4)]);`,
    "src/start.js": "require(['later']);",
    "src/later.js": "out.push('amd');",
    "lib/sum.js": "function sum(a, b) { return a + b; }",
    "lib/joined.js": "out.push('joined');",
    "lib/unnamed.js": "var unnamed;",
  });
  expect(warningsOf(await site.report("make"))).toEqual([]);
  await expectInBrowser(site, ["computed", "sum 3", "joined", "amd"]);
  expect(site.read("dist/js/parts/one.js")).not.toContain("longName");
  expect(published(site).filter((file) => /boot|unnamed|joined/.test(file))).toEqual([
    "js/boot.min.js",
    "lib/joined.min.js",
  ]);
});

browserTest("a module that the service worker caches by name is loaded under that name, once", async () => {
  const site = createSite({
    "index.html": page('<script type="module" src="src/main.js"></script>'),
    "src/main.js": `import { name } from "./name.js";
      await navigator.serviceWorker.register("sw.js"); await navigator.serviceWorker.ready;
      out.push(name, "cached " + Boolean(await caches.match(import.meta.url)));`,
    "src/name.js": "export const name = 'module';",
    "sw.js":
      "oninstall = (event) => event.waitUntil(caches.open('a').then((it) => it.addAll(['./src/main.js', './src/name.js'])));",
  });
  expect(warningsOf(await site.report("make"))).toEqual([]);
  await expectInBrowser(site, ["module", "cached true"]);
});

browserTest(
  "a link into a package publishes what it needs and no more, also through an import map and pnpm's links",
  async () => {
    const real = "node_modules/.pnpm/kit@1/node_modules";
    const site = createSite({
      "index.html": page(`<link rel="stylesheet" href="node_modules/kit/kit.css"><p>a</p>
      <script type="importmap">{"imports": {"kit/": "./node_modules/kit/"}}</script>
      <script>import("kit/a.js").then(({ a }) => out.push(a, getComputedStyle(document.querySelector("p")).top));</script>`),
      [`${real}/kit/kit.css`]: '@import "../reset/reset.css"; p { background: url(dot.svg) }',
      [`${real}/reset/reset.css`]: "p { top: 4px }",
      [`${real}/kit/dot.svg`]: SVG,
      [`${real}/kit/a.js`]: 'export { b as a } from "./b.js"; "package.json";',
      [`${real}/kit/b.js`]: "export const b = '__VERSION__';",
      [`${real}/kit/unused.js`]: "",
      [`${real}/kit/package.json`]: {},
    });
    fs.symlinkSync(site.path(`${real}/kit`), site.path("node_modules/kit"), "junction");
    expect(warningsOf(await site.report("make"))).toEqual([]);
    await expectInBrowser(site, ["__VERSION__", "4px"]);
    const files = ["kit/a.js", "kit/b.js", "kit/dot.svg", "kit/kit.css", "reset/reset.css"];
    expect(site.list()).toEqual(["index.html", ...files.map((file) => `node_modules/${file}`)]);
  },
);

test("links follow compiled files, and keep their query, their encoding and their check", async () => {
  const [script, untouched] = ["var  total = 1;", "var a"];
  const sri = (text) => `sha384-${createHash("sha384").update(text).digest("base64")}`;
  const site = createSite({
    "docs/OLD.HTM": `<!doctype html><BASE HREF="../"><LINK REL=stylesheet HREF=a.scss?v=1&amp;w#x><A HREF="about.hbs"></A><img src="e\u0301.svg">
      <script src="my%20js/c.ts" integrity="${sri(script)}"></script><script src="__BUILD__/d.js"></script><script src="b.min.js" integrity="sha256-wrong"></script>`,
    "a.scss": "p { top: 0 }",
    "about.hbs": "about",
    "\u00e9.svg": SVG,
    "my js/c.ts": script,
    "__BUILD__/d.js": script,
    "b.min.js": untouched,
  });
  expect(warningsOf(await site.report("make"))).toEqual([]);
  const text = site.read("dist/docs/OLD.HTM");
  const wanted = [
    "a.css?v=1&amp;w#x",
    "about.html",
    "%C3%A9.svg",
    "my%20js/c.min.js",
    sri(site.read("dist/my js/c.min.js")),
    "sha256-wrong",
  ];
  for (const part of wanted) expect(text).toContain(part);
  expect(site.has(`dist/${/build-\w{8}\/d\.min\.js/.exec(text)![0]}`)).toBe(true);
});

test("a dead link is reported where it was written, with its reason, on every build", async () => {
  const site = createSite(
    {
      "index-inc.html": page(
        '\n<!-- img/Logo.svg -->\n<img src="img/Logo.svg">\n<!-- {{> inc/top.html}} --><a href="/api/x"></a><a href="/old"></a><a href="/about"></a>',
      ),
      "about-inc.html": page(
        '<!-- {{> inc/top.html}} -->\n<a href=".env"></a>\n<a href="../../etc/passwd"></a>\n<a href="%E0%A4%A"></a>',
      ),
      "inc/top.html": '\n<img src="img/lgo.svg">',
      "img/logo.svg": SVG,
      ".env": "A=1",
      "css/_part.scss": "\n\na { background: url(gone.png) }",
      "css/a.scss": "@use 'part';",
      "js/a.js": "\nnew Worker('js/wrok.js');\nfetch('/package.json'); fetch('/backend');",
      "package.json": {},
      "test/a.test.js": "import 'vitest'; import './fixture';",
    },
    { project: { redirects: { "/old": "/" }, cleanUrls: true }, "make:links": { ignore: ["/api/**"] } },
  );
  const wanted = [
    "about-inc.html:2 Dead link to .env, which project.files excludes",
    "about-inc.html:3 Dead link to ../../etc/passwd, which lies outside the project",
    "about-inc.html:4 Dead link to %E0%A4%A",
    "css/_part.scss:3 Dead link to gone.png",
    "inc/top.html:2 Dead link to img/lgo.svg",
    "index-inc.html:3 Dead link to img/Logo.svg",
    "js/a.js:2 Dead link to js/wrok.js",
    "js/a.js:3 Dead link to /package.json, which project.files excludes",
  ];
  const first = await site.report("make");
  expect(warningsOf(first).toSorted()).toEqual(wanted);
  for (const { fix } of first.diagnostics.filter(({ message }) => message.includes("img/")))
    expect(fix).toContain("Did you mean img/logo.svg?");
  expect(warningsOf(await site.report("make")).toSorted()).toEqual(wanted);
  expect(site.list()).not.toContain(".env");

  const before = site.snapshot();
  site.remove("img/logo.svg");
  await site.fails(1, "-o", "make:links.strict=true", "make");
  expect(site.snapshot()).toEqual(before);
});

test("a page with 100,000 links is rewritten, and its dead ones are counted", async () => {
  const links = Array.from({ length: 100_000 }, (_, index) => `<a href="/${index % 2 ? "index" : index}.html"></a>`);
  const site = createSite({ "index.html": page(links.join("")) }, { project: { base: "/b/" } });
  const { diagnostics } = await site.report("make");
  expect(diagnostics).toHaveLength(101);
  expect(diagnostics.at(-1).message).toBe("This file has 49900 more dead links");
  expect(site.read("dist/index.html").match(/"\/b\//g)).toHaveLength(100_000);
});

test("a base goes into every link that starts with a slash, and a string that lacks it is named", async () => {
  const site = createSite(
    {
      "docs/index.html": page(
        '<a href="/"></a><a href="/shop/a.css"></a><img srcset="/i.svg 2x"><script src="/a.js"></script>',
      ),
      "index.html": page('<link rel="manifest" href="app.webmanifest">'),
      "app.webmanifest": '{"start_url":"/","icons":[{"src":"/i.svg"}]}',
      "a.css": "p { background: url(/i.svg) }",
      "a.js": "\nfetch('/i.svg');",
      "i.svg": SVG,
    },
    { project: { base: "/shop/" } },
  );
  const urls = (file) => site.read(`dist/${file}`).match(/(?<=["(])\.*\/[\w./]*|(?<=\()i\.svg/g);
  expect(warningsOf(await site.report("make"))).toEqual(["a.js:2 /i.svg lies outside project.base"]);
  expect(urls("docs/index.html")).toEqual(["/shop/", "/shop/a.css", "/shop/i.svg", "/shop/a.min.js"]);
  expect([...urls("a.css"), ...urls("app.webmanifest")]).toEqual(["/shop/i.svg", "/shop/", "/shop/i.svg"]);

  await site.ok("-o", "project.base=./", "make");
  expect(urls("docs/index.html")).toEqual(["../", "../shop/a.css", "../i.svg", "../a.min.js"]);
});

test("with entries, only what links reach is built, from the root and the public folder", async () => {
  const site = createSite(
    {
      "web/index.html": page(
        '<a href="docs/"></a><link rel="stylesheet" href="/a.css"><img src="/logo.svg"><img src="../art/far.svg">' +
          tag("__MIN_JS__"),
      ),
      "web/docs/index.hbs": page(tag("../b.ts") + '<a href="../more.html"></a>'),
      "web/more-inc.html": page("<style>/* {{> inc/top.css}} */</style>"),
      "inc/top.scss": "p { top: 1px + 1px }",
      "web/a.scss": "p { background: url(dot.svg) }",
      "web/b.ts": "fetch('data.json');",
      "web/data.json": "1",
      "web/dot.svg": SVG,
      "web/broken.js": "var = ;",
      "web/broken.scss": "a {",
      "art/far.svg": SVG,
      "art/other.svg": SVG,
      "src/joined.js": "var joined;",
      "notes.md": "private",
      "static/logo.svg": SVG,
      "static/.nojekyll": "",
      "static/.DS_Store": "",
      "static/raw.js": "var  raw = '__ENV__' ;",
      "static/raw.js.map": "{ }",
    },
    { project: { root: "web", publicDir: "static", entries: ["web/index.html"] } },
  );
  const report = await site.report("make");
  expect(warningsOf(report)).toEqual([]);
  expect(report.steps.map(({ command }) => command)).toEqual([...new Set(report.steps.map(({ command }) => command))]);
  const always = [".nojekyll", "a.css", "app-1.min.js", "art/far.svg"];
  expect(published(site)).toEqual([
    ...always,
    "b.min.js",
    "data.json",
    "docs/index.html",
    "dot.svg",
    "index.html",
    "logo.svg",
    "more.html",
    "raw.js",
  ]);
  for (const file of ["raw.js", "raw.js.map"]) expect(site.read(`dist/${file}`)).toBe(site.read(`static/${file}`));
  expect(site.read("dist/index.html")).toContain('"art/far.svg"');
  expect(site.read("dist/more.html")).toContain("top:2px");

  site.write({ "web/docs/index.hbs": page("") });
  await site.expectCleanResult();
  expect(published(site)).not.toContain("b.min.js");
  expect((await site.fails(1, "-o", 'project.entries=["!**", "nothing.html"]', "make")).stderr).toContain(
    "project.entries matches no file",
  );
  expect((await site.fails(2, "-o", "project.root=../x", "make")).stderr).toContain(
    "project.root lies outside the project",
  );
});

browserTest("fingerprints change with what a file leads to, and with nothing else", async () => {
  const site = createSite(
    {
      "index.html": page(
        `<link rel="stylesheet" href="a.css" integrity="sha256-old"><link rel="icon" href="favicon.ico"><img src="photo.svg"><img src="named.svg"><p>a</p>${tag("main.js")}`,
      ),
      "a.css": '@import "b.css"; p { top: 1px; background: url("dot.svg#x") }',
      "b.css": '@import "a.css"; p { left: 2px }',
      "main.js": `fetch("named.svg").then(({ ok }) => out.push("named " + ok)); navigator.serviceWorker.register("sw.js");
        new Worker("work.js").onmessage = ({ data }) => out.push(data);
        const { top: above, left } = getComputedStyle(document.querySelector("p")); out.push(above + left);`,
      "work.js": "postMessage('__VERSION__');",
      "sw.js": "var worker;",
      ...Object.fromEntries(
        ["dot.svg", "photo.svg", "named.svg", "favicon.ico", "robots.txt"].map((name) => [name, SVG]),
      ),
    },
    { "make:fingerprint": { files: ["**/*"] } },
  );
  const renamedBy = async (files, ...args) => {
    const before = published(site);
    site.write(files);
    expect(warningsOf(await site.report(...args, "make"))).toEqual([]);
    return published(site).flatMap((file) =>
      before.includes(file) ? [] : (/^(\w+)-[a-z\d]{8}\.\w+$/.exec(file)?.[1] ?? []),
    );
  };
  expect(await renamedBy({})).toEqual(["a", "b", "dot", "main", "photo", "work"]);
  await expectInBrowser(site, ["named true", "1", "1px2px"]);
  expect(await renamedBy({ "dot.svg": `${SVG}\n` })).toEqual(["a", "b", "dot"]);
  expect(await renamedBy({}, "-o", "project.version=2")).toEqual(["main", "work"]);
  await site.expectCleanResult();
});

browserTest("fingerprinted stylesheets and pictures can move to one folder, namesakes too", async () => {
  const site = createSite(
    {
      "index.html": page(`<link rel="stylesheet" href="src/css/a.css"><img src="src/dot.svg"><p>a</p><i>b</i>
        <script>onload = () => out.push(getComputedStyle(document.querySelector("p")).top); "src/css/named.svg"</script>`),
      "src/css/a.css": "p { top: 1px; background: url(dot.svg) } i { background: url(named.svg) }",
      ...Object.fromEntries(["src/dot.svg", "src/css/dot.svg", "src/css/named.svg"].map((name) => [name, SVG])),
    },
    { "make:fingerprint": { files: ["**/*"], folder: "assets" } },
  );
  expect(warningsOf(await site.report("make"))).toEqual([]);
  const names = published(site).map((file) => file.replace(/-\w{8}\./, "."));
  expect(names).toEqual(["assets/a.css", "assets/dot.svg", "assets/dot.svg", "index.html", "src/css/named.svg"]);
  expect(site.read(`dist/${published(site)[0]}`)).toContain("url(../src/css/named.svg)");
  await expectInBrowser(site, ["1px"]);
});
