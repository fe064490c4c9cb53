import { expect, test } from "vitest";
import { browserTest, openDist } from "./rig/browser.ts";
import { createSite } from "./rig/site.ts";

const page = (body = "", src = "src/main.js") =>
  `<!doctype html><meta charset="utf-8"><script>out = []</script>${body}<script type="module" src="${src}"></script>`;
const svg = (width) => `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="1"/>`;
const installed = (name, files, manifest = {}) =>
  Object.fromEntries(
    Object.entries({ "package.json": { name, version: "1.0.0", ...manifest }, ...files }).map(([path, content]) => [
      `node_modules/${name}/${path}`,
      content,
    ]),
  );
const builtText = (site, folder = "dist") => Object.values(site.snapshot(folder)).join("\n");

/** Builds, and expects no warning and a page that pushes these values to `out`. */
async function expectShown(site, expected, ...args) {
  expect((await site.ok("make", ...args)).stderr).toBe("");
  const { page: opened, errors } = await openDist(site);
  await expect.poll(async () => (errors.length > 0 ? errors : opened.evaluate("out"))).toEqual(expected);
}

browserTest(
  "public variables reach scripts and pages as text, and no other reaches the result or the cache",
  async () => {
    const site = createSite(
      {
        ".env": "VITE_A=base\nVITE_B=base\nPASSWORD=hidden-1\nAPI=named\nVITE_LATE=${VITE_ONLY_LOCAL}",
        ".env.local": "export VITE_ONLY_LOCAL='a \"b\" </script>&'",
        ".env.production": 'VITE_B="over ${VITE_A} ${HOST}" # why',
        "index.html": page(
          `<title>%VITE_LATE%</title><p title="%VITE_LATE%">100%25%MODE%</p><script>out.push("%VITE_LATE%", %PROD%)</script>
        <script type="module">import n from "pkg"; out.push(n, import.meta.env.VITE_A)</script>`,
        ),
        "src/main.js": `const { VITE_B, VITE_SHELL } = import.meta.env; const p = document.querySelector("p");
        out.push(document.title, p.title, p.textContent, VITE_B, VITE_SHELL, typeof import.meta.env.PASSWORD, typeof import.meta.hot, process.env.API, typeof process.env.OTHER, __LIMIT__);`,
        ...installed("pkg", { "index.js": "module.exports = 4;" }),
      },
      { "make:js:bundle": { define: { "process.env.API": "import.meta.env.API", __LIMIT__: 3 } } },
    );
    Object.assign(site.env, { HOST: "h", VITE_SHELL: "shell", TOKEN: "hidden-2" });
    const text = 'a "b" </script>&';
    const values = ["over base h", "shell", "undefined", "undefined", "named", "undefined", 3];
    await expectShown(site, [text, true, 4, "base", text, text, "100%25production", ...values]);
    expect(builtText(site) + builtText(site, "build")).not.toContain("hidden-");

    Object.assign(site.env, { HOST: "other", VITE_NEW: "1" });
    await site.expectCleanResult();
    expect(builtText(site)).toContain("over base other");
  },
);

browserTest("globs, suffixes and import attributes give what they say", async () => {
  const site = createSite(
    {
      "index.html": page("<p>a</p>"),
      "src/main.js": `
        import raw from "./a.html?raw"; import url from "./b.csv?url"; import Work from "./w.js?worker"; import Inline from "./w.js?worker&inline";
        import data from "./i.svg?inline"; import init from "./m.wasm?init"; import { count } from "./n.js"; import { count as same } from "./n.js?v=2";
        import sheet from "./c.css" with { type: "css" }; import json from "./d.json" with { type: "json" }; import spaced from "./a%20b.js";
        const lazy = import.meta.glob(["./pages/**/*.js", "!**/skip.js"]);
        const texts = import.meta.glob("@/notes/*.md", { query: "?raw", import: "default", eager: true });
        const answer = (Kind) => new Promise((resolve) => (new Kind().onmessage = (event) => resolve(event.data)));
        document.adoptedStyleSheets = [sheet];
        const name = "a";
        out.push(raw, await (await fetch(url)).text(), await answer(Work), await answer(Inline), data.slice(0, 26), (await init()) instanceof WebAssembly.Instance);
        out.push(count === same, getComputedStyle(document.querySelector("p")).top, json, spaced, Object.keys(lazy), (await lazy["./pages/[id]/b.js"]()).default, texts);
        out.push((await import(\`@/pages/\${name}.js\`)).default);`,
      "src/a.html": "<b>  as written  </b>",
      "src/b.csv": "1,2",
      "src/c.css": "p { top: 1px }",
      "src/d.json": [1],
      "src/a b.js": "export default 'spaced';",
      "src/i.svg": svg(1),
      "src/m.wasm": Buffer.from([0, 0x61, 0x73, 0x6d, 1, 0, 0, 0]),
      "src/w.js": "import { count } from './n.js'; postMessage(count.n);",
      "src/n.js": "export const count = { n: 7 };",
      "src/pages/a.js": "export default 'a';",
      "src/pages/[id]/b.js": "export default 'b';",
      "src/pages/skip.js": "export default 0;",
      "src/notes/n.md": "note",
    },
    { "make:js:bundle": { alias: { "@": "./src" } }, project: { entries: ["index.html"] } },
  );
  const suffixed = [
    "<b>  as written  </b>",
    "1,2",
    7,
    7,
    "data:image/svg+xml;base64,",
    true,
    true,
    "1px",
    [1],
    "spaced",
  ];
  await expectShown(site, [
    ...suffixed,
    ["./pages/[id]/b.js", "./pages/a.js"],
    "b",
    { "/src/notes/n.md": "note" },
    "a",
  ]);
  site.write({ "src/notes/new.md": "a new note", "src/a.html": "<b>  as  written  </b>" });
  await site.expectCleanResult();
  expect(builtText(site)).toContain("a new note");
});

browserTest("imports resolve by root, alias, tsconfig and conditions, and each file gets its own syntax", async () => {
  const site = createSite(
    {
      "web/index.html": page("", "/main.ts"),
      "web/main.ts": `import logo from "/logo.svg"; import rooted from "/lib/n"; import mapped from "~lib/n"; import mode from "mode"; import old from "old";
        import both from "both"; import own from "./own/a.tsx"; import pragma from "./p.jsx"; import { Marked } from "./marked.ts";
        out.push(new URL(logo).pathname, rooted, mapped, mode, old, both, own, pragma, Marked.mark);`,
      "web/lib/n.ts": "export default 2;",
      "web/own/a.tsx": "const h = (tag) => tag; export default <i />;",
      "web/own/tsconfig.json": { compilerOptions: { jsx: "preserve", jsxFactory: "h" } },
      "web/p.jsx": "/** @jsx make */ const make = (tag) => tag; export default <b />;",
      "web/marked.ts": "const mark = (it, context) => { it.mark = context.kind; };\n@mark export class Marked {}",
      "static/logo.svg": svg(1),
      "tsconfig.json": { files: [], references: [{ path: "./app.json" }] },
      "app.json": { include: ["web"], compilerOptions: { paths: { "~lib/*": ["./web/lib/*"] } } },
      ...installed(
        "mode",
        { "p.js": "export default 'production';", "d.js": "export default 'other';" },
        { type: "module", exports: { production: { import: "./p.js" }, default: "./d.js" } },
      ),
      ...installed(
        "both",
        {
          "index.js": `var found = typeof window === "undefined" ? require("fs").name : "browser";
            try { require("absent"); } catch { found += " alone"; }
            try { require("node:crypto"); } catch { found += " without crypto"; }
            if (found === "") require("peer");
            module.exports = found;`,
        },
        { peerDependenciesMeta: { peer: { optional: true } } },
      ),
    },
    {
      project: { root: "web", publicDir: "static", entries: ["web/index.html"] },
      "make:js:bundle": { alias: { old: "mode" } },
    },
  );
  await expectShown(site, [
    "/logo.svg",
    2,
    2,
    "production",
    "production",
    "browser alone without crypto",
    "i",
    "b",
    "class",
  ]);
});

browserTest("CommonJS that needs sloppy mode or global runs as it does in Node", async () => {
  const modules = {
    global: "'use strict';\nglobal.shared = 1; module.exports = global.shared;",
    undeclared:
      "function a() { var i; } function b() { for (i = 0; i < 2; i++); total = i } b(); exports.default = module.exports = total;",
    this: "module.exports = (function () { return typeof this.Object; })();",
    callee: "module.exports = (function (n) { return n ? n * arguments.callee(n - 1) : 1; })(3);",
    block: "if (true) { function late() { return 'late'; } } module.exports = late();",
    with: "with ({ a: require('./global.js') }) module.exports = a + 010;",
  };
  const names = Object.keys(modules);
  const site = createSite({
    "index.html": page(),
    "src/main.js": `${names.map((name, n) => `import v${n} from "old/${name}.js"; out.push(v${n});`).join("\n")} out.push(typeof global);`,
    ...installed("old", Object.fromEntries(names.map((name) => [`${name}.js`, modules[name]]))),
  });
  await expectShown(site, [1, 2, "function", 6, "late", 9, "undefined"]);
});

browserTest("a site of native modules keeps its links, workers and import map", async () => {
  const site = createSite({
    "index.html": page(
      `<script type="importmap">{ "imports": { "shapes": "./mods/shapes.js", "mods/": "./mods/" } }</script>`,
      "app/main.js?v=2",
    ),
    "app/main.js": `
      // new URL("../.env", import.meta.url)
      import { side } from "../mods/side.js"; import { same } from "shapes"; import { side as byPrefix } from "mods/side.js";
      import { start } from "./self.js"; import { state } from "./state.js";
      const text = async (url) => (await fetch(url)).text();
      const answer = (worker) => new Promise((resolve) => (worker.onmessage = (event) => resolve(event.data)));
      const [name, routes] = ["c", { late: "./late.js" }];
      state.runs += Number(import.meta.env.PROD);
      (async () => {
        const spaced = new URL("a%20b.txt?v=1#x", import.meta.url);
        const model = new URL("./model/m.gltf", import.meta.url);
        out.push(side === same && side === byPrefix, await text(spaced), spaced.search + spaced.hash, await text(import.meta.resolve("./a b.txt")));
        out.push(await text(new URL(\`./img/\${name}.txt\`, import.meta.url)), await text(new URL("c.txt", new URL("./img/", import.meta.url))));
        out.push(await text(new URL("m.bin", model)), new URL(import.meta.url).pathname);
        out.push(await answer(new Worker(new URL("./classic.js", import.meta.url))), await answer(start()));
        out.push(await answer(new Worker(new URL("./fetching.js", import.meta.url), { type: "module" })));
        out.push(await text(await answer(new Worker(new URL("./linking.js", import.meta.url)))));
        out.push(new URL((await navigator.serviceWorker.register(new URL("../sw.js", import.meta.url), { type: "module" })).scope).pathname);
        await new OfflineAudioContext(1, 1, 44100).audioWorklet.addModule(new URL("./worklet.js", import.meta.url));
        out.push((await import(routes[Object.keys(routes)[0]])).default);
      })();`,
    "app/self.js": `export const start = () => new Worker(import.meta.url, { type: "module" });
      if (typeof document === "undefined") postMessage("itself");`,
    "app/state.js": "export const state = { runs: 0 };",
    "app/late.js": "import { state } from './state.js'; export default state.runs;",
    "app/classic.js": "importScripts('sum.js'); var own = 2; postMessage(sum(1, self.own));",
    "app/linking.js": "import './state.js'; postMessage(new URL('a b.txt', import.meta.url).href);",
    "app/sum.js": "function sum(a, b) { return a + b; }",
    "app/fetching.js": "import './state.js'; postMessage(await (await fetch('img/c.txt')).text());",
    "app/worklet.js":
      "import './state.js'; registerProcessor('p', class extends AudioWorkletProcessor { process() {} });",
    "app/a b.txt": "spaced",
    "app/img/c.txt": "c",
    "app/model/m.gltf": { buffers: [{ uri: "m.bin" }] },
    "app/model/m.bin": "bin",
    "mods/shapes.js": "export { side as same } from './side.js';",
    "mods/side.js": "export const side = {};",
    "sw.js": "import './app/state.js'; onfetch = () => {};",
    ".env": "A=hidden",
  });
  const expected = [
    true,
    "spaced",
    "?v=1#x",
    "spaced",
    "c",
    "c",
    "bin",
    "/app/main.js",
    3,
    "itself",
    "c",
    "spaced",
    "/",
    1,
  ];
  await expectShown(site, expected);
  expect(builtText(site)).not.toContain("hidden");
  await expectShown(site, expected, "-o", 'make:fingerprint.files=["**/*"]');
  expect(site.list().filter((path) => /^assets\/main-\w{8}\.js$/.test(path))).toHaveLength(1);
});

browserTest("a top-level await does not hold back the sibling that it waits for", async () => {
  const site = createSite({
    "index.html": page(),
    "src/main.js": "import './waits.js'; import './wakes.js'; out.push('main');",
    "src/waits.js": "await new Promise((resolve) => (window.wake = resolve)); out.push('woken');",
    "src/wakes.js": "out.push('waking'); wake();",
  });
  await expectShown(site, ["waking", "woken", "main"]);
});

test("what nothing handles is named at its place, with the fix", async () => {
  const site = createSite({
    "index.html": `<p>\n%VITE_UNSET%</p>${page()}`,
    "src/main.js": `import a from "./a.yaml";\nimport b from "./b.svg?react";\nimport "./c.js?wroker";\nimport.meta.glob(a);
      import fs from "node:fs";\nimport env from "../.env?raw";\nout.push(b, fs, env);`,
    "src/a.yaml": "n: 1",
    "src/b.svg": svg(1),
    "src/c.js": "",
    ".env": "A=1",
  });
  const { stderr } = await site.fails(1, "make");
  for (const expected of [
    /%VITE_UNSET% is not set[^]*?index\.html:2:1/,
    /imports of \.yaml files\n {2}src\/main\.js:1:[^]*?\?raw/,
    /the suffix \?react\n {2}src\/main\.js:2:/,
    /suffix \?wroker means nothing here\n {2}src\/main\.js:3:/,
    /takes only literals.*\n {2}src\/main\.js:4:1/,
    /"node:fs"\n {2}src\/main\.js:5:[^]*?module of Node/,
    /\.env cannot be imported/,
  ])
    expect.soft(stderr).toMatch(expected);
});

test("no link publishes what project.files excludes", async () => {
  const site = createSite(
    {
      "index.html": page(),
      "src/main.js": "out.push(new URL('../.env', import.meta.url), new URL(`./private/${out}.txt`, import.meta.url));",
      "src/private/a.txt": "hidden",
      ".env": "A=hidden",
    },
    { project: { files: ["!src/private/**"], entries: ["index.html"] } },
  );
  expect((await site.ok("make")).stderr).toMatch(/\.env.*\n {2}src\/main\.js:1:/);
  expect(builtText(site)).not.toContain("hidden");
});

/** Code that the minifier cannot shrink, and that makes a package large. */
const BALLAST = JSON.stringify(Array.from({ length: 30_000 }, (_, n) => n.toString(36)).join());
const packageFiles = (site) => site.list().filter((path) => /packages.*js$/.test(path));

browserTest("large packages stay cached across edits, in their order, with one instance and live names", async () => {
  const pure = { type: "module", sideEffects: false };
  const site = createSite(
    {
      "index.html": page(),
      "src/main.js": `import "first"; import "./setup.js"; import "noisy"; import old from "old"; import * as big from "big";
        import { count, bump, shared } from "big"; import { shared as same } from "noisy"; import { z } from "spaced";
        bump(); window.kept = z.a;
        out.push(old, count, big.ballast.length, shared === same, (await import("./lazy.js")).default);`,
      "src/setup.js": "out.push('setup');",
      "src/lazy.js": "import { late } from 'big'; export default late();",
      ...installed(
        "spaced",
        {
          "index.js": "import * as z from './z.js'; export { z };",
          "z.js": "export const a = () => 'old', b = () => 'never used';",
        },
        pure,
      ),
      ...installed("first", { "index.js": "out.push('first'); export {};" }),
      ...installed("noisy", { "index.js": "out.push('noisy'); export { shared } from 'big';" }),
      ...installed("old", { "index.js": "out.push('old'); module.exports = 'cjs';" }),
      ...installed(
        "big",
        {
          "index.js": `export * from "./late.js"; export let count = 0; export const bump = () => count++;
            export const shared = {}, ballast = ${BALLAST}.split(","), unused = () => "never used", mode = self.MODE;`,
          "late.js": "export const late = () => 'only when lazy';",
        },
        pure,
      ),
    },
    { "make:fingerprint": { files: ["**/*"] } },
  );
  const expected = ["first", "setup", "noisy", "old", "cjs", 1, 30_000, true, "only when lazy"];
  await expectShown(site, expected);
  const before = packageFiles(site);
  const texts = before.map((path) => site.read(`dist/${path}`));
  expect(
    texts
      .map((text) => [text.length > 100_000, text.includes("only when lazy"), text.includes("never used")])
      .toSorted(),
  ).toEqual([
    [false, true, false],
    [true, false, false],
  ]);

  site.write({ "src/setup.js": "out.push('setup'); self.other = 1;" });
  expect((await site.jobsRun())["make:js:bundle"]).not.toContain("packages");
  expect(packageFiles(site)).toEqual(before);
  site.write({ "src/lazy.js": "import { unused } from 'big'; export default unused();" });
  await site.expectCleanResult();
  expect(builtText(site)).toContain("never used");

  // A package that reads what the app sets up cannot run ahead of it.
  site.write({
    "src/setup.js": "out.push('setup'); self.MODE = 'set';",
    "src/lazy.js": "export { mode as default } from 'big';",
  });
  await expectShown(site, [...expected.slice(0, -1), "set"]);
});

const appOnLargePackage = (code, files = {}) =>
  createSite(
    {
      "index.html": page(),
      "src/main.js": "import { ballast, word } from 'big'; out.push(ballast.length, word);",
      ...installed("big", { "index.js": `export const ballast = ${BALLAST}.split(","); ${code}` }, { type: "module" }),
      ...files,
    },
    { project: { entries: ["*.html"] }, "make:fingerprint": { files: ["**/*"] } },
  );

browserTest(
  "a page asks for the chunk of packages along with its script, unless a policy could block that",
  async () => {
    const site = appOnLargePackage("export const word = 'a';", {
      "strict.html": page().replace('type="module"', 'type="module" nonce="n"'),
    });
    await expectShown(site, [30_000, "a"]);
    const preloads = site.read("dist/index.html").match(/(?<=<link rel="modulepreload" href=")[^"]+/g);
    expect(preloads).toEqual([packageFiles(site)[0]]);
    expect(site.read("dist/strict.html")).not.toContain("modulepreload");
  },
);

browserTest("a package with a top-level await is linked with the app", async () => {
  const site = appOnLargePackage("export const word = await Promise.resolve('late');");
  await expectShown(site, [30_000, "late"]);
  expect(packageFiles(site)).toEqual([]);
});
