import { hash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { decode, encode } from "@jridgewell/sourcemap-codec";
import { parse } from "acorn";
import fc from "fast-check";
import { minifySync } from "oxc-minify";
import { expect, test } from "vitest";
import { applyEdits } from "../processors/kit/edit.ts";
import { Splicer } from "../processors/kit/splice.ts";
import { joinStyles } from "../processors/kit/join-styles.ts";
import { syntaxOf } from "../processors/engines/oxc/edition.ts";
import { browserTest, openDist } from "./rig/browser.ts";
import { APP, createSite, ROOT } from "./rig/site.ts";

const packaged = (file) => fs.readFileSync(path.join(ROOT, "node_modules", file), "utf8");

test.each(["minify", "terser"])(
  "%s keeps globals, licences and the meaning of other scripts' variables",
  async (processor) => {
    const site = createSite(
      {
        "lib/a.js":
          "/*! Licence */\nlet score = 1;\nfunction show(longName) {\n  debugger;\n  return longName + score;\n}",
        "src/b.js": "score = 2;\n\nout.push(show('needle'));",
        "tools/own.js": "out.push(1)",
        "tools/page.html": '<script src="own.js?v=1" integrity="sha256-x"></script><script src=/tools/own.js></script>',
      },
      { "make:js:minify": { processor } },
    );
    await site.ok("make");
    expect([site.evaluate(), site.origin(APP, "needle")]).toEqual([["needle2"], "src/b.js:3"]);
    expect(site.read(`dist/${APP}`)).toMatch(/^\/\*! Licence \*\//);
    expect(site.read(`dist/${APP}`)).not.toMatch(/longName|debugger|nbob/);
    expect(site.read("dist/tools/page.html")).toBe(
      `<script src="own.min.js?v=1" integrity="sha256-${hash("sha256", site.bytes("dist/tools/own.min.js"), "base64")}"></script><script src=/tools/own.min.js></script>`,
    );
    await site.ok("-e", "debug", "make");
    expect(site.read(`dist/${APP}`)).toMatch(/longName.*debugger/);
  },
);

test("minified ES5 is still ES5, and means what Oxc's own output means", () => {
  const tricky = `function f(a, b, top) {
    x: { if (a) /["'\`]/.test(b) && g(); else { g(a / b / 2, a++ / 2, "\`\${", 'it\\'s "so"\\n'); break x; } }
    switch (a) { case 1: { g({ top: top, "𝒶": 1 }); } default: g(b ? { a: a, b: b } : [{ top: top }]); }
    return "".concat(a, "-").concat((g(), b), "".concat(top));
  }`;
  for (const source of [
    tricky,
    ...["jquery/dist/jquery.js", "lodash/lodash.js", "handlebars/dist/handlebars.js"].map(packaged),
  ]) {
    const again = (text) =>
      minifySync("a.js", text.replaceAll("[].slice.call(arguments)", "[...arguments]"), {
        mangle: false,
        compress: { target: "chrome20" },
      }).code;
    const code = again(source);
    const { text } = applyEdits({ text: code }, syntaxOf(code).toEs5);
    expect(() => parse(code, { ecmaVersion: 5 })).toThrow();
    expect(() => parse(text, { ecmaVersion: 5 })).not.toThrow();
    expect(again(text)).toBe(again(code));
  }
});

test("lowered scripts carry their helpers, and do not disturb each other", async () => {
  const rest = (key) =>
    `var { ${key}, ...rest } = { a: 1, b: 2 };\nthis.out.push(rest, new (class { #n = "${key}"; get n() { return this.#n } })()?.n);`;
  const site = createSite({
    browserslist: "chrome 55",
    "src/a.js": rest("a"),
    "src/b.ts": `import type { T } from "./types";\n${rest("b")}\nout.push("needle" as T);`,
    "src/c.tsx": "out.push(<b />);",
  });
  await site.ok("make");
  expect(site.evaluate(APP, "var React = { createElement: (tag) => tag };")).toEqual([
    { b: 2 },
    "a",
    { a: 1 },
    "b",
    "needle",
    "b",
  ]);
  expect(() => parse(site.read(`dist/${APP}`), { ecmaVersion: 2017 })).not.toThrow();
  expect(site.origin(APP, "needle")).toBe("src/b.ts:4");
});

test("joined files keep to themselves, and maps beside them are picked up", async () => {
  const site = createSite({
    "lib/a.min.js": '"use strict";var f=function(){return 1} // end',
    "lib/b.min.js": "(function(){sloppy=2;out.push(f()+sloppy,'mapped')})()\n//# sourceMappingURL=b.min.js.map\n",
    "lib/b.min.js.map": { version: 3, sources: ["../original/b.coffee"], names: [], mappings: "AAIA" },
    "lib/c.min.js": "#!/bin/node\n[4].forEach(function (n) {\n  out.push(n, 'third');\n})",
  });
  await site.ok("make");
  expect(site.evaluate()).toEqual([3, "mapped", 4, "third"]);
  expect([site.origin(APP, "mapped"), site.origin(APP, "third")]).toEqual(["original/b.coffee:5", "lib/c.min.js:3"]);
  expect([site.list(), site.read(`dist/${APP}`).includes("sourceMappingURL")]).toEqual([[APP, `${APP}.map`], false]);
});

test("errors are placed in the file that the user wrote, all of them, and dist stays whole", async () => {
  const site = createSite({ "src/a.js": "out.push(1);" });
  await site.ok("make");
  const before = site.snapshot();
  site.write({ "src/a.js": "'é😀'; var = 1;", "src/b.js": "let a;\n\nif (" });
  const { stderr } = await site.fails(1, "make");
  expect(stderr).toContain(
    "error  make:js:minify  Unexpected token\n  src/a.js:1:12\n  1 │ 'é😀'; var = 1;\n    │            ^",
  );
  expect(stderr).toContain("src/b.js:3:5");
  site.write({ "src/a.js": "", "src/b.js": "", "src/c.ts": "type A = 1;\n\nexport const a: A = 1;" });
  expect((await site.fails(1, "make")).stderr).toMatch(/ES module[^]*src\/c\.ts:3:1[^]*make:js:bundle/);
  expect(site.snapshot()).toEqual(before);
});

test("joined stylesheets have their first rules first, and URLs that still lead there", () => {
  const { text } = joinStyles(
    [
      { path: "css/a.css", text: 'a{background:url(i/a.png?x#y),url("/b.png"),url(data:x);content:"url(no)"}' },
      {
        path: "css/sub/b.css",
        text: '@charset "utf-8";\n@import url("//f.example/?a;b");@import "../a.css";@import "c.css" print;b{x:image-set("1.png" 1x, "2.png" 2x)}',
      },
    ],
    "all.css",
  );
  expect(text.split("\n").filter(Boolean)).toEqual([
    '@charset "UTF-8";@import url("//f.example/?a;b");@import "css/sub/c.css" print;',
    'a{background:url(css/i/a.png?x#y),url("/b.png"),url(data:x);content:"url(no)"}',
    'b{x:image-set("css/sub/1.png" 1x, "css/sub/2.png" 2x)}',
  ]);
});

/** Lines of unique words, with a map in which each word is named after itself. */
function worded(prefix, lengths) {
  const names: string[] = [];
  const lines = lengths.map((length) =>
    Array.from({ length }, () => names[names.push(`${prefix}${names.length}`.padEnd(5, "_")) - 1]),
  );
  const segments = lines.map((words) =>
    words.map((word, at) => [at * 6, 0, names.indexOf(word), 0, names.indexOf(word)]),
  );
  return {
    text: lines.map((words) => words.join(" ")).join("\n"),
    map: { version: 3, sources: [prefix], names, mappings: encode(segments) },
  };
}

test("splicing and editing keep every segment on its word", () => {
  const shape = fc.array(fc.nat(4), { minLength: 1, maxLength: 4 });
  const property = fc.property(
    fc.array(shape, { maxLength: 4 }),
    fc.infiniteStream(fc.constantFrom(null, null, "", "-", "\n", "--\n\n-")),
    (shapes, gaps) => {
      const splicer = new Splicer();
      shapes.forEach((lengths, index) => splicer.add(worded("abcd"[index], lengths)));
      const joined = splicer.finish();
      const edits = [...joined.text.matchAll(/\s/g)].map(({ index }) => ({
        start: index,
        end: index + 1,
        text: gaps.next().value,
      }));
      const { text, map } = applyEdits(
        joined,
        edits.filter((edit) => edit.text !== null),
      );
      const found = decode(map.mappings).flatMap((segments, line) =>
        segments.map(([column, source, sourceLine, , name]) => [
          text.split("\n")[line].slice(column, column + 5),
          `${map.sources[source]}${sourceLine}`.padEnd(5, "_"),
          map.names[name],
        ]),
      );
      expect(found).toEqual(map.names.map((word) => [word, word, word]));
    },
  );
  fc.assert(property, { seed: 4, numRuns: 500 });
});

browserTest("jQuery and a plugin work after minify and concat, and a thrown error maps to its line", async () => {
  const site = createSite({
    "lib/jquery.js": packaged("jquery/dist/jquery.js"),
    "src/a-plugin.js":
      "(function ($) {\n  $.fn.shout = function () { return this.text(this.text().toUpperCase()); };\n})(jQuery);",
    "src/main.js": "$('p').shout();\n\nthrow new Error('on line 3');",
    "index.html": '<!doctype html><p>hello</p><script src="__MIN_JS__"></script>',
  });
  await site.ok("make");
  const { page, errors } = await openDist(site);
  expect(await page.textContent("p")).toBe("HELLO");
  const [, line, column] = /min\.js:(\d+):(\d+)/.exec(errors[0]);
  expect(site.originAt(APP, Number(line), Number(column))).toBe("src/main.js:3");
});

test("a script or stylesheet that includes another keeps that place through minifying", async () => {
  const site = createSite({
    "a-inc.html": "<style>/* {{> inc/a.css}} */</style><script>/* {{> inc/a.js}} */</script>",
    "inc/a.css": "a{top:0}\n/* {{> inc/b.css}} */\nc{top:0}",
    "inc/b.css": "b{left:0}",
    "inc/a.js": "a();\n/* {{> inc/b.js}} */\nc();",
    "inc/b.js": "b();",
  });
  await site.ok("make");
  expect(site.read("dist/a.html").replace(/\s/g, "")).toBe(
    "<style>a{top:0}b{left:0}c{top:0}</style><script>a();b();c();</script>",
  );
});

test("hundreds of scripts join in order, with one map, and an edit redoes one part", async () => {
  const numbers = Array.from({ length: 700 }, (_, n) => n + 1000);
  const site = createSite(Object.fromEntries(numbers.map((n) => [`src/${n}.js`, `\nout.push(${n})`])));
  await site.ok("make");
  site.write({ "src/1100.js": `// é → ],"names":[ ],"sourcesContent":[\n\nout.push('needle')` });
  expect((await site.jobsRun())["make:js:concat"]).toEqual(["part 2", APP]);
  expect([site.list(), site.evaluate()]).toEqual([[APP, `${APP}.map`], numbers.with(100, "needle")]);
  expect([site.origin(APP, "needle"), site.origin(APP, "1699")]).toEqual(["src/1100.js:3", "src/1699.js:2"]);
  const { sourcesContent } = JSON.parse(site.read(`dist/${APP}.map`));
  expect(sourcesContent).toEqual(numbers.map((n) => site.read(`src/${n}.js`)));
});

test("names of scripts that are gone are followed, and a video is no TypeScript", async () => {
  const video = Buffer.concat([0, 1].map(() => Buffer.alloc(188).fill(0x47, 0, 1)));
  const site = createSite({
    "index.html": '<link rel=preload as=script href="w.js">\n<script src="src/a.js"></script>',
    "src/a.js": "\nnew Worker('w.js');",
    "w.js": "postMessage(1)",
    "seg.ts": video,
  });
  const { diagnostics } = await site.report("make");
  expect(diagnostics).toEqual([]);
  expect(site.read("dist/index.html")).toMatch(/href="w\.js".*src="src\/a\.min\.js"/s);
  expect([site.has("dist/w.js"), site.has("dist/src/a.min.js"), site.bytes("dist/seg.ts")]).toEqual([
    true,
    true,
    video,
  ]);
  expect((await site.fails(2, "-o", "project.files=/(/", "make")).stderr).toMatch(
    /^error {2}The pattern[^]*-o project\.files/,
  );
});

test("a joined stylesheet comes where another imports it, under that import's media", () => {
  const texts = { "a.css": '@import "z.css";@import url(p.css) print;a{}', "p.css": "p{}", "z.css": "z{}" };
  const { text } = joinStyles(
    Object.entries(texts).map(([name, css]) => ({ path: name, text: css })),
    "all.css",
  );
  expect(text.replaceAll("\n", "")).toBe("z{}@media print{p{}}a{}");
});
