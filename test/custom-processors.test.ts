import { expect, test } from "vitest";
import { createSite } from "./rig/site.ts";

const each = (body) => `export default { async each(file, context) {\n${body}\n} };`;
const giving = (text) => each(`return { path: file.path, text: ${text} };`);
const command = (processor, rest = {}) => ({ processor, files: ["*.txt"], ...rest });
const siteWith = (code, files = {}, rest = {}) =>
  createSite({ "a.txt": "a", "p.js": code, ...files }, { "make:own": command("./p.js", rest) });

test("ESM, CommonJS, TypeScript and a package all work, and follow edits of what they import", async () => {
  const marks = (mark, version) => ({
    "tools/esm-mark.js": `export const mark = "esm${mark}";`,
    "tools/cjs-mark.json": `"cjs${mark}"`,
    "tools/ts-mark.ts": `export const mark: string = "ts${mark}";`,
    "node_modules/mark/package.json": { version },
    "node_modules/mark/index.js": `module.exports = "pkg${mark}";`,
  });
  const append = "{ each: (file) => ({ path: file.path, text: `${file.text} ${mark}` }) }";
  const site = createSite(
    {
      "a.txt": "a",
      "tools/esm.js": `const { mark } = await import("./esm-mark.js"); export default ${append};`,
      "tools/cjs.js": `const mark = require("./cjs-mark"); module.exports = ${append};`,
      "tools/ts.ts": `import type { Processor } from "nbob"; import { mark } from "./ts-mark.js";
        export default ${append} satisfies Processor;`,
      "node_modules/@acme/own/package.json": { type: "module", exports: "./own.js", dependencies: { mark: "*" } },
      "node_modules/@acme/own/own.js": `import mark from "mark"; export default ${append};`,
      ...marks(1, "1.0.0"),
    },
    {
      "make:esm": command("./tools/esm.js"),
      "make:cjs": command("./tools/cjs.js", { before: "make:esm" }),
      "make:pkg": command("@acme/own"),
      "make:ts": command("./tools/ts.ts", { after: "make:esm" }),
    },
  );
  await site.ok("make");
  expect(site.snapshot()).toEqual({ "a.txt": "a cjs1 esm1 ts1 pkg1" });
  expect(await site.jobsRun()).toEqual({});
  site.write(marks(2, "2.0.0"));
  await site.ok("make");
  expect(site.snapshot()).toEqual({ "a.txt": "a cjs2 esm2 ts2 pkg2" });
});

test("a package's upgrade reaches a running watcher, and a broken processor recovers", async () => {
  const installed = (version) => ({
    "node_modules/mark/index.js": `module.exports = "${version}";`,
    "node_modules/mark/package.json": { version },
  });
  const site = siteWith(`import mark from "mark"; ${giving("mark")}`, installed("1.0.0"));
  const run = site.start("-w", "make");
  const result = () => site.snapshot()["a.txt"];
  await expect.poll(result).toBe("1.0.0");
  site.write(installed("2.0.0"));
  await expect.poll(result).toBe("2.0.0");
  site.write({ "p.js": each("process.exit(1);") });
  await expect.poll(() => run.stderr).toContain("exited with code 1");
  site.write({ "p.js": giving("'fixed'") });
  await expect.poll(result).toBe("fixed");
});

test("declared options have defaults, types and help", async () => {
  const code = `export default {
    options: { count: { type: "number", default: 1, help: "How many times" }, mode: { type: "string", default: "x" } },
    each: (file, { options }) => ({ path: file.path, text: JSON.stringify([options.count, options.mode]) }),
  };`;
  const site = siteWith(code, {}, { cuont: 2 });
  expect((await site.ok("-o", "make:own.count=5", "make")).stderr).toContain("Did you mean count?");
  expect(site.read("dist/a.txt")).toBe('[5,"x"]');
  expect((await site.fails(2, "-o", "make:own.count=many", "make")).stderr).toContain("must be a number");
  expect((await site.ok("-h", "make:own")).stdout).toMatch(/count +number\s+How many times\s+default: 1/);
});

test("only the jobs that read a file, or missed it, run again, and their warnings are repeated", async () => {
  const site = siteWith(
    each(`const part = await context.read("." + file.text);
      if (!part) context.warn("No such part", { near: file.text });
      return { path: file.path, text: (part?.text ?? "") + (context.env("SUFFIX") ?? "") };`),
    { "b.txt": "b" },
  );
  await site.ok("make");
  site.write({ ".a": "found" });
  const { steps, diagnostics } = await site.report("--explain", "make");
  expect(steps[0].reasons.map(({ job }) => job)).toEqual(["a.txt"]);
  expect(diagnostics).toMatchObject([{ message: "No such part", path: "b.txt", line: 1 }]);
  site.env.SUFFIX = "!";
  await site.ok("make");
  expect(site.snapshot()).toEqual({ "a.txt": "found!", "b.txt": "!" });
});

test("a diagnostic in a built file is placed in the source", async () => {
  const code = each(`context.error("No alerts", { near: "alert" });`);
  const site = siteWith(code, { "src/a.js": "var a = 1;\n\nalert(a);" }, { files: ["*.min.js"] });
  expect((await site.fails(1, "make")).stderr).toContain("src/a.js:3:1");
});

test("stages, prepare, takes, groupBy and withhold are open to any processor", async () => {
  const code = `export default { stages: () => [
    {
      prepare(context) { context.withhold("_part.txt"); return context.readSync("_part.txt").text; },
      takes: (path) => path !== "a.txt",
      each: (file, { prepared }) => ({ path: file.path, text: prepared + file.text }),
    },
    {
      files: ["*/*.txt"],
      groupBy: (path) => path[0],
      all: (files, { group }) => ({ path: group + ".bin", bytes: Buffer.concat(files.map((file) => file.bytes)) }),
    },
  ] };`;
  const files = { "_part.txt": "#", "x/1.txt": "1", "x/2.txt": "2", "y/3.txt": "3" };
  const site = siteWith(code, files, { files: ["**/*.txt"] });
  await site.ok("make");
  expect(site.snapshot()).toEqual({ "a.txt": "a", "x.bin": "#1#2", "y.bin": "#3" });
});

test.each([
  ["a throw", each("null.x;"), ["a.txt", "thrown at p.js:2:"]],
  ["an exit", each("process.exit(0);"), ["a.txt", "./p.js exited with code 0"]],
  [
    "a crash",
    each("await new Promise(() => setTimeout(() => { throw new Error('late'); }));"),
    ["./p.js crashed", "late"],
  ],
  ["a syntax error", "export default {\n  each( {", ["p.js:2:"]],
  ["a function as the export", "export default () => {};", ["must be an object with each"]],
  ["a string as the result", each("return file.text;"), ["returned a string; expected a file such as { path, text }"]],
  ["a result without content", each("return { path: 'b.txt' };"), ["b.txt without a string as text"]],
  ["a path outside dist", each("return { path: '../b.txt', text: '' };"), ["inside the dist folder"]],
  ["a damaged map", each("return { path: 'b.js', text: '', map: '{' };"), ["no version 3 source map"]],
])("%s is reported with its command", async (_, code, expected) => {
  const site = siteWith(code);
  const { stderr } = await site.fails(1, "make");
  for (const text of ["make:own", ...expected]) expect(stderr).toContain(text);
  expect(site.list()).toEqual([]);
});

test("code that is loaded by a computed name is followed, and is not published", async () => {
  const processor = `import { createRequire } from "node:module";
    const require = createRequire(import.meta.url);
    export default {
      async each(file, { options, list }) {
        console.log("not in the report");
        const marks = [require("./late/" + options.name + ".cjs"), (await import(\`./late/\${options.name}.mjs\`)).default];
        return { ...file, text: [...marks, "import.meta.url", list("*.txt")].join() };
      },
    };`;
  const site = createSite(
    {
      "p.mjs": processor,
      "late/a.cjs": "module.exports = 1;",
      "late/a.mjs": "export default 2;",
      "a.txt": "",
      "b.bin": "",
    },
    { "make:p": { processor: "./p.mjs", files: ["*.txt"], name: "a", before: "make:js" } },
  );
  await site.report("make");
  expect(site.snapshot()).toEqual({ "a.txt": "1,2,import.meta.url,a.txt", "b.bin": "" });
  site.write({ "late/a.cjs": "module.exports = 3;" });
  await site.ok("make");
  site.write({ "late/a.mjs": "export default 4;" });
  await site.ok("make");
  expect(site.read("dist/a.txt")).toMatch(/^3,4,/);
});

test("a package that is not installed, and a command without files, are named with the fix", async () => {
  const site = createSite({ "p.mjs": '\nimport "nope";' }, { "make:p": { processor: "./p.mjs" } });
  expect((await site.fails(1, "make")).stderr).toMatch(/p\.mjs:2:9[^]*npm install --save-dev nope/);
  site.write({ "p.mjs": "export default { each() {} };" });
  expect((await site.fails(2, "make")).stderr).toContain('make:p has no "files"');
});

test("a change to the texts in a file's map is kept through an edit", async () => {
  const site = createSite(
    {
      "src/a.js": "out.push('private');",
      "redact.mjs": `export default { each(file, context) {
        file.map.sourcesContent[0] = "hidden";
        return context.edit(file, [{ start: 0, end: 0, text: "/* ours */" }]);
      } };`,
    },
    { "make:redact": { processor: "./redact.mjs", files: ["app-1.min.js"] } },
  );
  await site.ok("make");
  expect(JSON.parse(site.read("dist/app-1.min.js.map")).sourcesContent).toEqual(["hidden"]);
});
