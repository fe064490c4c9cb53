import fs from "node:fs";
import { parse } from "acorn";
import { expect, test } from "vitest";
import { syntaxOf } from "../processors/engines/oxc/edition.ts";
import { browserTest, openDist } from "./rig/browser.ts";
import { APP, createSite } from "./rig/site.ts";

const warningsOf = ({ diagnostics }) => diagnostics.map((it) => `${it.path}:${it.line} ${it.message}`);

test("names that with and eval can see stay, and so do the types of asm.js", async () => {
  const site = createSite({
    "src/a.js": `(function () {
      var value = "local", box = { value: "object", e: 1, t: 2, unread: 0 };
      with (box) { out.push(value); var unread = 5; }
      out.push(value, box.unread);
    })();`,
    "src/b.js": "(function () { var seen = 1; eval('seen++'); out.push(seen); })();",
    "src/c.js": 'function Asm() { "use asm"; function f(x) { x = +x; return +(x * 1.0); } return { f: f }; }',
  });
  expect(warningsOf(await site.report("make"))).toEqual([]);
  expect(site.evaluate()).toEqual(["object", "local", 5, 2]);
  expect(site.read(`dist/${APP}`)).toMatch(/\*1\.0?\)/);
});

test("ES5 in ASCII stays ES5 in ASCII, also where Oxc's output cannot be mended", async () => {
  const site = createSite({
    "src/a.js": String.raw`// é
      var top = 1, o = { top: top, "\ud835\udcb6": "caf\u00e9\ud83d\ude00" };
      out.push(o, String.fromCharCode(233), "\\u{41}");`,
    "src/b.js": String.raw`out.push(o["\ud835\udcb6"].length);`,
    "src/c.js": `(function () { "use strict";
      for (var n = arguments.length, all = Array(n), i = 0; i < n; i++) all[i] = arguments[i];
      out.push(all); })(1, 2);`,
  });
  await site.ok("make");
  const text = site.read(`dist/${APP}`);
  expect(text).toMatch(/^\p{ASCII}+$/u);
  expect(() => parse(text, { ecmaVersion: 5 })).not.toThrow();
  expect(site.evaluate()).toEqual([{ top: 1, 𝒶: "café😀" }, "é", "\\u{41}", 6, [1, 2]]);
});

test.each([
  "try { a() } catch (e) {}",
  "a = `b`",
  "a = { b() {} }",
  "a = 0b1",
  "a = /b/y",
  "a **= 2",
  "async function a() {}",
  "a = { ...b }",
  "async function a() { for await (b of c); }",
  "try { a() } catch {}",
  "a?.b",
  "a = 1n",
  "a ||= 1",
  "a = 1_0",
  "class A { b }",
  "a = /b/v",
])("the edition of %s is the first that acorn accepts it in", (text) => {
  const first = [5, 2015, 2016, 2017, 2018, 2019, 2020, 2021, 2022, 2023, 2024].find((ecmaVersion) => {
    try {
      return parse(text, { ecmaVersion });
    } catch {
      return false;
    }
  });
  expect(syntaxOf(text).edition).toBe(first);
});

test("a script that no page runs may be broken, one that only browsers accept is kept, and twins both stay", async () => {
  const files = {
    "index.html": '<script src="js/old.js"></script><script type="text/babel" src="js/view.js"></script>',
    "js/old.js": "try { alert() = 1; } catch (e) { out.push('old'); }",
    "js/view.js": "render(<p />);",
    "js/x.js": "out.push( 'full' );",
    "js/x.min.js": "out.push('min')",
    "js/y.js": "out.push('js');",
    "js/y.ts": "out.push('ts');",
    "i18n/de.ts": '<?xml version="1.0"?>\n<TS />',
  };
  const site = createSite(files);
  expect(warningsOf(await site.report("make")).toSorted()).toEqual([
    expect.stringMatching(/^i18n\/de\.ts:1 This file is not compiled/),
    expect.stringMatching(/^js\/old\.js:1 This script is not minified/),
    expect.stringMatching(/^js\/view\.js:1 This script is published as it is/),
    expect.stringMatching(/^js\/y\.ts:\w+ This file is not compiled, since js\/y\.js/),
  ]);
  for (const path of ["js/view.js", "js/x.min.js", "i18n/de.ts"]) expect(site.read(`dist/${path}`)).toBe(files[path]);
  expect(["js/x.js", "js/y.min.js", "js/old.min.js"].flatMap((path) => site.evaluate(path))).toEqual([
    "full",
    "js",
    "old",
  ]);

  site.write({ "other.html": '<script src="js/view.js"></script>' });
  expect((await site.fails(1, "make")).stderr).toContain("js/view.js:1");
});

browserTest("a browser's line numbers map to the sources across U+2028, U+2029 and CR", async () => {
  const site = createSite({
    "index.html": '<meta charset="utf-8"><script src="__MIN_JS__"></script>',
    "lib/a.min.js": 'var a="x\u2028y";// note\u2029var b=`\u2029`\rvar c="1\\\u20282"',
    "src/b.ts":
      '/*! one\u2028two */\nconst d: string = "\u2028";\ndocument.title = escape(a + b + c + d);\nthrow new Error("line 4");',
  });
  await site.ok("make");
  const { page, errors } = await openDist(site);
  expect(await page.title()).toBe("x%u2028y%u202912%u2028");
  const [, line, column] = /min\.js:(\d+):(\d+)/.exec(errors[0]);
  expect(site.originAt(APP, Number(line), Number(column))).toBe("src/b.ts:4");
});

const STANDARD = `function twice(method, { name }) { out.push(name); return function () { return method.call(this) * 2; }; }
class A { accessor n = 2; @twice get() { return this.n; } }
out.push(new A().get(), "needle");`;
const LEGACY = `function note(target: object, key: string) { out.push(typeof target, key); }
class B { @note field = 1; }`;

test.each([
  ["no browserslist", {}, 2022],
  ["older browsers", { browserslist: "chrome 60" }, 2018],
  ["ES5", { browserslist: "ie 11" }, 5],
  ["a Babel config", { ".babelrc": { presets: [["@babel/env", { targets: "chrome 60" }]] } }, 2018],
])("decorators and JSX follow the nearest tsconfig or a pragma, with %s", async (_, files, ecmaVersion) => {
  const site = createSite({
    ...files,
    "tsconfig.json": { compilerOptions: { target: "es2022", jsx: "preserve", jsxFactory: "one" } },
    "src/a.ts": STANDARD,
    "src/b.js": `(function () {\n${STANDARD.replace("needle", "plain")}\n})();`,
    "src/old/tsconfig.json": { extends: "../../tsconfig.json", compilerOptions: { experimentalDecorators: true } },
    "src/old/c.ts": LEGACY,
    "src/x.tsx": "out.push(<p>&copy;</p>);",
    "src/y.jsx": "/** @jsx two */\nout.push(<p />);",
  });
  await site.ok("make");
  const factories = "var one = (tag, _, text) => 'one' + text, two = () => 'two';";
  expect(site.evaluate(APP, factories)).toEqual([
    "get",
    4,
    "needle",
    "get",
    4,
    "plain",
    "object",
    "field",
    "one©",
    "two",
  ]);
  expect([site.origin(APP, "needle"), site.origin(APP, "plain")]).toEqual(["src/a.ts:3", "src/b.js:4"]);
  expect(site.read(`dist/${APP}`)).toMatch(/^\p{ASCII}+$/u);
  expect(() => parse(site.read(`dist/${APP}`), { ecmaVersion })).not.toThrow();
});

test("a shared browserslist is followed through its own imports, and one that names years expires", async () => {
  const site = createSite({
    "src/a.js": "out.push(window.a ?? 1);",
    browserslist: "# ours\rextends browserslist-config-us\r",
    "node_modules/browserslist-config-us/package.json": { name: "browserslist-config-us", version: "1.0.0" },
    "node_modules/browserslist-config-us/index.js": "module.exports = require('./list.json');",
    "node_modules/browserslist-config-us/list.json": ["chrome 120"],
  });
  await site.ok("make");
  expect(site.read(`dist/${APP}`)).toContain("??");
  site.write({ "node_modules/browserslist-config-us/list.json": ["chrome 70", "last 1 years"] });
  await site.ok("make");
  expect(site.read(`dist/${APP}`)).not.toContain("??");

  site.write({ browserslist: "chrome 120, last 1 years and chrome < 80" });
  await site.ok("make");
  expect(site.read(`dist/${APP}`)).toContain("??");
  const in2019 = `const Real = Date, now = Real.UTC(2019, 5);
    globalThis.Date = class extends Real { constructor(...given) { super(...(given.length ? given : [now])); } static now() { return now; } };`;
  fs.writeFileSync(`${site.root}/clock.cjs`, in2019);
  site.env.NODE_OPTIONS = `--require ${JSON.stringify(`${site.root}/clock.cjs`)}`;
  await site.ok("make");
  expect(site.read(`dist/${APP}`)).not.toContain("??");
});

test.each(["chrome 120", "ie 11"])("a jsconfig counts, as do extensions in capitals, for %s", async (browserslist) => {
  const site = createSite({
    browserslist,
    "jsconfig.json": { extends: "./gone.json", compilerOptions: { jsxFactory: "String" } },
    "A.TSX": "out.push((<p />) as string);",
  });
  expect((await site.ok("make")).stderr).toMatch(/^warning .*gone\.json, does not exist/);
  expect(site.evaluate("A.min.js")).toEqual(["p"]);
});

test("classic TypeScript files share their enums and namespaces", async () => {
  const site = createSite({
    "src/a.ts":
      "enum Size { Big = 2 }\nconst enum Side { Left = 3 }\nnamespace App.One { export const a = 1; }\nnamespace Types { export type T = 1; } // end",
    "src/b.ts": "namespace App { export const b = 4; }\nout.push(App.One.a, Size.Big, Side.Left, App.b);",
  });
  await site.ok("make");
  expect(site.evaluate()).toEqual([1, 2, 3, 4]);
});

test("what a library reads from a function's source or name stays", async () => {
  const riot = "<todo>\n  <p onclick={ add }>a</p>\n  add() {\n    // one more\n  }\n</todo>\n";
  const site = createSite({
    "lib/a.js": "var define = (it) => out.push(String(it)), angular = { module: () => ({ run: define }) };",
    "src/amd.js": "define(function (require) { const { a } = require('jquery'); return a; });",
    "src/angular.js": "angular.module('a').run(function (todoStorage, unused) { return todoStorage; });",
    "src/name.js":
      "(() => { class Circle {} out.push(new Circle().constructor.name, new Circle() instanceof Circle); })();",
    "src/new-target.js":
      "(() => { class Square { constructor() { out.push(new.target.name); } } new Square(); new Square(); })();",
    "src/optional.js":
      "(() => { class Oval {} out.push(new Oval().constructor?.name, new Oval() instanceof Oval); })();",
    "src/variable.js":
      "(() => { class Star {} const { constructor: _constructor } = new Star(); out.push(_constructor.name, new Star() instanceof Star); })();",
    "todo.html": riot,
  });
  await site.ok("make");
  const [amd, injected, ...names] = site.evaluate();
  expect(amd).toContain('require("jquery")');
  expect(/\((.*?)\)/.exec(injected)![1]).toBe("todoStorage,unused");
  expect(names).toEqual(["Circle", true, "Square", "Square", "Oval", true, "Star", true]);
  expect(site.read("dist/todo.html")).toBe(riot);
});

test("a bundle keeps its names if one of its modules reads them, wherever that lies", async () => {
  const reads = "export const nameOf = (it) => it.constructor.name;";
  const site = createSite({
    "index.html": '<script type="module" src="app/main.js"></script>',
    "app/main.js": "import { nameOf } from '../far/name.js'; class Circle {} out.push(nameOf(new Circle()), Circle);",
    "far/name.js": reads,
  });
  const bundle = async (files) => {
    site.write(files);
    await site.ok("--no-cache", "make");
    return site.read(`dist/${site.list().find((file) => file.endsWith("/main.min.js"))}`);
  };
  const named = await bundle({});
  expect(named).toContain("Circle");
  expect(await bundle({ "app/unused.js": reads })).toBe(named);
  expect(await bundle({ "far/name.js": "export const nameOf = String;" })).not.toContain("Circle");
});
