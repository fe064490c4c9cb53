import fs from "node:fs";
import { isBuiltin } from "node:module";
import path from "node:path";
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
const importsOf = (file) =>
  [...textOf(file).matchAll(/(?:^(?:import|export|\})[^"\n]* from |\bimport\()"([^"$]+)"/gm)].map(([, name]) => name);

test("imports run one way", () => {
  const rank = (file) => ORDER.indexOf(file.split("/")[1].replace(".ts", ""));
  const core = sources.filter((file) => file.startsWith("lib/"));
  expect(core.filter((file) => rank(file) < 0)).toEqual([]);
  const backwards = core.flatMap((file) =>
    importsOf(file)
      .map((name) => path.posix.join(path.posix.dirname(file), name))
      .filter((target) => core.includes(target) && rank(target) > rank(file))
      .map((target) => `${file} → ${target}`),
  );
  expect(backwards).toEqual([]);
});

test("every package that is imported is a dependency, and every dependency is used", () => {
  const { dependencies } = JSON.parse(textOf("package.json"));
  const names = sources.flatMap(importsOf).filter((name) => !name.startsWith(".") && !isBuiltin(name));
  const imported = new Set(names.map((name) => /^(@[^/]+\/)?[^/]+/.exec(name)[0]));
  // Of the frameworks, only types are imported. Their compilers come from the project that is built.
  expect([...imported].filter((name) => !(name in dependencies) && !/^(vue|svelte)$/.test(name))).toEqual([]);
  const everything = sources.map(textOf).join("");
  expect(Object.keys(dependencies).filter((name) => !imported.has(name) && !everything.includes(`"${name}`))).toEqual(
    [],
  );
});
