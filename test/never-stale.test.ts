import fs from "node:fs";
import { expect, test } from "vitest";
import { APP, createSite } from "./rig/site.ts";

test("only the jobs whose inputs changed run, and --explain says why", async () => {
  const site = createSite({ "src/a.js": "out.push(1);", "src/b.js": "out.push(2);" });
  const reasons = async (...args) =>
    (await site.report("--explain", ...args, "make")).steps.flatMap((step) => step.reasons ?? []);
  await site.ok("make");
  fs.utimesSync(site.path("src/a.js"), 1e9, 1e9);
  expect(await reasons()).toEqual([]);
  site.write({ "src/b.js": "out.push(3);" });
  expect((await reasons()).slice(0, 2)).toEqual([
    { job: "src/b.js", reason: "src/b.js changed" },
    { job: APP, reason: "src/b.min.js changed" },
  ]);
  site.write({ "src/b.js": "out.push(2);" });
  expect([await reasons(), site.evaluate()]).toEqual([[], [1, 2]]);
  expect((await reasons("-o", "make:js:minify.mangle=false"))[0].reason).toBe("the option mangle changed");
});

test("a run that was idle is answered from stats, until anything that it went by changes", async () => {
  const site = createSite(
    { "src/a.js": "out.push('__V__');", "a.txt": "a" },
    { "make:substitute": { substitutes: { V: "{{env.V}}" } } },
  );
  site.env.V = "1";
  const changes = [
    () => site.write({ "src/a.js": "out.push('__V__',2)" }),
    () => site.write({ "src/b.js": "out.push(3);" }),
    () => site.write({ "dist/a.txt": "b" }),
    () => site.write({ "dist/stranger": "" }),
    () =>
      site.write({
        "../home/.nbob/nbob-config.json": { "make:js:minify": { suffix: "" }, project: { files: ["!a.txt"] } },
      }),
    () => (site.env.V = "secret"),
  ];
  const isIdle = async () => (await site.report("make")).steps.at(-1).summary.match(/^\d+ unchanged/) !== null;
  for (const makeChange of changes) {
    site.remove("build/cache/idle-run.json");
    await expect.poll(async () => (await isIdle()) && site.has("build/cache/idle-run.json")).toBe(true);
    // Only a run that takes the shortcut can give this summary.
    const note = site.read("build/cache/idle-run.json");
    site.write({ "build/cache/idle-run.json": note.replace(" unchanged", " unchanged by the note") });
    expect((await site.ok("make")).stdout).toContain("by the note");
    makeChange();
    expect(await isIdle()).toBe(false);
  }
  expect(site.evaluate()).toEqual(["secret", 2, 3]);
});

test("a package that appears in a nearer, empty folder is seen", async () => {
  const site = createSite({
    "index.html": '<script type="module" src="app/main.js"></script>',
    "app/main.js": "import name from 'pkg'; out.push(name);",
    "node_modules/pkg/index.js": "export default 'farther';",
  });
  fs.mkdirSync(site.path("app/node_modules/pkg"), { recursive: true });
  await site.ok("make");
  site.write({ "app/node_modules/pkg/index.js": "export default 'nearer';" });
  await site.ok("make");
  expect(Object.values(site.snapshot()).join()).toContain("nearer");
});

test("a bundle sees a new file in a package, and finds each of its earlier results again", async () => {
  const numbers = Array.from({ length: 40 }, (_, n) => n);
  const site = createSite({
    "index.html": '<script type="module" src="app/main.js"></script>',
    "app/main.js": `import name from 'pkg'; out.push(name); ${numbers.map((n) => `import "./m${n}.js";`).join("")}`,
    ...Object.fromEntries(numbers.map((n) => [`app/m${n}.js`, `out.push(${n});`])),
    "node_modules/pkg/index.js": "export { default } from './name';",
    "node_modules/pkg/name/index.js": "export default 'from the folder';",
  });
  const bundlesAfter = async (files) => {
    site.write(files);
    return (await site.jobsRun())["make:js:bundle"] !== undefined;
  };
  await site.ok("make");
  const edits = [{ "app/m1.js": "out.push('a');" }, { "app/m2.js": "out.push('b');" }];
  const undoing = [{ "app/m2.js": "out.push(2);" }, { "app/m1.js": "out.push(1);" }];
  for (const files of edits) expect(await bundlesAfter(files)).toBe(true);
  for (const files of [...undoing, ...edits]) expect(await bundlesAfter(files)).toBe(false);
  expect(await bundlesAfter({ "node_modules/pkg/name.js": "export default 'from the file';" })).toBe(true);
  expect(Object.values(site.snapshot()).join()).toContain("from the file");
});

test("a file that appears where many others were looked for in vain is seen", async () => {
  const names = ["a", "b", "c", "d"];
  const site = createSite({
    "site.scss": names.map((name) => `@import "pkg/${name}";`).join(""),
    ...Object.fromEntries(names.map((name) => [`node_modules/pkg/_${name}.scss`, `${name} { top: 0 }`])),
  });
  await expect.poll(async () => (await site.ok("make")) && site.has("build/cache/idle-run.json")).toBe(true);
  site.write({ "node_modules/pkg/_d.import.scss": "d { top: 1px }" });
  await site.ok("make");
  expect(site.read("dist/site.css")).toContain("d{top:1px}");
});
