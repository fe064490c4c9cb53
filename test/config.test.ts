import fs from "node:fs";
import path from "node:path";
import fc from "fast-check";
import { expect, test, vi } from "vitest";
import { BUILT_INS } from "../lib/built-ins.ts";
import { loadConfig } from "../lib/build/load-config.ts";
import { parseLayer } from "../lib/config/layer.ts";
import { merge } from "../lib/config/merge.ts";
import { parseOverride } from "../lib/config/override.ts";
import { Failure } from "../lib/diagnostics/failure.ts";
import { createSite, ROOT } from "./rig/site.ts";

function configOf(sources, { env = undefined, flags = [] } = {}) {
  const bytesOf = (source) =>
    Buffer.from(typeof source === "object" && !Buffer.isBuffer(source) ? JSON.stringify(source, null, 2) : source);
  const layers = [sources].flat().map((source, index) => parseLayer(`layer${index}.json`, bytesOf(source), []));
  const setup = { dir: ".", builtIns: BUILT_INS, env, overrides: flags.map(parseOverride) };
  return loadConfig(setup, { layers, hasProjectFile: true, warnings: [] });
}

const get = (config, dotted) => config.get(config.substitution.keysOf(dotted));
const substitutes = (values) => ({ "make:substitute": { substitutes: values } });

function errorOf(act) {
  try {
    act();
  } catch (error) {
    expect(error).toBeInstanceOf(Failure);
    return error.diagnostics.at(-1);
  }
  throw new Error("Nothing was thrown");
}

test("arrays append, take a scalar, and are replaced by !!, also from inside an environment", () => {
  const layers = [
    { clean: { directories: "tmp" }, envConfigMap: { ci: { clean: { directories: ["!!", "a"] } } } },
    { envConfigMap: { ci: { clean: { directories: ["b"] } } } },
  ];
  expect(get(configOf(layers), "clean.directories")).toEqual(["build", "dist", "tmp"]);
  expect(get(configOf(layers, { env: "ci" }), "clean.directories")).toEqual(["a", "b"]);
  expect(get(configOf([{ project: { name: "a" } }, { project: { name: null } }]), "make:js:concat.output")).toBe(
    "Unnamed-0.min.js",
  );
  expect(get(configOf({ "make:js:minify": { files: null } }), "make:js:minify.files")).toEqual([]);
});

test("merging changes neither side, and follows its rules for any JSON", () => {
  const json = fc.jsonValue({ maxDepth: 3 }).filter((value) => !/__proto__|"!!"|\{\{>/.test(JSON.stringify(value)));
  const isObject = (value) => typeof value === "object" && value !== null && !Array.isArray(value);
  const model = (base, over) => {
    if (isObject(base) && isObject(over)) {
      return {
        ...base,
        ...Object.fromEntries(
          Object.keys(over).map((key) => [key, model(Object.hasOwn(base, key) ? base[key] : null, over[key])]),
        ),
      };
    }
    return Array.isArray(base) && over !== null && over !== false && !isObject(over) ? base.concat(over) : over;
  };
  const property = fc.property(json, json, (a, b) => {
    const [base, over] = [a, b].map((value) => JSON.parse(JSON.stringify({ x: value })));
    const before = JSON.stringify([base, over]);
    expect(merge(base, over)).toEqual(model(base, over));
    expect(JSON.stringify([base, over])).toBe(before);
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test("references resolve in any order, unescaped, and a borrowed array can be extended", () => {
  vi.stubEnv("NB_TEST_PORT", "81");
  const config = configOf([
    {
      vars: { list: ["a"], url: "{{vars.host}}/?a=<1>&b", host: "//{{project.name}}" },
      "make:dist": { keep: ["!!", "{{> vars.list}}"] },
    },
    {
      ...substitutes({
        L: "{{> vars.list}}",
        U: "{{vars.url}}",
        S: "{{#env.NB_UNSET}}x{{/env.NB_UNSET}}{{#vars.list}}[{{.}}]{{/vars.list}}",
      }),
    },
    { ...substitutes({ L: ["b"] }), server: { port: "{{env.NB_TEST_PORT}}" } },
  ]);
  expect(get(config, "make:substitute.substitutes")).toMatchObject({
    L: ["a", "b"],
    U: "//Unnamed/?a=<1>&b",
    S: "[a]",
  });
  expect([get(config, "make:dist.keep"), get(config, "server.port"), config.warnings]).toEqual([["a"], 81, []]);
});

test("a bad reference is an error only where it is used, and names its place", () => {
  const config = configOf({
    deploy: { bucketName: "{{env.NB_UNSET}}", prefix: "{{project.nmae}}", region: "{{deploy.region}}" },
  });
  expect(get(config, "make:js:concat.output")).toBe("Unnamed-0.min.js");
  expect(errorOf(() => get(config, "deploy.bucketName"))).toMatchObject({
    line: 3,
    message: expect.stringContaining("NB_UNSET"),
  });
  expect(errorOf(() => get(config, "deploy.prefix")).fix).toBe("Did you mean name?");
  expect(errorOf(() => get(config, "deploy.region")).message).toContain("deploy.region → deploy.region");
});

test("-o takes the option's type", () => {
  const flags = [
    "project.version=1.10",
    "nbob.multiCore=0",
    "make:js:minify.mangle=0",
    "make:dist.keep=a=b",
    "make:substitute.substitutes.V=1.10",
  ];
  const config = configOf({}, { flags });
  expect(flags.map((flag) => get(config, flag.split("=")[0]))).toEqual(["1.10", false, false, ["a=b"], "1.10"]);
  expect(get(configOf({}, { flags: ["nbob.multiCore=3"] }), "nbob.multiCore")).toBe(3);
  expect(errorOf(() => configOf({}, { flags: ["nbob.openbrowser=maybe"] })).message).toContain("true or false");
  expect(errorOf(() => configOf({}, { flags: ["make:dist.keep=[oops"] })).message).toContain("an array in JSON");
});

test("any -o is understood or refused, and none reaches a prototype", () => {
  const key = fc.constantFrom(
    "nbob",
    "project",
    "files",
    "constructor",
    "prototype",
    "__proto__",
    "make:dist",
    "envConfigMap",
    "x",
    "0",
    "",
  );
  const value = fc.oneof(fc.string(), fc.json(), fc.constantFrom("{{", "{{> x}}", '{"__proto__":{"x":1}}'));
  const property = fc.property(fc.array(key, { minLength: 1, maxLength: 4 }), value, (keys, text) => {
    try {
      configOf({}, { flags: [`${keys.join(".")}=${text}`] }).get(keys);
    } catch (error) {
      expect(error).toBeInstanceOf(Failure);
    }
    expect(Object.keys(Object.prototype)).toEqual([]);
  });
  fc.assert(property, { seed: 2, numRuns: 400 });
});

test("a file reads the same however it was saved", () => {
  const text = '{\r\n  // é\r\n  "project": { "name": "é", },\r\n  "__proto__": { "polluted": 1 },\r\n}';
  const utf16 = Buffer.from(`\uFEFF${text}`, "utf16le");
  for (const bytes of [
    Buffer.from(`\uFEFF${text}`),
    utf16,
    Buffer.from(utf16).swap16(),
    utf16.subarray(2),
    Buffer.from(text, "latin1"),
  ]) {
    expect(get(configOf([bytes]), "project.name")).toBe("é");
  }
  expect({}.polluted).toBeUndefined();
});

test("wrong types are errors and unknown keys are warnings, with their layer and line", () => {
  expect(errorOf(() => configOf([{}, { project: { name: 1.1 } }]))).toMatchObject({
    path: "layer1.json",
    line: 3,
    fix: "Put it in double quotes.",
  });
  expect(errorOf(() => configOf({ envConfigMap: { a: { nbob: { host: 1 } } } })).line).toBe(5);
  const { warnings } = configOf({
    $schema: "x",
    "make:js:minfy": {},
    nbob: { watch: { pol: true } },
    "make:bower": {},
  });
  expect(warnings.map(({ line, fix }) => [line, fix])).toEqual([
    [9, expect.stringContaining("npm")],
    [3, "Did you mean make:js:minify?"],
    [6, "Did you mean poll?"],
  ]);
});

test("a number for the version is taken as it was written", () => {
  const text = '{"project":{"version":1.10},"envConfigMap":{"next":{"project":{"version":2.0}}}}';
  expect([undefined, "next"].map((env) => get(configOf(text, { env }), "project.version"))).toEqual(["1.10", "2.0"]);
});

test("the older substitute sections merge into today's", () => {
  const config = configOf({
    "make:substitute:path": { substitutes: { A: "1", B: "{{make:substitute:path.substitutes.A}}" } },
    "make:substitute:text": { substitutes: "{{> make:substitute:path.substitutes}}", files: ["*.md"] },
  });
  expect([
    get(config, "make:substitute.substitutes.B"),
    get(config, "make:substitute.textFiles").at(-1),
    config.warnings,
  ]).toEqual(["1", "*.md", []]);
});

test("configs beyond the limits are refused", () => {
  expect(errorOf(() => configOf("[".repeat(100_000))).message).toContain("100 levels");
  const doubling = Object.fromEntries(
    Array.from({ length: 40 }, (_, n) => [`v${n}`, `{{vars.v${n + 1}}}{{vars.v${n + 1}}}`]),
  );
  expect(errorOf(() => get(configOf({ vars: { ...doubling, v40: "x" } }), "vars.v0")).message).toContain("10 MB");
});

test("the five layers apply in order, and --explain says which set a value", async () => {
  const site = createSite(
    { "../home/.nbob/nbob-config.json": substitutes({ A: "user", B: "user" }) },
    { ...substitutes({ B: "project", C: "project" }), envConfigMap: { staging: substitutes({ C: "env", D: "env" }) } },
  );
  const flags = ["-e", "staging", "-o", "make:substitute.substitutes.D=flag", "--explain"];
  expect(await site.setting("make:substitute.substitutes", ...flags)).toMatchObject({
    VERSION: { value: "1", layer: "package defaults" },
    A: { value: "user", layer: "~/.nbob/nbob-config.json" },
    B: { value: "project", layer: "nbob-config.json" },
    C: { value: "env", layer: "envConfigMap.staging in nbob-config.json" },
    D: { value: "flag", layer: "-o make:substitute.substitutes.D" },
  });
  expect((await site.fails(2, "-e", "stagign", "make")).stderr).toMatch(/debug, staging[^]*Did you mean staging/);
  site.write({ "nbob-config.json": " ".repeat(5_000_001) });
  expect((await site.fails(2, "make")).stderr).toContain("5 MB");
});

test("the package ships a schema with every option", () => {
  const schema = JSON.parse(fs.readFileSync(path.join(ROOT, "dist/schema.json"), "utf8"));
  expect(schema.properties["make:js:minify"].anyOf[0].properties.mangle.default).toBe(true);
});
