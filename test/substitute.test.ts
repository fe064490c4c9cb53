import { expect, test } from "vitest";
import { APP, createSite } from "./rig/site.ts";

const substitutes = (values, more = {}) => ({
  "make:substitute": { substitutes: values },
  envConfigMap: { staging: {} },
  ...more,
});

const SCRIPT = `
if ('__ENV__' === 'staging') out.push('staging'); else out.push('other');
out.push('__PORT__' * 1, typeof '__CONFIG_JSON__', '__PORT__'.length, 1 - '__MINUS_JSON__');
out.push('__QUOTED__', "__NAME__", { '__KEY__': 1 }, { 'a-b': 2 }['__KEY__'], \`__lower__\` + 1);
out.push((() => { return '__CONFIG_JSON__'; })(), '__proto__PORT__', '__UNKNOWN__');
out.push('needle');
var one = 1, { '__KEY__': got } = { '__KEY__': one };
out.push(got, \`__PORT__\${1}\` * 1, \`
__PORT__\`.length, '__a.b-c__' === 'u');`;
const VALUES = {
  PORT: 80,
  CONFIG_JSON: { a: "</script>" },
  MINUS_JSON: -1,
  QUOTED: 'a "b"',
  NAME: "it's",
  KEY: "a-b",
  lower: "x",
  "a.b-c": "u",
};
const EXPECTED = [
  "staging",
  80,
  "object",
  2,
  2,
  'a "b"',
  "it's",
  { "a-b": 1 },
  2,
  "x1",
  { a: "</script>" },
  "__proto80",
  "__UNKNOWN__",
  "needle",
  1,
  801,
  3,
  true,
];

test.each([
  ["Oxc", {}, {}],
  ["Oxc, lowered", { browserslist: "chrome 55", "src/a.js": `${SCRIPT} out?.length;` }, {}],
  ["Babel and terser", { browserslist: "ie 11" }, { "make:js:minify": { processor: "terser" } }],
])("through %s, a script behaves as if the values had been typed in it", async (_, files, config) => {
  const site = createSite({ "src/a.js": SCRIPT, ...files }, substitutes(VALUES, config));
  await site.ok("-e", "staging", "make");
  expect(site.evaluate()).toEqual(EXPECTED);
  expect(site.read(`dist/${APP}`)).not.toContain("</script>");
  expect(site.origin(APP, "needle")).toBe("src/a.js:6");
});

test("so does a bundle", async () => {
  const site = createSite({ "src/a.js": SCRIPT }, substitutes(VALUES, { "make:js:bundle": { entries: ["src/a.js"] } }));
  await site.ok("-e", "staging", "make");
  expect(site.evaluate(site.list()[0])).toEqual(EXPECTED);
  expect(site.origin(site.list()[0], "needle")).toBe("src/a.js:6");
});

test("what comes from a package holds no placeholders", async () => {
  const shader = "`\n#define A __VERSION__`";
  const site = createSite(
    {
      "node_modules/gl/package.json": { name: "gl", version: "1.0.0", type: "module" },
      "node_modules/gl/index.js": `export const shader = ${shader}, built = typeof __VERSION__;`,
      "node_modules/gl/classic.js": `out.push(${shader});`,
      "node_modules/gl/notes.txt": "see __VERSION__",
      "node_modules/gl/_theme.scss": 'a::after { content: "__VERSION__" }',
      "app/main.js": "import { shader, built } from 'gl'; out.push('__VERSION__', shader, built, '__VERSION__');",
      "all.min.js.concat": "_own.js\nnode_modules/gl/classic.js\n_own.js",
      "node_modules/gl/shader.txt": "// A longer file, in which the words beside it count.\n#define A __VERSION__",
      "app/asset.js": "import url from 'gl/shader.txt'; out.push(url);",
      "node_modules/gl/data.json": ["see __VERSION__"],
      "app/own.json": ["own __VERSION__"],
      "app/data.js": `import text from 'gl/notes.txt?raw'; import data from 'gl/data.json'; import own from './own.json';
        out.push(text, data, own);`,
      "a-inc.html":
        "__VERSION__<!-- {{> node_modules/gl/shader.txt}} -->__VERSION__<!-- {{> node_modules/gl/notes.txt}} -->",
      "_own.js": "out.push('__VERSION__');",
      "site.scss": '@use "gl/theme"; b::after { content: "__VERSION__" }',
    },
    {
      "make:js:bundle": { entries: ["app/main.js", "app/asset.js", "app/data.js"] },
      "make:vendor": { processor: "copy", files: ["node_modules/gl/notes.txt"], to: "vendor/" },
    },
  );
  await site.ok("make");
  const kept = "\n#define A __VERSION__";
  expect(site.evaluate(site.list().find((path) => /main.*\.js$/.test(path)))).toEqual(["1", kept, "undefined", "1"]);
  const data = site.evaluate(site.list().find((path) => /data.*\.js$/.test(path)));
  expect(data).toEqual(["see __VERSION__", ["see __VERSION__"], ["own 1"]]);
  expect(site.evaluate("all.min.js")).toEqual(["1", kept, "1"]);
  expect(site.read("dist/site.css").match(/"\w+"/g)).toEqual(['"__VERSION__"', '"1"']);
  expect(site.read("dist/vendor/notes.txt")).toBe("see __VERSION__");
  const asset = site.read("node_modules/gl/shader.txt");
  expect(site.read(`dist/${site.list().find((path) => /shader.*\.txt$/.test(path))}`)).toBe(asset);
  expect(site.has("dist/node_modules")).toBe(false);
  expect(site.read("dist/a.html")).toBe(`1${asset}1see __VERSION__`);
});

test("a shader's version stays, and a project without a name is told of other words that are replaced", async () => {
  const shader = "#if __VERSION__ > 100\n#elif defined(A) && (__VERSION__ < 300)";
  const site = createSite({
    "nbob-config.json": {},
    "shader.txt": shader,
    "vendor.min.js": "\nout.push('__VERSION__')",
  });
  const { diagnostics } = await site.report("make");
  expect(diagnostics).toMatchObject([
    { path: "vendor.min.js", line: 2, message: expect.stringContaining("becomes 0") },
  ]);
  expect(site.read("dist/shader.txt")).toBe(shader);
});

test("a value that breaks code is an error where the placeholder was written", async () => {
  const site = createSite(
    {
      "src/a.js": "out.push('v __VERSION__ .');\nout.push(window.__ENV__);",
      "index.html": "<p>\n  __ENV__\n</p>\n<script>\n  window.__ENV__ = {};\n</script>",
      "a.json": '{\n"name": "__NAME__"\n}',
      "broken.json": '{ "name": "__NAME__"',
    },
    substitutes({ NAME: 'a "secret"' }),
  );
  const { stderr } = await site.fails(1, "make");
  expect(stderr.match(/\S+:\d+(?=:\d)/g)!.toSorted()).toEqual(["a.json:2", "index.html:5", "src/a.js:2"]);
  expect(stderr).toContain('"ENV": null');
  expect(stderr).not.toContain("secret");

  site.configure(substitutes({ ENV: null, NAME: "a", NONE_JSON: null }));
  site.write({ "b.json": '"__NONE_JSON__"' });
  await site.ok("make");
  expect(site.evaluate(APP, "var __ENV__ = 7")).toEqual(["v 1 .", 7]);
  expect(site.read("dist/b.json")).toBe("null");
});

test("a list names the published files by their paths in the site", async () => {
  const site = createSite(
    {
      "web/index.html": '<img src="img/a.txt"><script src="list.js"></script>',
      "web/list.js": "out.push('__LIST_ALL__', '__LIST_OWN_JSON__');",
      "web/img/a.txt": "",
      "web/img/unused.txt": "",
      "static/img/b.txt": "",
    },
    substitutes(
      { LIST_ALL: "img/*", LIST_OWN_JSON: ["web/img/*", "!static/img/b.txt"] },
      { project: { root: "web", publicDir: "static", entries: ["web/index.html"] } },
    ),
  );
  await site.ok("make");
  expect(site.evaluate("list.min.js")).toEqual(["img/a.txt,img/b.txt", ["img/a.txt"]]);
});

test("the files of a list keep their names when others get fingerprints", async () => {
  const files = {
    "index.html": '<img src="a.txt"><img src="b.txt"><script src="c.js"></script>',
    "a.txt": "",
    "b.txt": "",
  };
  const config = substitutes({ LIST_ALL: "*.txt" }, { "make:fingerprint": { files: ["**/*"] } });
  const site = createSite({ ...files, "c.js": "out.push('__LIST_ALL__')" }, config);
  await site.ok("make");
  expect(site.list()).toEqual(expect.arrayContaining(["a.txt", "b.txt"]));
});

test("BUILD follows every file and value, and only the files that use it are redone", async () => {
  const site = createSite(
    {
      "__BUILD__/__PROJECT__.txt": "1",
      "a.json": '["__CDN__", "__LIST_FILES__", "__LIST_FILES_JSON__", "__ENV__"]',
      "plain.txt": "",
    },
    substitutes({
      CDN: "//cdn/__BUILD__/__ENV__",
      LIST_FILES: ["__BUILD__/*", "plain.txt"],
      LIST_FILES_JSON: "build-*/*",
    }),
  );
  const build = async (...args) => {
    const jobs = await site.jobsRun(...args);
    return {
      jobs,
      name: site
        .list()
        .find((path) => path.startsWith("build-"))
        .split("/")[0],
    };
  };
  const { name } = await build();
  expect(name).toMatch(/^build-[a-z\d]{8}$/);
  expect(JSON.parse(site.read("dist/a.json"))).toEqual([
    `//cdn/${name}/`,
    `${name}/app.txt,plain.txt`,
    [`${name}/app.txt`],
    "",
  ]);

  const staging = await build("-e", "staging");
  expect(staging.jobs).toEqual({ "make:substitute": ["__BUILD__/__PROJECT__.txt", "a.json"] });
  expect(await build()).toEqual({ jobs: {}, name });
  site.write({ "plain.txt": "edited" });
  expect(new Set([name, staging.name, (await build()).name]).size).toBe(3);
});
