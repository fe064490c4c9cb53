import fs from "node:fs";
import { isBuiltin } from "node:module";
import path from "node:path";
import { parseSync, Visitor } from "rolldown/utils";
import { expect, test } from "vitest";
import { ROOT } from "./rig/site.ts";

/** The parts of lib/. Each imports only from those before it. */
const ORDER =
  "package platform diagnostics config commands files route-table processor aws cache jobs build dist watch server deploy built-ins worker api project index cli".split(
    " ",
  );

const sources = ["lib", "processors"].flatMap((folder) =>
  fs
    .readdirSync(path.join(ROOT, folder), { recursive: true, encoding: "utf8" })
    .filter((file) => file.endsWith(".ts"))
    .map((file) => `${folder}/${file.replaceAll(path.sep, "/")}`),
);
const textOf = (file) => fs.readFileSync(path.join(ROOT, file), "utf8");

/** Every specifier in a file: imports and exports, of types too, `import()` and `require()`. */
function specifiersIn(text) {
  const found: unknown[] = [];
  const add = ({ source }) => void found.push(source?.value);
  new Visitor({
    ImportDeclaration: add,
    ImportExpression: add,
    ExportAllDeclaration: add,
    ExportNamedDeclaration: add,
    TSImportType: add,
    CallExpression: ({ callee, arguments: [source] }) => void (callee.name === "require" && add({ source })),
  }).visit(parseSync("a.ts", text).program);
  return found.filter((name) => typeof name === "string");
}

const specifiers = new Map(sources.map((file) => [file, specifiersIn(textOf(file))]));
const graph = new Map(
  [...specifiers].map(([file, names]) => [
    file,
    names.map((name) => path.posix.join(path.posix.dirname(file), name)).filter((target) => specifiers.has(target)),
  ]),
);
const importsWhere = (isWrong) =>
  [...graph].flatMap(([file, targets]) => targets.filter((to) => isWrong(file, to)).map((to) => `${file} → ${to}`));

/** One circle for each import that closes one. */
function circlesIn(edges) {
  const circles = new Set<string>();
  const done = new Set();
  const visit = (file, chain) => {
    if (chain.includes(file)) circles.add([...chain.slice(chain.indexOf(file)), file].join(" → "));
    else if (!done.has(file)) {
      for (const target of edges.get(file)) visit(target, [...chain, file]);
      done.add(file);
    }
  };
  for (const file of edges.keys()) visit(file, []);
  return [...circles];
}

test("these checks see every kind of import, and a circle", () => {
  const text = `import type { A } from "a"; export * from "b"; export type { C } from "c"; // import "x";
    const d = () => import("d"), e = require("e"); let f: typeof import("f"); const code = 'import("y")';`;
  expect(specifiersIn(text)).toEqual([..."abcdef"]);
  expect(circlesIn(new Map(Object.entries({ a: ["b", "c"], b: ["c"], c: ["b"] })))).toEqual(["b → c → b"]);
});

test("the parts of lib/ import one way", () => {
  const rank = (file) => ORDER.indexOf(file.split("/")[1].replace(".ts", ""));
  const isCore = (file) => file.startsWith("lib/");
  expect(sources.filter((file) => isCore(file) && rank(file) < 0)).toEqual([]);
  expect(
    importsWhere((file, to) => isCore(file) && (isCore(to) ? rank(to) > rank(file) : file !== "lib/built-ins.ts")),
  ).toEqual([]);
});

test("a step imports only engines/, kit/ and lib/processor.ts, and those import only downwards", () => {
  const layers = ["lib/processor.ts", "processors/kit/", "processors/engines/"];
  const layerOf = (file) => layers.findIndex((start) => file.startsWith(start));
  const folderOf = (file) => file.split("/", 2).join("/");
  const isBelow = (file, to) => layerOf(to) >= 0 && (layerOf(file) < 0 || layerOf(to) < layerOf(file));
  expect(
    importsWhere((file, to) => file.startsWith("processors/") && folderOf(file) !== folderOf(to) && !isBelow(file, to)),
  ).toEqual([]);
});

test("no import closes a circle", () => {
  expect(circlesIn(graph)).toEqual([]);
});

test("every package that is imported is a dependency, and every dependency is used", () => {
  const { dependencies } = JSON.parse(textOf("package.json"));
  const names = [...specifiers.values()].flat().filter((name) => !name.startsWith(".") && !isBuiltin(name));
  const imported = new Set(names.map((name) => /^(@[^/]+\/)?[^/]+/.exec(name)[0]));
  // Of the frameworks, only types are imported. Their compilers come from the project that is built.
  expect([...imported].filter((name) => !(name in dependencies) && !/^(vue|svelte)$/.test(name))).toEqual([]);
  const everything = sources.map(textOf).join("");
  expect(Object.keys(dependencies).filter((name) => !imported.has(name) && !everything.includes(`"${name}`))).toEqual(
    [],
  );
});
