// What the project's own code reads without going through its context.
import fs from "node:fs";
import { expect, test } from "vitest";
import { createSite } from "./rig/site.ts";

const siteWith = (code, files = {}) =>
  createSite(
    { "a.txt": "a", "b.txt": "b", "p.mjs": code, ...files },
    { "make:own": { processor: "./p.mjs", files: ["*.txt"] } },
  );
const esm = (name, code) => ({
  [`node_modules/${name}/package.json`]: { type: "module", exports: "./index.js" },
  [`node_modules/${name}/index.js`]: code,
});
const reasonsOf = async (site) =>
  (await site.report("--explain", "make")).steps[0].reasons?.map(({ reason }) => reason);

const READER = `import { existsSync, readdirSync, readFileSync } from "node:fs";
  import { readFile } from "node:fs/promises";
  import deep from "outer";
  const early = [readFileSync(".early", "utf8"), process.env.EARLY];
  let once;
  export default { engines: ["engine"], async each(file) {
    once ??= await readFile(".once", "utf8");
    const names = Object.keys(process.env).filter((name) => name.startsWith("MY_"));
    const folder = readdirSync(".folder", { recursive: true });
    return { ...file, text: [early, once, deep, existsSync(".flag"), folder, names].join() };
  } };`;
const READ_FILES = {
  ".early": "1",
  ".once": "1",
  ".folder/sub/a": "",
  ...esm("outer", "export { default } from 'inner';"),
  ...esm("inner", "export default 1;"),
  ...esm("engine", ""),
};

test("files, folders, variables and undeclared packages are tracked, also where the code keeps what it read", async () => {
  const site = siteWith(READER, READ_FILES);
  await site.ok("make");
  expect(await reasonsOf(site)).toBeUndefined();
  const changes = {
    ".early changed": () => site.write({ ".early": "2" }),
    ".once changed": () => site.write({ ".once": "2" }),
    "node_modules/inner/index.js changed": () => site.write(esm("inner", "export default 2;")),
    "node_modules/engine/index.js changed": () => site.write(esm("engine", "// 2")),
    "a file was added to or removed from .folder/sub/": () => site.write({ ".folder/sub/b": "" }),
    "an environment variable was added or removed, the environment variable EARLY changed": () =>
      (site.env.EARLY = "e"),
  };
  for (const [reason, change] of Object.entries(changes)) {
    change();
    expect(await reasonsOf(site)).toEqual([reason, reason]);
  }
  expect(site.read("dist/b.txt")).toBe("2,e,2,2,false,sub,sub/a,sub/b,");
});

test("the variables that nBob sets for its engines make no job run twice", async () => {
  const site = createSite({
    "a.js": "",
    "babel.config.js": "module.exports = { presets: ['@babel/preset-env'] };",
    browserslist: "ie 11",
  });
  await site.ok("make");
  expect(await site.jobsRun()).toEqual({});
});

test("the aliases of a processor are followed, in package.json and in a tsconfig that another extends", async () => {
  const aliases = (one, two) => ({
    "package.json": { imports: { "#one": `./tools/${one}.ts` } },
    "../base.json": { compilerOptions: { paths: { two: [`./site/tools/${two}.ts`] } } },
  });
  const site = createSite(
    {
      "a.txt": "",
      "tools/p.ts":
        "import one from '#one'; import two from 'two'; export default { each: (file) => ({ ...file, text: one + two }) };",
      "tools/a.ts": "export default 'a';",
      "tools/b.ts": "export default 'b';",
      "tsconfig.json": { extends: "../base" },
    },
    { "make:own": { processor: "./tools/p.ts", files: ["*.txt"] } },
  );
  for (const text of ["ab", "bb", "ba"]) {
    site.write(aliases(...text));
    await site.ok("make");
    expect(site.read("dist/a.txt")).toBe(text);
  }
});

test("a running watcher replaces the workers that hold an old read", async () => {
  const site = siteWith(READER, READ_FILES);
  site.start("-w", "make");
  const result = () => site.snapshot()["b.txt"];
  await expect.poll(result).toBe("1,,1,1,false,sub,sub/a,");
  site.write({ ".once": "2", ".flag": "", ...esm("inner", "export default 2;") });
  await expect.poll(result).toBe("1,,2,2,true,sub,sub/a,");
});

test("a job that runs a program, or says so, is never cached, unless its stage is pure", async () => {
  const code = (more, call) => `import { execSync } from "node:child_process";
    export default { ${more} each(file, { neverCache }) { ${call}; return file; } };`;
  const site = siteWith(code("", "execSync('exit 0')"));
  await site.ok("make");
  expect(await reasonsOf(site)).toEqual(Array(2).fill("never cached, because it runs another program"));
  site.write({ "p.mjs": code("pure: true,", "execSync('exit 0'); if (file.text === 'a') neverCache('it asks Git')") });
  await site.ok("make");
  site.env.UNRELATED = "1";
  expect(await reasonsOf(site)).toEqual(["never cached, because it asks Git"]);
});

test("a result that depends on the date lasts for that day, also after an idle run", async () => {
  const site = siteWith("export default { each: (file) => ({ ...file, text: `${new Date().getDate()}` }) };", {
    "page.html.jss": "<js>write(new Date().getDate())</js>",
  });
  // These zones are 26 hours apart, so they never have the same date.
  site.env.TZ = "Etc/GMT+12";
  await expect.poll(async () => (await site.ok("make")) && site.has("build/cache/idle-run.json")).toBe(true);
  const first = site.read("dist/a.txt");
  site.env.TZ = "Etc/GMT-14";
  await site.ok("make");
  expect(site.read("dist/a.txt")).not.toBe(first);
  expect(site.read("dist/page.html")).toBe(site.read("dist/a.txt"));
});

test("a link that is pointed at another copy of a package is seen, also after an idle run", async () => {
  const copy = (name) => ({
    [`../${name}/package.json`]: { name: "pkg" },
    [`../${name}/index.js`]: `module.exports = "${name}";`,
  });
  const site = siteWith(`import name from "pkg"; export default { each: (file) => ({ ...file, text: name }) };`, {
    "index.html": '<script type="module" src="main.js"></script>',
    "main.js": "import name from 'pkg'; out.push(name);",
    "node_modules/.keep": "",
    ...copy("one"),
    ...copy("two"),
  });
  for (const name of ["one", "two"]) {
    site.remove("node_modules/pkg");
    fs.symlinkSync(site.path(`../${name}`), site.path("node_modules/pkg"), "junction");
    await expect.poll(async () => (await site.ok("make")) && site.has("build/cache/idle-run.json")).toBe(true);
    const scripts = site.list().filter((path) => path.endsWith(".js"));
    expect(site.read("dist/a.txt")).toBe(name);
    expect(scripts.map((path) => site.read(`dist/${path}`)).join()).toContain(name);
  }
});

test("a job that can never end is an error that names its file", async () => {
  const site = siteWith("export default { each: (file) => (file.text === 'b' ? new Promise(() => {}) : file) };");
  expect((await site.fails(1, "make")).stderr).toMatch(/make:own .*can never finish[^]*b\.txt/);
});
