import vm from "node:vm";
import fc from "fast-check";
import { expect, test } from "vitest";
import { compileJss, WRITE_TEXT } from "../processors/jss/run.ts";
import { Fault } from "../processors/kit/nesting.ts";
import { parseList } from "../processors/lists/read-list.ts";
import { createSite } from "./rig/site.ts";

const soup = (...pieces) => fc.array(fc.constantFrom(...pieces), { maxLength: 12 }).map((parts) => parts.join(""));

test("JSS blocks share a scope, include with arguments, and leave nothing for other pages", async () => {
  const site = createSite({
    "sub/a.txt.jss":
      "<js>const unit = 'm'; leak = 1; for (var i of [1, 2]) { // each</js>[<js>include('/parts/_row.jss', i)</js>]<js>}</js>",
    "parts/_row.jss": "<js>var i = args[0] * 2; write(i, unit, undefined); include('_end.txt')</js>",
    "parts/_end.txt": "!",
    "z.txt.jss": "<js>write(typeof leak, args.length)</js>",
    "__PROJECT__.txt.jss": "",
    "_unused.jss": "<js>boom</js>",
  });
  await site.ok("-o", "nbob.multiCore=false", "make");
  expect(site.snapshot()).toEqual({ "app.txt": "", "sub/a.txt": "[2m!][4m!]", "z.txt": "undefined0" });
  site.write({ "parts/_end.txt": "?" });
  expect((await site.jobsRun())["make:expand:jss"]).toEqual(["sub/a.txt.jss"]);
});

test("what JSS requires, reads or looks up is an input", async () => {
  const site = createSite({
    "module.txt.jss": "<js>write(require('./_lib').n)</js>",
    "_lib.js": "exports.n = require('./_n.json');",
    "_n.json": "1",
    "package.txt.jss": "<js>write(require('pkg'), require('node:path').posix.sep)</js>",
    "node_modules/pkg/index.js": "module.exports = 1;",
    "file.txt.jss": "<js>write(require('fs').readFileSync('.note', 'utf8'))</js>",
    "folder.txt.jss": "<js>write(require('fs').readdirSync('.posts').length)</js>",
    "env.txt.jss": "<js>write(process.env.NUMBER)</js>",
    ".note": "1",
    ".posts/a": "",
  });
  const expected = (n) => ({ "module.txt": n, "package.txt": `${n}/`, "file.txt": n, "folder.txt": n, "env.txt": n });
  site.env.NUMBER = "1";
  await site.ok("make");
  expect(site.snapshot()).toEqual(expected("1"));
  site.write({ "_n.json": "2", "node_modules/pkg/index.js": "module.exports = 2;", ".note": "2", ".posts/b": "" });
  site.env.NUMBER = "2";
  await site.ok("make");
  expect(site.snapshot()).toEqual(expected("2"));
});

test("JSS faults are placed in the file that has them", async () => {
  const site = createSite({
    "a.jss": "one\r\ntwo <js>let a;\r\n  nope()</js>",
    "b.jss": "<js>include('_b.jss')</js>",
    "_b.jss": "\n<js>let = = 1</js>",
    "c.jss": "\n <js>write(1)",
    "d.jss": "\n<js>include('none')</js>",
    "e.jss": "<js>include('e.jss')</js>",
    "f.jss": "<js>require('absent/deep')</js>",
    "g.jss": "<js>for (const big = 'x'.repeat(1e6); ; ) write(big)</js>",
    "i.jss": "<js>require('./_module.js')</js>",
    "_module.js": "export default 1;",
    "h.jss": "<js>throw 'plain'</js>",
  });
  const { stderr } = await site.fails(1, "make");
  expect(stderr).toMatch(/nope is not defined\s+a\.jss:3:3/);
  expect(stderr).toMatch(/Unexpected token '='\s+_b\.jss:2:11/);
  expect(stderr).toMatch(/never closed\s+c\.jss:2:2/);
  expect(stderr).toMatch(/Cannot find none to include\s+d\.jss:2:5/);
  expect(stderr).toMatch(/limit of 50 levels\s+e\.jss:1:5/);
  expect(stderr).toContain("npm install --save-dev absent\n");
  expect(stderr).toMatch(/limit of 200 MB\s+g\.jss/);
  expect(stderr).toMatch(/_module\.js:1:1[^]*module\.exports/);
  expect(stderr).toMatch(/plain\s+h\.jss/);
});

test("any text between JSS blocks comes out as it is", () => {
  const text = soup("a", "\n", "\r", "\u2028", "\\", '"', "`${", "</js>", "<js", "\0", "\uD800");
  const block = fc.constantFrom("w('#')", "w('#') // end", "(w)('#')", "[w('#')]", "\nvar n = w('#')\r\n");
  const property = fc.property(fc.array(fc.tuple(text, block)), text, (pairs, end) => {
    const { code, lineOffsets } = compileJss(pairs.map(([it, js]) => `${it}<js>${js}</js>`).join("") + end, "a.jss");
    let output = "";
    const write = (it) => void (output += it);
    vm.compileFunction(code, ["w", WRITE_TEXT])(write, write);
    expect(output).toBe(pairs.map(([it]) => `${it}#`).join("") + end);
    expect(code === "" ? 0 : code.split(/[\n\r\u2028\u2029]/).length).toBe(lineOffsets.length);
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test("a soup of JSS tags is refused only when its last block is open", () => {
  const property = fc.property(soup("<js>", "</js>", "<js", "a", "\n"), (source) => {
    const compile = expect(() => compileJss(source, "a.jss"));
    if (source.lastIndexOf("<js>") > source.lastIndexOf("</js>")) compile.toThrow(Fault);
    else compile.not.toThrow();
  });
  fc.assert(property, { seed: 2, numRuns: 1000 });
});

test("any list gives back its names, and where they stand", () => {
  const name = fc.constantFrom("", "a.js", "my file.js", "../é/*.js", "a//b", "!x");
  const line = fc.tuple(
    soup(" ", "\t"),
    name,
    fc.constantFrom("", " ", " // a.js", "\t//"),
    fc.constantFrom("\n", "\r\n", "\r"),
  );
  const property = fc.property(fc.array(line), (lines) => {
    const text = lines.flat().join("");
    const found = parseList(text);
    expect(found.map((it) => it.name)).toEqual(lines.map(([, it]) => it).filter(Boolean));
    for (const it of found) expect(text.startsWith(it.name, it.offset)).toBe(true);
  });
  fc.assert(property, { seed: 3, numRuns: 500 });
});

test("lists join scripts and styles with maps, nest, and follow their globs", async () => {
  const site = createSite({
    "js [1]/all.js.concat": "// first\r\n_z.js\r\n_*.js // the rest\r\n!_skip.js\r\n_sub.js\r\n/node_modules/pkg/*.js",
    "js [1]/_z.js": "out.push('z') // no semicolon",
    "js [1]/_a.js": "\n(function () { out.push('needle') })()",
    "js [1]/_skip.js": "out.push('skip')",
    "js [1]/_sub.js.concat": "../shared.min.js",
    "shared.min.js": "out.push('shared')",
    "node_modules/pkg/a.js": "out.push('pkg')",
    "all.css.concat": "css/_a.css",
    "css/_a.css": "a { background: url(a.png) }",
    "all.bin.concat": "_a.bin\n_a.bin",
    "_a.bin": Buffer.from([0, 255]),
  });
  await site.ok("make");
  const script = "js [1]/all.min.js";
  expect(site.list().filter((path) => !path.endsWith(".map"))).toEqual([
    "all.bin",
    "all.css",
    "js [1]/_skip.js",
    "js [1]/_skip.min.js",
    "js [1]/all.js",
    script,
    "shared.min.js",
  ]);
  expect(site.evaluate(script)).toEqual(["z", "needle", "shared", "pkg"]);
  expect(site.origin(script, "needle")).toBe("js [1]/_a.js:2");
  expect(site.read("dist/all.css")).toContain("css/a.png");
  expect([...site.bytes("dist/all.bin")]).toEqual([0, 255, 0, 255]);

  site.write({ "js [1]/_b.js": "out.push('b')" });
  expect((await site.jobsRun())["make:expand:lists"]).toEqual(["js [1]/all.js.concat"]);
  expect(site.evaluate(script)).toEqual(["z", "needle", "b", "shared", "pkg"]);
});

test("list faults name the line; cycles and explosions are refused", async () => {
  const doubling = Array.from({ length: 40 }, (_, at) => [`_${at}.concat`, `_${at + 1}\n_${at + 1}`]);
  const site = createSite({
    "a.txt.concat": "// parts\n  gone.txt\n*.none\nsub",
    "sub/_x.concat": "_y.concat",
    "sub/_y.concat": "_x.concat",
    "big.txt.concat": "_0",
    ...Object.fromEntries(doubling),
    _40: "",
  });
  const { stderr } = await site.fails(1, "make");
  expect(stderr).toMatch(/Cannot find gone\.txt\s+a\.txt\.concat:2:3/);
  expect(stderr).toMatch(/No file matches \*\.none\s+a\.txt\.concat:3:1/);
  expect(stderr).toMatch(/sub is a folder[^]*sub\/\*/);
  expect(stderr).toContain("cycle: sub/_x.concat → sub/_y.concat → sub/_x.concat");
  expect(stderr).toContain("limit of 200 MB");
});

test("a list of Sass or TypeScript is compiled if its own name says so, and the messages lead there", async () => {
  const site = createSite({
    "_a.scss": "$top: 1px;",
    "_b.scss": "b { top: $top }",
    "_c.ts": "var c: number = 1",
    "_d.ts": "out.push(c)",
    "all.css.concat": "_a.scss\n_b.scss",
    "all.js.concat": "_c.js",
  });
  const { stderr } = await site.fails(1, "make");
  expect(stderr).toMatch(/_a\.scss goes in uncompiled[^]*list _a\.scss in all\.scss\.concat/);
  expect(stderr).toMatch(/Cannot find _c\.js[^]*list _c\.ts in all\.ts\.concat/);

  for (const list of ["all.css.concat", "all.js.concat"]) site.remove(list);
  site.write({ "all.scss.concat": "_a.scss\n_b.scss", "all.ts.concat": "_c.ts\n_d.ts" });
  expect((await site.ok("make")).stderr).toBe("");
  expect([site.read("dist/all.css").trim(), site.evaluate("all.min.js")]).toEqual(["b{top:1px}", [1]]);
});
