import { expect, test } from "vitest";
import { loadConfig } from "../lib/build/load-config.ts";
import { BUILT_INS } from "../lib/built-ins.ts";
import { Arguments } from "../lib/cli/arguments.ts";
import { findCommand } from "../lib/commands/abbreviation.ts";
import { CommandTree, runOrder } from "../lib/commands/command-tree.ts";
import { NEWER_COMMANDS } from "../lib/config/compatibility.ts";
import { APP, createSite } from "./rig/site.ts";

function treeOf(values = {}) {
  const layers = { layers: [{ name: "test", values }], hasProjectFile: true, warnings: [] };
  return new CommandTree(loadConfig({ dir: ".", builtIns: BUILT_INS }, layers));
}

function order(values, ...names) {
  const tree = treeOf(values);
  return runOrder(
    tree,
    names.map((name) => findCommand(tree, name)),
  ).map(({ name }) => name);
}

const step = (more = {}) => ({ processor: "concat", ...more });

// Scripts depend on these, so a new command must not make one ambiguous.
const SHORTEST = `
  i init, i:n init:nbob, i:s init:skeleton, i:b init:browsers, i:a init:aws,
  u update, u:a update:api, u:d update:doc, u:l1 update:l10n, u:li update:lib, u:e update:endings, c clean,
  m make, m:e make:expand, m:e:j make:expand:jss, m:e:l make:expand:lists,
  m:im make:images, m:im:p make:images:png, m:im:s make:images:svg,
  m:h make:html, m:h:l make:html:l10n, m:h:h make:html:hbs, m:h:r make:html:render, m:h:m make:html:minify,
  m:h:t make:html:templates, m:c make:css, m:c:l make:css:less, m:c:s make:css:sass, m:c:p make:css:post,
  m:j make:js, m:j:s make:js:style, m:j:hi make:js:hint, m:j:b make:js:bundle, m:j:e make:js:esnext,
  m:j:hb make:js:hbs, m:j:m make:js:minify, m:j:c make:js:concat, m:j:a make:js:amd, m:j:t make:js:test,
  m:in make:include, m:s make:substitute, m:p make:precompress, m:d make:dist, s server, d deploy`
  .split(",")
  .map((pair) => pair.trim().split(" "));

test("every command keeps its shortest abbreviation, and its place", () => {
  const tree = treeOf();
  const older = tree.order.filter((command) => !tree.isNewer(command)).map(({ name }) => name);
  expect(SHORTEST.map(([short]) => findCommand(tree, short).name)).toEqual(older);
  expect(SHORTEST.map(([, name]) => name)).toEqual(older);
});

test.each(NEWER_COMMANDS.filter((name) => name in treeOf().config.raw))("%s takes nothing from a project", (name) => {
  const own = `${name}-own`;
  for (const typed of [name, name.slice(0, -1)]) expect(findCommand(treeOf({ [own]: step() }), typed).name).toBe(own);
  expect(findCommand(treeOf(), name.slice(0, -1)).name).toBe(name);

  const { config } = treeOf({ [name]: step({ files: ["a"] }) });
  expect([config.warnings, config.get([name, "files"]), config.get([name, "description"])]).toEqual([
    [],
    ["a"],
    undefined,
  ]);
  expect(order({ [name]: step() }, name)).toEqual([name]);
  expect(order({ [name]: { dependencies: ["clean"] } }, name)).toEqual(["clean"]);
  expect(order({ [`${name}:db`]: step() }, name)).toEqual([`${name}:db`]);
  expect(order({ [name]: { description: "Still built in" } }, name)).toEqual([name]);
});

test("an exact name wins, an ambiguous one lists the candidates, and an unknown one gets a suggestion", () => {
  const tree = treeOf({ lint: step(), linter: step() });
  const fixFor = (typed) => {
    try {
      return findCommand(tree, typed).name;
    } catch (error) {
      return error.diagnostics[0].fix;
    }
  };
  expect(fixFor("lint")).toBe("lint");
  expect(fixFor("m:j:h")).toMatch(/make:js:hint or make:js:hbs/);
  expect(fixFor("mkae")).toBe("Did you mean make?");
  expect(fixFor("mk")).toBe("Did you mean make?");
  expect(fixFor("m:j:minfy")).toBe("Did you mean make:js:minify?");
  expect(fixFor("sass")).toBe("Did you mean make:css:sass?");
});

test("new commands go last among their siblings, ahead of make:substitute, or where they are placed", () => {
  const all = order(
    {
      "make:mine": step(),
      "make:css:mine": step(),
      "make:early": step({ before: "make:css" }),
      "make:one": step({ after: "make:css:sass" }),
      "make:two": step({ after: "make:css:sass" }),
    },
    "make",
  ).join(" ");
  expect(all).toContain("make:early make:css:less make:css:sass make:one make:two make:css:post make:css:mine");
  expect(all).toContain("make:include make:mine make:reach make:substitute");
});

test("dependencies run first and once, also those of a group, and a cycle is shown", () => {
  const config = { b: step({ dependencies: ["a"] }), a: step(), "g:x": step(), g: { dependencies: ["z"] }, z: step() };
  expect(order(config, "g", "b", "a")).toEqual(["a", "b", "z", "g:x"]);
  expect(() => order({ ...config, a: step({ dependencies: ["b"] }) }, "a")).toThrow("b → a → b");
  expect(() => order({ a: step({ dependencies: ["mak"] }) }, "a")).toThrow('names "mak"');
  expect(order({ "make:css": { enabled: false }, "make:js:amd": false }, "make").join()).not.toMatch(/css|amd/);
});

test("options abbreviate, cluster and repeat", () => {
  const args = new Arguments(["-wy", "-estaging", "--opt", "a=1", "-o", "b=2", "--show-c", "m", "--lev=ok"]);
  expect([args.has("watch"), args.has("yes"), args.last("env"), args.level]).toEqual([true, true, "staging", "ok"]);
  expect([args.all("option"), args.last("show-config"), args.commands]).toEqual([["a=1", "b=2"], "", ["m"]]);
  expect(() => new Arguments(["--d"])).toThrow("more than one option");
  expect(() => new Arguments(["-e"])).toThrow("needs a value");
});

test("help works outside a project and with a broken config, and shows defaults and current values", async () => {
  const site = createSite({}, null);
  expect((await site.fails(2)).stdout).toMatch(/clean[^]*minify[^]*--explain/);
  expect((await site.fails(2, "make")).stderr).toContain("nb init");
  site.write({ "nbob-config.json": "{ oops" });
  expect((await site.ok("-h")).stderr).toContain("nbob-config.json:1:3");
  site.configure({ "make:js:minify": { mangle: false } });
  expect((await site.ok("-h", "m:j:m")).stdout).toMatch(/mangle.*\n.*\n\s+default: true\n\s+current: false/);
});

test("the log has a line for each step that worked; levels and --json change what is printed", async () => {
  const site = createSite({ "src/a.js": "out.push(1);", "src/b.js": "out.push(2);" });
  expect((await site.ok("m:j")).stdout).toMatch(/make:js:minify +2 files done .* 24 B → 24 B[^]*Nothing was written/);
  site.write({ "src/b.js": "out.push(3);" });
  expect((await site.ok("m")).stdout).toMatch(/1 file done, 1 from cache[^]*Done in/);
  expect((await site.ok("m")).stdout).not.toContain("minify");
  expect((await site.ok("-l", "silent", "m")).output).toBe("");

  const report = await site.report("--no-cache", "make");
  expect(report.outputs.map(({ path }) => path)).toEqual([APP, `${APP}.map`]);
  expect(report.steps[0]).toMatchObject({ command: "make:js:minify", jobs: { ran: 2, cached: 0, failed: 0 } });
  expect(JSON.parse((await site.fails(2, "--json", "nope")).stdout).diagnostics[0].message).toContain("nope");
});

test("an interrupt exits with 130 and leaves no lock", async () => {
  const slow =
    "export default { each() { console.log('started'); return new Promise(() => setInterval(() => {}, 99)); } }";
  const site = createSite(
    { "slow.mjs": slow, "a.txt": "" },
    { "make:slow": { processor: "./slow.mjs", files: "*.txt" } },
  );
  const run = site.start("make");
  await expect.poll(() => run.output).toContain("started");
  run.child.kill("SIGINT");
  await run.done;
  expect([run.code, site.has("build/nbob.lock"), site.has("dist")]).toEqual([130, false, false]);
});
