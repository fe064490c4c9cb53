import vm from "node:vm";
import { decode } from "@jridgewell/sourcemap-codec";
import fc from "fast-check";
import { minifySync, parseSync } from "rolldown/utils";
import { minify as terse } from "terser";
import { describe, expect, test } from "vitest";
import type { SourceMap } from "../lib/processor.ts";
import { arrangeModules } from "../processors/amd/arrange.ts";
import { identityMap } from "../processors/kit/edit.ts";
import type { Node } from "../processors/kit/syntax-tree.ts";
import { unusedParameters } from "../processors/amd/unused-parameters.ts";
import { APP, createSite } from "./rig/site.ts";

/** Runs each module at once, so its dependencies must have come before. */
const LOADER = `var modules = {}, playtotv = { define(id, needs, factory) {
  for (const need of needs) if (!(need in modules)) throw new Error(id + " came before " + need);
  modules[id] = factory.apply({ id }, needs.map((need) => modules[need]));
} }, em = playtotv;`;

test("modules follow other code and their dependencies, and those that no export needs are dropped", async () => {
  const many = ["a", "b", "c", "d", "e", "f", "g", "h"];
  const site = createSite(
    {
      "lib/kit.min.js": `playtotv.define("kit.unused",["kit.text"],function(n){out.push("unused")}),function(){out.push("lib")}(),em.define("kit.text",[],function(){return"é😀"})`,
      "src/app.js": `'use strict';
        playtotv.define('app', ['util', 'kit.text', 'many'], function (util, text, many) {
          out.push(this.id, util.twice(2), text, many);
        });
        if (out.length > 0) { out.push("other"); for (var i = 0; i < 1; i++) out.push(i); }`,
      "src/many.js": `
        playtotv.define('many', ${JSON.stringify(many)}, function () { return arguments.length; });
        ${many.map((id) => `playtotv.define("${id}", [], () => 1);`).join("\n")}`,
      "src/util.js":
        "playtotv.define(`util`, [], () => ({\n  twice: (n) => n * 2,\n  fail() { throw new Error('boom'); },\n}));",
    },
    { "make:js:amd": { exports: ["app"] } },
  );
  expect((await site.ok("make")).stderr).toBe("");
  expect(site.evaluate(APP, LOADER)).toEqual(["lib", "other", 0, "app", 4, "é😀", 8]);
  expect(site.origin(APP, "throw")).toBe("src/util.js:3");
  expect(site.origin(APP, "this.id")).toBe("src/app.js:3");
  expect(site.origin(APP, "em.define")).toBe("lib/kit.min.js:1");
  expect(site.read(`dist/${APP}.gv`)).toMatch(/^digraph[^]*"app" -> "kit\.text";/);
  expect(site.read(`dist/${APP}.gv`)).not.toContain("unused");
});

test("a script without modules stays as it is, and gets no graph", async () => {
  const site = createSite({ "src/a.js": "item.define('a', [], 1); out.push(\"playtotv.define('b', [], f)\");" });
  await site.ok("make");
  const built = site.snapshot();
  await site.ok("-o", "make:js:amd.enabled=false", "make");
  expect(built).toEqual(site.snapshot());
  expect((await site.ok("-o", 'make:js:amd.exports=["main"]', "make")).stderr).toBe("");
  expect(built).toEqual(site.snapshot());
});

test("faults are placed in the sources", async () => {
  const site = createSite({
    "src/a.js": "playtotv.define('a', [\n  'b',\n  'gone',\n], function (b, gone) { out.push(b, gone); });",
    "src/b.js": "\nplaytotv.define('b', ['a'], function (a) { return a; });",
  });
  const { stderr } = await site.fails(1, "-o", 'make:js:amd.exports=["a","nope"]', "make");
  expect(stderr).toMatch(/"a" depends on "gone", which is not defined\s+src\/a\.js:3:3/);
  expect(stderr).toMatch(/a → b → a\s+src\/b\.js:2:23/);
  expect(stderr).toContain('The export "nope" is not defined');

  site.write({
    "src/b.js":
      "playtotv.define('b', ['x', 'y'], function (\n  x) {\n  return function (inner) { return inner; };\n});",
  });
  const warned = await site.ok("-o", "make:js:amd.ignoreUndefDeps=true", "make");
  expect(warned.stderr).toMatch(/"b" has 2 dependencies but 1 parameter\s+src\/b\.js:1:17/);
  expect(warned.stderr).toMatch(/"b" never uses its parameter for "x"\s+src\/b\.js:2:3/);
  expect(warned.stderr).not.toContain('"a"');
});

test.each([
  ["function (a, b) { return x.a + { b: 1 }; }", "ab"],
  ["function (a, b) { return x[a] + { b }; }", ""],
  ["function (a, b) { return function (a) { if (x) { var b; } return a + b; }; }", "ab"],
  ["(a, b) => { { let a; f(a); } try {} catch ({ b }) { f(b); } a: for (;;) break a; }", "ab"],
  ["(a, b) => { { let a; } for (const b of x); return () => a(b); }", ""],
])("the unused parameters of %s", (code, unused) => {
  const factory = (parseSync("a.js", `(${code})`).program.body[0] as Node).expression.expression;
  expect([...unusedParameters(factory).unused].join("")).toBe(unused);
});

describe("whatever a minifier makes of the calls", () => {
  const OTHER_CODE = [
    (n) => `out.push(${n})`,
    (n) => `(function () { out.push(${n}); })()`,
    (n) => `if (self) out.push(${n})`,
    (n) => `if (self) { for (var k in [0]) out.push(${n}); }`,
    (n) => `for (var i = 0; i < 1; i++) out.push(${n})`,
    (n) => `for (j = 0; j < 1; j++) out.push(${n})`,
    (n) => `for (var k in [0]) out.push(${n})`,
    (n) => `switch (typeof self) { case "object": out.push(${n}); case "x": case "y": self.z = 1; }`,
    (n) => `self ? out.push(${n}) : other()`,
    (n) => `var v${n} = out.push(${n})`,
  ];
  const statements = fc.array(fc.oneof(fc.constant(undefined), fc.constantFrom(...OTHER_CODE)), { minLength: 1 });

  function arrange(text) {
    const words = [...text.matchAll(/\w+/g)].map(({ index }) => index);
    const file = { path: "a.js", text, map: identityMap("a.js", text, words) };
    const complain = (message) => expect.fail(message);
    const context = { options: { exports: [], ignoreUndefDeps: false }, error: complain, warn: complain };
    return [arrangeModules(file as never, context as never)].flat()[0] as { text: string; map: SourceMap };
  }

  test.each([
    ["none", async (code) => code],
    ["Oxc", async (code) => minifySync("a.js", code).code],
    ["terser", async (code) => (await terse(code)).code],
  ])("%s: the order is right, and each word keeps its origin", async (_, minify) => {
    const property = fc.asyncProperty(statements, async (kinds) => {
      const [other, ids] = [true, false].map((is) => [...kinds.keys()].filter((n) => Boolean(kinds[n]) === is));
      const needs = (n) => JSON.stringify(ids.filter((id) => id > n).map((id) => `m${id}`));
      const define = (n) => `playtotv.define("m${n}", ${needs(n)}, function () { out.push(${n}); })`;
      const before = await minify(kinds.map((kind, n) => `${(kind ?? define)(n)};\n`).join(""));
      const { text, map } = arrange(before);
      const out = vm.runInNewContext(`var out = [], self = this; ${LOADER}\n${text}\nJSON.stringify(out)`);
      expect(JSON.parse(out)).toEqual([...other, ...ids.toReversed()]);

      const wordAt = (source, line, column) => /^\w*/.exec(source.split("\n")[line].slice(column))![0];
      const moved = decode(map.mappings).flatMap((segments, line) =>
        segments.map(([column, , oldLine, oldColumn]) => [
          wordAt(text, line, column),
          wordAt(before, oldLine, oldColumn),
        ]),
      );
      const words = moved.filter(([word]) => /^[a-z]/.test(word));
      expect(words.length).toBe(text.match(/\b[a-z]/g).length);
      for (const [word, original] of words) expect(word).toBe(original);
    });
    await fc.assert(property, { seed: 7, numRuns: 80 });
  });

  test("a chain of 20,000 modules is no trouble", () => {
    const lines = Array.from({ length: 20_000 }, (_, n) => `em.define("m${n}",["m${n + 1}"],function(){});`);
    const { text } = arrange(`${lines.join("\n")}\nem.define("m20000",[],function(){});`);
    expect(text).toMatch(/^;\nem\.define\("m20000"[^]*"m0"[^\n]*\n$/);
  });
});
