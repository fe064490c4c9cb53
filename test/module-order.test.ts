// Random module graphs must have the same effects, in the same order, bundled as unbundled. Node runs both.
// NB_RUNS and NB_SEED make this test run longer, or on other graphs.
import fc from "fast-check";
import { expect, test } from "vitest";
import { createSite } from "./rig/site.ts";

const { NB_RUNS = 60, NB_SEED = 1 } = process.env;
/** Graphs share a build, and one that needs the scheduler brings it to all. So each build holds one kind. */
const KINDS = ["plain", "awaiting", "entries await"];
const GRAPHS_IN_BUILD = 20;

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

const builds = Array.from({ length: Math.ceil(Number(NB_RUNS) / GRAPHS_IN_BUILD) }, (_, n) => [KINDS[n % 3], n]);

test.for(builds)("bundles run as their modules do: %s graphs, build %i", async ([kind, n]) => {
  const graphs = fc.sample(graph, { seed: Number(NB_SEED) * 100_000 + n, numRuns: GRAPHS_IN_BUILD, unbiased: true });
  const sources = graphs.map((modules, index) => filesOf(modules, `g${index}`, kind));
  const site = createSite(Object.assign({ "package.json": { type: "module" }, "../driver.mjs": DRIVER }, ...sources), {
    "make:js:bundle": { entries: ["g*/m{0,1}.js"] },
  });
  await site.ok("make", "-o", "make:links.enabled=false");
  const folder = site
    .list()
    .find((path) => path.startsWith("build-"))
    .split("/")[0];
  const effectsOf = async (order, pathOf) => {
    const lists = graphs.map((_, index) => order.map((entry) => pathOf(index, entry)));
    const run = site.spawn(process.execPath, ["../driver.mjs", JSON.stringify(lists)]);
    await run.done;
    expect(run.code, run.stderr).toBe(0);
    return JSON.parse(run.stdout);
  };
  for (const order of [
    [0, 1],
    [1, 0],
  ]) {
    const expected = await effectsOf(order, (index, entry) => `./site/g${index}/m${entry}.js`);
    const actual = await effectsOf(order, (index, entry) => `./site/dist/${folder}/g${index}-m${entry}.min.js`);
    expect(expected.flat().length).toBeGreaterThan(GRAPHS_IN_BUILD * 4);
    for (const [index, files] of sources.entries())
      expect.soft(actual[index], `entries ${order} of ${JSON.stringify(files, null, 1)}`).toEqual(expected[index]);
  }
});
