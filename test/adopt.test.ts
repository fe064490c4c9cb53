import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { outOf, pageOf } from "./rig/app.ts";
import { browserTest } from "./rig/browser.ts";
import { createSite, NB } from "./rig/site.ts";

const PAGE = '<!doctype html><script type="module" src="/src/main.js"></script>';

function viteProject(files = {}, manifest = {}) {
  const own = { name: "shop", version: "2.1.0", type: "module", devDependencies: { vite: "*" }, ...manifest };
  return createSite({ "package.json": own, "index.html": PAGE, "src/main.js": "", ...files }, null);
}

async function adopt(site) {
  const { diagnostics } = await site.report("init");
  return { config: JSON.parse(site.read("nbob-config.json")), warnings: diagnostics.map(({ message }) => message) };
}

const installed = (name, code) => ({
  [`node_modules/${name}/package.json`]: { name, type: "module", main: "index.js" },
  [`node_modules/${name}/index.js`]: code,
});

test("a project with no Vite config gets Vite's defaults, and no starter files", async () => {
  const site = viteProject({ "public/a.txt": "" });
  const before = site.list(".");
  expect(await adopt(site)).toEqual({
    config: {
      project: { name: "shop", version: "2.1.0", publicDir: "public", entries: ["index.html"], fallback: "index.html" },
      "make:images:png": { enabled: false },
      "make:substitute": { enabled: false },
      "make:fingerprint": { files: ["**/*"], folder: "assets" },
    },
    warnings: [],
  });
  expect(site.list(".").filter((file) => !before.includes(file))).toEqual([".gitignore", "nbob-config.json"]);
});

test("a config in TypeScript that is a function is carried over, with neither Vite nor its plugins installed", async () => {
  const site = viteProject({
    "web/index.html": "",
    "web/[id]/index.html": "",
    "web/lib/a.js": "",
    "static/a.txt": "",
    "tools/paths.ts": "import { join } from 'node:path'; export const web: string = join(__dirname, '../web');",
    "vite.config.ts": `
      import { fileURLToPath } from "node:url";
      import { defineConfig, type UserConfig } from "vite";
      import preact from "@preact/preset-vite";
      import { web } from "./tools/paths";
      const { default: tailwind } = await import("@tailwindcss/vite");
      export default defineConfig(async ({ command }): Promise<UserConfig> => ({
        root: web, base: command === "build" ? "/shop" : "/", publicDir: "../static", envPrefix: "APP_", envDir: "..",
        plugins: [preact({ reactAliasesEnabled: false }), [tailwind(), false]],
        define: { DEBUG: false, GREETING: JSON.stringify("{{hi}}") },
        resolve: { alias: [
          { find: "@/", replacement: fileURLToPath(new URL("./web/", import.meta.url)) },
          { find: /^lib(.+)/, replacement: "/lib/$1" },
          { find: "lodash", replacement: "lodash-es" },
        ] },
        css: { preprocessorOptions: { scss: { api: "modern", additionalData: "$a: 1;", loadPaths: ["styles"] } } },
        build: { outDir: "../build", target: "esnext", rollupOptions: { input: { a: "index.html", b: web + "/[id]/index.html" } } },
        server: command === "serve" ? { port: 3000, open: true, proxy: {
          "/api": { target: "http://localhost:1", changeOrigin: true, rewrite: (path) => path.replace(/^\\/api/, "") },
          "^/live/.*": "ws://localhost:2",
        } } : {},
      }));`,
  });
  const { config, warnings } = await adopt(site);
  expect(warnings).toEqual([]);
  expect(config.project).toEqual({
    name: "shop",
    version: "2.1.0",
    root: "web",
    publicDir: "static",
    entries: ["web/index.html", "web/[[]id]/index.html"],
    base: "/shop/",
    distDir: "build",
    buildDir: ".nbob",
  });
  expect(config["make:css:sass"]).toEqual({ loadPaths: ["styles"], prepend: "$a: 1;" });
  expect(config.server).toEqual({
    port: 3000,
    routes: [
      { path: "/api", proxy: "http://localhost:1", rewrite: { "^/api": "" } },
      { path: "/^/live/.*/", proxy: "http://localhost:2" },
    ],
  });
  expect(await site.setting("make:js:bundle")).toMatchObject({
    alias: { "@": "./web", lib: "./web/lib", lodash: "lodash-es" },
    define: { DEBUG: "false", GREETING: '"{{hi}}"' },
    jsx: { importSource: "preact" },
    envPrefix: ["APP_"],
    envDir: ".",
  });
});

test("the build script's own config file and flags count, and the config may be CommonJS", async () => {
  const scripts = { build: "tsc && vite build -c 'conf/my app.cjs' --base=/b/ --outDir out" };
  const config = `const vue = require("@vitejs/plugin-vue"); const { defineConfig } = require("vite");
    module.exports = defineConfig({ base: "/a/", plugins: [vue()], resolve: { alias: { conf: __dirname } } });`;
  const adopted = await adopt(viteProject({ "conf/my app.cjs": config }, { scripts }));
  expect(adopted).toMatchObject({
    config: { project: { base: "/b/", distDir: "out" }, "make:js:bundle": { alias: { conf: "./conf" } } },
    warnings: [],
  });
});

test("each mode becomes an environment, and what the config does only there is named", async () => {
  const files = {
    ".env.staging": "",
    ".env.example": "",
    "vite.config.js": "export default ({ mode }) => ({ base: mode === 'demo' ? '/demo/' : '/' })",
  };
  const { config, warnings } = await adopt(
    viteProject(files, { scripts: { demo: "vite build --mode demo", build: "vite build" } }),
  );
  expect(config.envConfigMap).toEqual({ demo: {}, staging: {} });
  expect(warnings).toEqual(["Not carried over for the mode demo: its own base"]);
});

test("no value from the environment is written to the config", async () => {
  const site = viteProject({
    ".env": "API_KEY=secret-1",
    "vite.config.js": `import { loadEnv } from "vite"; import fs from "node:fs";
      export default ({ mode }) => {
        const env = loadEnv(mode, process.cwd(), "");
        return {
          define: { KEY: JSON.stringify(env.API_KEY), APP: { token: process.env.TOKEN, n: 1 }, "process.env": process.env, READ: JSON.stringify(fs.readFileSync(".env", "utf8")), CODED: JSON.stringify(btoa(env.TOKEN.slice(1, -1))) },
          server: { proxy: { "/a": { target: "http://localhost:1", headers: { auth: env.API_KEY, kind: "test" } } } },
        };
      };`,
  });
  site.env.TOKEN = "secret-2";
  const { config, warnings } = await adopt(site);
  expect(site.read("nbob-config.json")).not.toContain("secret");
  expect(config["make:js:bundle"].define).toEqual({
    KEY: "import.meta.env.API_KEY",
    "APP.token": "import.meta.env.TOKEN",
    "APP.n": "1",
    "process.env": "import.meta.env",
  });
  expect(warnings).toEqual([
    expect.stringContaining("process.env held the whole environment"),
    expect.stringContaining("READ is not carried over"),
    expect.stringContaining("CODED is not carried over"),
    expect.stringContaining("without its header auth"),
  ]);
});

test("all that is not carried over is named", async () => {
  const site = viteProject({
    "vite.config.js": `import legacy from "@vitejs/plugin-legacy"; import react from "@vitejs/plugin-react"; import own from "./package.json";
      export default {
        base: process.env.PAGES ? "/docs/" : "/", define: { V: JSON.stringify(own.version) }, assetsInclude: ["**/*.x"],
        resolve: { alias: [{ find: /a|b/, replacement: "c" }] }, optimizeDeps: { include: ["a"] },
        plugins: [legacy(), react({ babel: {} }), { name: "banner", transformIndexHtml() {} }, { name: "mock", apply: "serve", load() {} }],
        build: { target: "es2015", rollupOptions: { output: { manualChunks() {} } } },
        server: { proxy: { "/a": { target: "http://localhost:1", rewrite: (path) => path.slice(2) } } },
      };`,
  });
  const names = [
    "base",
    "/a|b/",
    "V is computed",
    "plugin-legacy",
    "babel",
    "banner",
    "proxy for /a",
    "assetsInclude",
    "build.target",
    "manualChunks",
  ];
  expect((await adopt(site)).warnings).toEqual(names.map((name) => expect.stringContaining(name)));
});

test("plugins with plain options go into the config, and others into a module with what they need", async () => {
  const plugin = installed(
    "shout",
    "export const shout = (options) => ({ name: 'shout', transform: () => options && null });",
  );
  const plain = viteProject({
    ...plugin,
    "vite.config.js": 'import { shout } from "shout"; export default { plugins: [shout({ times: 2 })] };',
  });
  expect((await adopt(plain)).config["make:js:bundle"]).toEqual({ plugins: { "shout#shout": { times: 2 } } });

  const site = viteProject({
    ...plugin,
    "vite.config.js": [
      'import { defineConfig } from "vite"',
      'import react from "@vitejs/plugin-react"',
      'import { shout } from "shout"',
      "const unused = 1",
      "const more = []",
      "more.push(shout({ only: /a/ }))",
      "export default defineConfig(({ mode }) => {",
      "  const id = `virtual:${mode}`",
      "  return { plugins: [react(), ...more, { name: 'own', resolveId: (it) => it === id ? id : null }] }",
      "})",
    ].join("\n"),
  });
  expect(await adopt(site)).toMatchObject({
    config: { "make:js:bundle": { plugins: { "./nbob-plugins.js": true } } },
    warnings: [],
  });
  expect(site.read("nbob-plugins.js").split("\n").slice(1)).toEqual([
    'import { shout } from "shout";',
    "const more = [];",
    "more.push(shout({ only: /a/ }));",
    'const { mode } = { command: "build", mode: "production" };',
    "const id = `virtual:${mode}`;",
    "",
    "export default [",
    "  more,",
    "  { name: 'own', resolveId: (it) => it === id ? id : null },",
    "];",
    "",
  ]);
});

test.each([
  ["does not parse", "\nexport default { a: ; }", /vite\.config\.js:2:21/],
  ["throws", "throw new Error('no luck')", /no luck/],
  [
    "needs a package",
    "import a from 'absent'; export default { plugins: [a()] }",
    /absent is not installed[^]*npm install/,
  ],
  [
    "is a framework's",
    "import { sveltekit } from '@sveltejs/kit/vite'; export default { plugins: [sveltekit()] }",
    /kit\/vite builds/,
  ],
  [
    "has no page",
    "export default { root: 'src', build: { lib: { entry: 'main.js' } } }",
    /no src\/index\.html[^]*libraries/,
  ],
])("a config that %s is an error, and nothing is written", async (_, config, message) => {
  const site = viteProject({ "vite.config.js": config });
  const before = site.list(".");
  expect((await site.fails(1, "init")).stderr).toMatch(message);
  expect(site.list(".")).toEqual(before);
});

test("a Parcel project is taken over from its package.json", async () => {
  const site = createSite(
    {
      "package.json": {
        scripts: { build: "parcel build src/index.html src/a/b.html --public-url ./ --no-source-maps" },
        alias: { react: "preact/compat", fs: false },
        devDependencies: { parcel: "*" },
      },
      "src/main.js": "<p>{process.env.API_URL}{process.env.NODE_ENV}</p> // process.env.NOT",
      ".parcelrc": "{}",
    },
    null,
  );
  const { config, warnings } = await adopt(site);
  expect(config.project).toMatchObject({ root: "src", entries: ["src/index.html", "src/a/b.html"], base: "./" });
  expect(config["make:js:bundle"]).toEqual({
    alias: { "~/": "./", react: "preact/compat" },
    esModuleInterop: true,
    envDir: ".",
    define: { "process.env.API_URL": "import.meta.env.API_URL" },
  });
  expect(warnings).toEqual(["The alias fs is not carried over", "The settings in this file are not carried over"]);
});

test("with {} such a project keeps its paths and is pointed to nb init, which fills that config in", async () => {
  const site = viteProject({ "nbob-config.json": "{}\n", "public/a.txt": "a" });
  expect((await site.report("make")).diagnostics).toMatchObject([{ message: expect.stringContaining("nb init") }]);
  expect(site.list()).toContain("public/a.txt");
  expect((await adopt(site)).config.project.entries).toEqual(["index.html"]);
  expect((await site.report("make")).diagnostics).toEqual([]);
  expect(site.list()).toContain("a.txt");

  site.configure({ "make:origin": false });
  const own = site.read("nbob-config.json");
  expect((await site.report("init", "make")).diagnostics).toEqual([]);
  expect(site.read("nbob-config.json")).toBe(own);
});

test("a Vite config that only Vitest reads makes no Vite project", async () => {
  const site = viteProject({ "vite.config.js": "" }, { devDependencies: { vitest: "*" } });
  expect((await adopt(site)).config.project.entries).toBeUndefined();
});

test("the PWA plugin stays only for sources that import its modules, which find packages from the project", async () => {
  const plugin = `export const VitePWA = () => ({ name: "pwa", resolveId: (id) => (id === "virtual:pwa-register" ? "/@pwa/register" : null),
    load: (id) => (id === "/@pwa/register" ? "import n from 'helper'; console.log(n, '" + process.cwd().slice(-4) + "')" : null) });`;
  const site = viteProject({
    ...installed("vite-plugin-pwa", plugin),
    ...installed("helper", "export default 1234;"),
    "vite.config.js": 'import { VitePWA } from "vite-plugin-pwa"; export default { plugins: [VitePWA()] };',
  });
  const { config, warnings } = await adopt(site);
  expect([config["make:js:bundle"], warnings]).toEqual([undefined, [expect.stringContaining("service worker")]]);

  site.write({ "nbob-config.json": "{}", "src/main.js": "import 'virtual:pwa-register';" });
  // From another folder, the plugin must still run in the project's.
  await promisify(execFile)(process.execPath, [NB, "-d", "site", "init", "make"], { cwd: site.root, env: site.env });
  expect(site.read(`dist/${site.list().find((path) => path.endsWith(".js"))}`)).toMatch(/1234,.site./);
});

browserTest.each([
  ["^7.1.0", "chart"],
  ["^8.0.0", { __esModule: true, default: "chart" }],
])("with Vite %s, CommonJS gives the default export that it gave there", async (vite, imported) => {
  const site = viteProject(
    {
      "index.html": pageOf("/src/main.ts"),
      "src/chart.js": 'import chart from "chart"; export default chart;',
      "node_modules/chart/index.js": 'exports.__esModule = true; exports.default = "chart";',
      "src/main.ts":
        'import chart from "./chart.js"; out.push(chart, (import.meta as any).env.MODE, (<any>import.meta)?.env?.BASE_URL);',
    },
    { devDependencies: { vite } },
  );
  await site.ok("init", "make");
  expect(await outOf(site, 3)).toEqual([imported, "production", "/"]);
});

browserTest("the Preact plugin's JSX runtime wins over the factory in a tsconfig", async () => {
  const site = viteProject({
    "index.html": pageOf("/src/main.tsx"),
    "node_modules/preact/jsx-runtime.js": "exports.jsx = (tag) => tag;",
    "src/main.tsx": "out.push(<p />);",
    "tsconfig.json": { compilerOptions: { jsx: "preserve", jsxFactory: "h" } },
    "vite.config.js": 'import preact from "@preact/preset-vite"; export default { plugins: [preact()] };',
  });
  await site.ok("init", "make");
  expect(await outOf(site, 1)).toEqual(["p"]);
});

browserTest("a JSX pragma counts below the imports too", async () => {
  const site = viteProject({
    "index.html": pageOf("/src/main.jsx"),
    "src/tag.js": "export default (name) => name;",
    "src/main.jsx": 'import tag from "./tag.js";\n\n/** @jsx tag */\nout.push(<p />);',
  });
  await site.ok("init", "make");
  expect(await outOf(site, 1)).toEqual(["p"]);
});
