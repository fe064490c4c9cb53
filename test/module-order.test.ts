// Random module graphs must have the same effects, in the same order, bundled as unbundled. Node runs both.
// NB_RUNS and NB_SEED make this test run longer, or on other graphs.
import path from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { createSite, ROOT } from "./rig/site.ts";

const { NB_RUNS = 45, NB_SEED = 1 } = process.env;
const KINDS = ["plain", "awaiting", "entries await"];
const GRAPHS_IN_BATCH = Math.min(100, Math.ceil(Number(NB_RUNS) / KINDS.length));

const edge = fc.record({
  to: fc.nat(11),
  how: fc.constantFrom("effect", "named", "named", "namespace", "re-export", "lazy"),
  mayGoBack: fc.constantFrom(false, false, false, true),
});
const module = fc.record({
  edges: fc.array(edge, { maxLength: 4 }),
  kind: fc.constantFrom("esm", "esm", "esm", "esm", "silent", "cjs"),
  wait: fc.constantFrom(0, 0, 0, 0, 0, "tick", 1, 2, 3),
});
const graph = fc.array(module, { minLength: 3, maxLength: 12, size: "max" });

/** Modules 0 and 1 are the entries. */
function filesOf(modules, folder, kind) {
  const isCommonJs = (index) => index > 1 && modules[index].kind === "cjs";
  const nameOf = (index) => `m${index}.${isCommonJs(index) ? "cjs" : "js"}`;
  const entries = modules.map(({ edges, kind: own, wait }, index) => {
    const [head, body, reads] = [[], [], []];
    for (const [n, { to, how, mayGoBack }] of edges.entries()) {
      const later = modules.length - index - 1;
      const target = mayGoBack || later === 0 ? to % modules.length : index + 1 + (to % later);
      if (target === index || (target < index && !mayGoBack) || (kind === "entries await" && target < 2)) continue;
      const from = `"./${nameOf(target)}"`;
      if (isCommonJs(index)) {
        if (isCommonJs(target)) reads.push(`require(${from}).value`);
      } else if (how === "lazy" && kind === "entries await" && index < 2) body.push(`await import(${from});`);
      else if (how === "lazy") body.push(`later(() => import(${from}));`);
      else if (how === "effect") head.push(`import ${from};`);
      else if (how === "re-export") head.push(`export { value as other${n} } from ${from};`);
      else {
        head.push(`import ${how === "named" ? `{ value as v${n} }` : `* as v${n}`} from ${from};`);
        reads.push(how === "named" ? `v${n}` : `v${n}.value`);
      }
    }
    const effect = `log(${[`"${index}"`, ...reads]})`;
    if (isCommonJs(index)) return [nameOf(index), `log("${index} starts"); exports.value = ${effect};`];
    if (wait && (kind === "awaiting" || (kind === "entries await" && index < 2)))
      body.push(`log("${index} waits");`, `await ${wait === "tick" ? "null" : `turn(${wait})`};`);
    const value = own === "silent" ? "export function value() {}" : `export var value = ${effect};`;
    return [nameOf(index), [...head, ...body, value].join("\n")];
  });
  return Object.fromEntries(entries.map(([name, text]) => [`${folder}/${name}`, text]));
}

/** Imports each list of entries in turn, then what they put off, and prints the effects of each list. */
const DRIVER = `
const [results, turns] = [[], []];
let effects, postponed;
globalThis.log = (...values) => effects.push(values.map((it) => (typeof it === "function" ? "f" : it)).join(" "));
globalThis.later = (load) => postponed.push(load);
const next = () => {
  turns.sort((a, b) => a.rank - b.rank).shift().resolve();
  if (turns.length > 0) setImmediate(next);
};
globalThis.turn = (rank) => new Promise((resolve) => turns.push({ rank, resolve }) === 1 && setImmediate(next));
for (const paths of JSON.parse(process.argv[2])) {
  [effects, postponed] = [[], []];
  for (const path of paths) {
    await import(path);
    while (postponed.length > 0) log("got", (await postponed.shift()()).value);
    log("done");
  }
  results.push(effects);
}
console.log(JSON.stringify(results));`;

/** Each graph is a project, since what one graph needs of the bundler would apply to all in a build. */
const BUILDER = `
const { createProject } = require(${JSON.stringify(path.join(ROOT, "dist/index.cjs"))});
(async () => {
  for (const dir of process.argv.slice(2)) {
    const project = await createProject({ dir });
    project.on("diagnostic", ({ message }) => message.startsWith("Still working") || console.error(dir, message));
    await project.run(["make:js:bundle", "make:dist"]);
    await project.close();
  }
})();`;

const batches = Array.from({ length: Math.ceil(Number(NB_RUNS) / GRAPHS_IN_BATCH) }, (_, n) => [KINDS[n % 3], n]);

test.for(batches)("bundles run as their modules do: %s graphs, batch %i", async ([kind, n]) => {
  const graphs = fc.sample(graph, { seed: Number(NB_SEED) * 100_000 + n, numRuns: GRAPHS_IN_BATCH, unbiased: true });
  const sources = graphs.map((modules, index) => filesOf(modules, `g${index}`, kind));
  const site = createSite({ "package.json": { type: "module" }, "driver.js": DRIVER, "builder.cjs": BUILDER }, null);
  for (const [index, files] of sources.entries())
    site.write({ ...files, [`g${index}/nbob-config.json`]: { "make:js:bundle": { entries: ["m{0,1}.js"] } } });
  const node = async (...args) => {
    const run = site.spawn(process.execPath, ["--no-warnings", ...args]);
    await run.done;
    expect(`${run.code} ${run.stderr}`).toBe("0 ");
    return run.stdout;
  };
  await node("builder.cjs", ...graphs.map((_, index) => `g${index}`));

  const bundleOf = (folder, name) =>
    `./${folder}/dist/${site.list(`${folder}/dist`).find((it) => it.endsWith(`/${name}.min.js`))}`;
  for (const order of [
    ["m0", "m1"],
    ["m1", "m0"],
  ]) {
    const effectsOf = async (pathOf) =>
      JSON.parse(
        await node(
          "driver.js",
          JSON.stringify(graphs.map((_, index) => order.map((name) => pathOf(`g${index}`, name)))),
        ),
      );
    const [expected, actual] = await Promise.all([
      effectsOf((folder, name) => `./${folder}/${name}.js`),
      effectsOf(bundleOf),
    ]);
    expect(expected.flat().length).toBeGreaterThan(GRAPHS_IN_BATCH * 4);
    for (const [index, files] of sources.entries())
      expect.soft(actual[index], `${order} of ${JSON.stringify(files, null, 1)}`).toEqual(expected[index]);
  }
});

test("CommonJS that one module exports from and another imports runs in its place", async () => {
  const site = createSite(
    {
      "main.js": "export { a } from './a.cjs'; import { b } from './b.cjs'; import './c.js'; out.push(b);",
      "a.cjs": "out.push('a'); exports.a = 1;",
      "b.cjs": "out.push('b'); exports.b = 2;",
      "c.js": "import { a } from './a.cjs'; out.push(a);",
      "run.mjs": "globalThis.out = []; await import(process.argv[2]); console.log(out.join());",
      "package.json": { type: "module" },
    },
    { "make:js:bundle": { entries: ["main.js"] } },
  );
  await site.ok("make");
  const run = site.spawn(process.execPath, [
    "run.mjs",
    `./dist/${site.list().find((it) => it.endsWith("/main.min.js"))}`,
  ]);
  await run.done;
  expect(run.output).toBe("a,b,1,2\n");
});
