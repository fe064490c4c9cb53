import { expect, test } from "vitest";
import { aliasTargets } from "../processors/kit/tsconfig.ts";
import { APP, createSite } from "./rig/site.ts";

const factory = (jsxFactory) => ({ compilerOptions: { jsx: "react", jsxFactory } });
const FACTORIES = "one two three four".replace(/\w+/g, 'function $&() { return "$&" }');

test("a script gets the tsconfig that includes it, through references and extends, and follows each of them", async () => {
  const site = createSite({
    "tsconfig.json": `\uFEFF{ // A solution\n "files": [], "references": [{ "path": "./tsconfig.a.json" }, { "path": "src/b" },] }`,
    "tsconfig.a.json": { extends: ["shared/strict", "../base"], include: ["src"], exclude: ["src/b", "**/c.*"] },
    "../base.json": Buffer.from(`\uFEFF${JSON.stringify(factory("one"))}`, "utf16le"),
    "node_modules/shared/package.json": { exports: { "./strict": "./configs/s.json", ".": "./configs/s.json" } },
    "node_modules/shared/configs/s.json": factory("two"),
    "src/b/tsconfig.json": { extends: "shared" },
    "src/a.tsx": "out.push(<a />);",
    "src/b/b.jsx": "out.push(<b />);",
    "src/c.tsx": "/** @jsx three */ out.push(<i />);",
  });
  const result = async () => (await site.ok("make"), site.evaluate(APP, FACTORIES));
  expect(await result()).toEqual(["one", "two", "three"]);
  site.write({ "../base.json": {}, "node_modules/shared/configs/s.json": factory("four") });
  expect(await result()).toEqual(["four", "four", "three"]);

  site.write({ "../base.json": '{\n"extends": "./site/tsconfig.a" }', "src/b/tsconfig.json": "{\n\n a: 1 }" });
  const { stderr } = await site.fails(1, "make");
  expect(stderr).toMatch(/leads back to this file\n {2}\.\.\/base\.json:2:13/);
  expect(stderr).toMatch(/Not valid JSON.*\n {2}src\/b\/tsconfig\.json:3:2/);
});

test("the alias with the longest start is tried first, and an exact one alone", () => {
  const paths = { "*": ["base/*"], "@/*": ["src/*"], "@/ui/*.js": ["ui/*.ts"], "@/x": ["x.ts"] };
  const targets = (specifier) => aliasTargets(specifier, { path: "", compilerOptions: {}, paths });
  expect(targets("@/ui/a.js")).toEqual(["ui/a.ts", "src/ui/a.js", "base/@/ui/a.js"]);
  expect(targets("@/x")).toEqual(["x.ts"]);
});
