import fs from "node:fs";
import fc from "fast-check";
import { minimatch } from "minimatch";
import { expect, test } from "vitest";
import { Patterns, selectFrom } from "../lib/files/patterns.ts";
import { APP, createSite } from "./rig/site.ts";

test("matches are ordered by pattern, then by code unit", () => {
  const paths = ["src/a.js", "lib/z.js", "src/B.js", "x/1.js", "x/skip.js", "x/keep.tmp"];
  const select = (...patterns) => new Patterns(patterns).select(paths);
  expect(select("!x/skip.js", "./x/*.js", "{src,lib}/**")).toEqual(["x/1.js", "lib/z.js", "src/B.js", "src/a.js"]);
  expect(select("/\\d/", "x/*.tmp", "!**/*.tmp", "!!**/*.tmp")).toEqual(["x/1.js", "x/keep.tmp"]);
  expect(select("**", "!{x,src}/**", "!!x/keep.tmp")).toEqual(["lib/z.js", "x/keep.tmp"]);
  expect(() => select("{1..200}{1..200}")).toThrow("10,000 brace expansions");
});

test("the shortcuts in matching and walking agree with minimatch", () => {
  const name = fc.constantFrom("a", "b", ".c", "a.js", "a.min.js", "b.css", "a.js.map");
  const part = fc.oneof(
    name,
    fc.constantFrom(
      "*",
      "**",
      "*.js",
      "*.{js,css}",
      "{a,b}",
      "*.js{,.map}",
      "?",
      "[ab].js",
      "{,a/}b",
      "+(a|b)",
      "a.{m..n}in.js",
    ),
  );
  const join = (item) => fc.array(item, { minLength: 1, maxLength: 4 }).map((parts) => parts.join("/"));
  const property = fc.property(join(part), join(part), join(name), fc.boolean(), (included, excluded, path, dot) => {
    const patterns = new Patterns([included, "!x/**", `!${excluded}`, "!*.y"], { dot });
    const expected = minimatch(path, included, { dot }) && !minimatch(path, excluded, { dot: true });
    expect(patterns.matches(path)).toBe(expected);
    if (dot) expect(selectFrom(new Map([[path, {}]]), [included, `!${excluded}`])).toEqual(expected ? [path] : []);
    const folders = path
      .split("/")
      .slice(0, -1)
      .map((_, depth, parts) => parts.slice(0, depth + 1).join("/"));
    if (expected) expect(folders.filter((folder) => !patterns.reaches(folder))).toEqual([]);
  });
  fc.assert(property, { seed: 3, numRuns: 2000 });
});

test("tool files, secrets and other environments' output are no sources; the rest passes byte for byte", async () => {
  const hidden =
    ".env tls.pem K.PEM a/b.key package.json yarn.lock tsconfig.app.json t.d.ts eslint.config.js x.sublime-project a.txt~ #a# a/node_modules/b.txt out/old.txt browserslist";
  const binary = Buffer.from([0, 255, 254, 128, 13, 10]);
  const site = createSite(
    {
      ...Object.fromEntries(hidden.split(" ").map((path) => [path, ""])),
      ".well-known/a.txt": "",
      "a b/é.woff2": binary,
      "a/build/x.txt": "",
    },
    { envConfigMap: { other: { project: { distDir: "out" } } } },
  );
  await site.ok("make");
  expect(site.list()).toEqual([".well-known/a.txt", "a b/é.woff2", "a/build/x.txt"]);
  expect(site.bytes("dist/a b/é.woff2")).toEqual(binary);
});

test("what any environment uses, or any earlier run wrote, is no source", async () => {
  const site = createSite(
    {
      "a.txt": "a",
      "mock/api.js": "import 'not-installed-here'; import './token.json';",
      "mock/token.json": "1",
      "out-1/old.txt": "",
      "tmp/mine.txt": "",
    },
    {
      envConfigMap: {
        local: { server: { middleware: ["./mock/api.js"] } },
        staging: { project: { distDir: "out-{{project.version}}" } },
      },
    },
  );
  await site.ok("-o", "project.buildDir=tmp", "make");
  await site.ok("-o", "project.distDir=preview", "make");
  site.write({ "preview/mine.txt": "mine", "notes/written-20240101.json": "{}" });
  await site.ok("make");
  expect(site.list()).toEqual(["a.txt", "notes/written-20240101.json", "preview/mine.txt", "tmp/mine.txt"]);
});

test("links are followed; a loop and a dangling link are warnings", async () => {
  const site = createSite({ "../outside/a.txt": "a", "in/b.txt": "b" });
  for (const [target, link] of [
    ["../outside", "linked"],
    ["..", "in/loop"],
    ["nowhere", "dangling"],
    ["dist", "result"],
  ])
    fs.symlinkSync(target, site.path(link));
  await site.ok("make");
  const { stderr } = await site.ok("make");
  expect(site.list()).toEqual(["in/b.txt", "linked/a.txt"]);
  expect(stderr).toMatch(/leads nowhere\n {2}dangling/);
  expect(stderr).toMatch(/makes a loop\n {2}in\/loop/);
});

test("text is decoded as it was saved, and a guess is a warning that stays", async () => {
  const site = createSite({
    "src/a.js": Buffer.from("\uFEFFout.push('é')", "utf16le"),
    "src/b.js": Buffer.from("out.push('\x80\xe9')", "latin1"),
    "src/c.js": "\uFEFFout.push('ü')",
    "a.html": Buffer.from('<meta charset="iso-8859-2">  <p>\xb1</p>', "latin1"),
    "src/d.js": Buffer.concat([Buffer.from("out.push('é"), Buffer.from("\xe9')", "latin1")]),
    "untouched.txt": Buffer.from("\xe9 __other__", "latin1"),
  });
  await site.ok("make");
  const { diagnostics } = await site.report("make");
  expect(site.evaluate(APP)).toEqual(["é", "€é", "ü", "éé"]);
  expect(site.read("dist/a.html")).toMatch(/charset="utf-8".*ą/);
  expect(diagnostics.map(({ path, message }) => [path, message])).toEqual([
    ["src/b.js", "Not valid UTF-8; read as Windows-1252"],
    ["src/d.js", "Some bytes are not valid UTF-8; those are read as Windows-1252"],
  ]);
});
