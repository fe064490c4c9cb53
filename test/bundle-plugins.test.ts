import { expect, test } from "vitest";
import { appOf, builtFile, outOf, SVG } from "./rig/app.ts";
import { browserTest } from "./rig/browser.ts";

const withPlugins = (files, plugins: object = { "./plugins.js": true }) =>
  appOf(files, { "make:js:bundle": { plugins } });

browserTest("plugins resolve, load and transform, in Vite's order", async () => {
  const site = withPlugins(
    {
      "node_modules/lines/package.json": { name: "lines" },
      "node_modules/lines/index.js": `exports.lines = ({ extension }) => ({ name: "lines",
        transform: (code, id) => id.endsWith(extension) ? "export default " + JSON.stringify(code.split("\\n")) : null });`,
      "plugins.js": `import fs from "node:fs";
        const made = new Map();
        let root;
        export default [
          { name: "last", enforce: "post", transform: (code) => code.replace("ORDER", "ORDER post") },
          { name: "normal", transform: (code) => code.replace("ORDER", "ORDER " + (code.includes(": string") ? "typed" : "plain")) },
          { name: "first", enforce: "pre", transform: { filter: { id: "src/*.ts" }, handler: (code) => code.replace("ORDER", "ORDER " + (code.includes(": string") ? "typed" : "plain")) } },
          { name: "never", apply: "serve", transform: () => "broken(" },
          { name: "server", applyToEnvironment: ({ config }) => config.consumer !== "client", transform: () => "broken(" },
          { name: "virtual",
            configResolved: (config) => void (root = config.root),
            resolveId: (id) => (id.startsWith("virtual:") ? "\\0" + id : null),
            load(id) {
              if (id === "\\0virtual:word") return "export default " + JSON.stringify(fs.readFileSync(root + "/word.txt", "utf8"));
              if (id.endsWith(".svg?copy")) return "export default import.meta.ROLLUP_FILE_URL_" + this.emitFile({ type: "asset", name: "copy.svg", source: fs.readFileSync(id.slice(0, -5)) });
              return made.get(id);
            },
            transform(code, id) {
              if (id.endsWith(".css")) return code.replace("SIZE", "2px");
              if (!code.includes("// styled")) return null;
              made.set("\\0virtual:made.css", "#app { top: 1px }");
              return code + "\\nimport 'virtual:made.css';";
            } },
        ];`,
      "word.txt": "word",
      "src/main.js": `import lines from "./a.lines"; import word from "virtual:word"; import { order } from "./b.ts"; import url from "./i.svg?copy"; import "./c.css";
        out.push(lines, word, order, style("#app", "top"), style("#app", "left"), (await (await fetch(url)).text()).length);`,
      "src/a.lines": "a\nb",
      "src/b.ts": 'export const order: string = "ORDER"; out.mark = "// styled";',
      "src/c.css": "#app { left: SIZE }",
      "src/i.svg": SVG,
    },
    { "lines#lines": { extension: ".lines" }, "./plugins.js": true, off: false },
  );
  expect((await site.report("make")).diagnostics).toEqual([]);
  expect(await outOf(site, 6)).toEqual([["a", "b"], "word", "ORDER post plain typed", "1px", "2px", SVG.length]);

  site.write({ "src/a.lines": "c" });
  const jobs = (await site.jobsRun())["make:js:bundle"];
  expect(jobs.filter((job) => /^(load|transform|resolveId)/.test(job) && !job.includes("a.lines"))).toEqual([]);
  site.write({ "word.txt": "changed" });
  await site.expectCleanResult();
  expect(site.read(`dist/${builtFile(site, ".js")}`)).toContain("changed");
});

test("a module that no hook's filter passes starts no plugin", async () => {
  const site = withPlugins({
    "plugins.js": `const marking = (word, enforce, filter) => ({ name: word, enforce, transform: { filter, handler: (code) => code + "\\nout.push('" + word + "');" } });
      export default [
        marking("route", "pre", { id: { include: /\\.[jt]s$/, exclude: /skipped/ }, code: "route(" }),
        marking("compiled", undefined, { id: /\\.ts$/, code: /\\bKind\\["A"\\]/ }),
      ];`,
    "src/main.js": 'import "./a.js"; import "./b.js"; import "./skipped.js"; import "./c.ts";',
    "src/a.js": "globalThis.route = String; route();",
    "src/b.js": "out.push('b');",
    "src/skipped.js": "route();",
    "src/c.ts": "enum Kind { A } out.push(Kind);",
  });
  const jobs = (await site.jobsRun())["make:js:bundle"].filter((job) => job.startsWith("transform"));
  expect(jobs.toSorted()).toEqual(["transform (normal, post) ./src/c.ts", "transform (pre) ./src/a.js"]);
  expect(site.read(`dist/${builtFile(site, ".js")}`).match(/(?<=push\(.)(route|compiled)/g)).toEqual([
    "route",
    "compiled",
  ]);
});

test("hooks that do not run are named, also when the build comes from the cache", async () => {
  const site = withPlugins({
    "src/main.js": "out.push(1);",
    "plugins.js": `export default [
      { name: "late", generateBundle() {}, transformIndexHtml() {}, config: () => ({ define: { DEFINED: 40 }, resolve: { alias: { a: "b" } }, server: { port: 1 } }) },
      { name: "vite:react-babel", generateBundle() {} }];`,
  });
  for (const edit of ["1", "2"]) {
    site.write({ "src/main.js": `out.push(DEFINED + ${edit});` });
    const { diagnostics } = await site.report("make");
    expect(diagnostics.map(({ message }) => message)).toEqual([
      "nBob does not run generateBundle, transformIndexHtml, config (which sets resolve) of the plugin late",
    ]);
    expect(site.read(`dist/${builtFile(site, ".js")}`)).toContain(`out.push(4${edit})`);
  }
  expect(
    (await site.report("-o", 'make:js:bundle.ignoreHooks=["generateBundle","transformIndexHtml","config"]', "make"))
      .diagnostics,
  ).toEqual([]);
});

test("a plugin that is missing, is none, or fails gets a clear error", async () => {
  const site = withPlugins(
    { "src/main.js": 'import a from "./a.data"; out.push(a);', "src/a.data": "one\ntwo" },
    { "@scope/gone/vite": true },
  );
  expect((await site.fails(1, "make")).stderr).toContain("npm install -D @scope/gone");
  site.configure({ "make:js:bundle": { plugins: { "./plugins.js": true } } });
  site.write({ "plugins.js": "export function named() {}" });
  expect((await site.fails(1, "make")).stderr).toContain('"./plugins.js#named"');
  site.write({
    "plugins.js":
      'export default { name: "strict", transform(code, id) { if (id.endsWith(".data")) this.error("No twos", 4); } };',
  });
  const { diagnostics } = JSON.parse((await site.fails(1, "--json", "make")).stdout);
  expect(diagnostics).toMatchObject([{ message: "strict: No twos", path: "src/a.data", line: 2 }]);
});

test("a stylesheet that UnoCSS would fill in at the end has the classes of all sources", async () => {
  const site = withPlugins({
    "src/main.js": 'import "uno.css"; out.push("u-one");',
    "plugins.js": `const uno = {
        applyExtractors: (code, id, tokens) => code.match(/u-\\w+/g)?.forEach((it) => tokens.add(it)),
        generate: (tokens) => ({ css: [...tokens].map((it) => "." + it + "{top:0}").join("") }) };
      export default [
        { name: "unocss:api", api: { getContext: () => ({ uno, filter: (code, id) => id.includes("/src/") }) } },
        { name: "unocss:global:build:scan", renderChunk() {}, resolveId: (id) => (id === "uno.css" ? "/__uno.css" : null),
          load: (id) => (id === "/__uno.css" ? "#--unocss--{layer:__ALL__}" : null) }];`,
  });
  expect((await site.report("make")).diagnostics).toEqual([]);
  site.write({ "src/main.js": 'import "uno.css"; out.push("u-two");' });
  await site.ok("make");
  expect(site.read(`dist/${builtFile(site, ".css")}`).trim()).toBe(".u-two{top:0}");
});
