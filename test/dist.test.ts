import fs from "node:fs";
import { expect, test } from "vitest";
import { APP, createSite } from "./rig/site.ts";

test("dist follows renames between files, folders and letter cases, and keeps no empty folder", async () => {
  const site = createSite({ x: "file", "Y/a.txt": "a", "z/deep/b.txt": "b" });
  await site.ok("make");
  for (const path of ["x", "Y", "z"]) site.remove(path);
  site.write({ "x/in.txt": "folder", "y/A.txt": "a", z: "file" });
  expect((await site.ok("make")).stderr).toBe("");
  expect(site.snapshot()).toEqual({ "x/in.txt": "folder", "y/A.txt": "a", z: "file" });
  expect(fs.readdirSync(site.path("dist")).toSorted()).toEqual(["x", "y", "z"]);
});

test("strangers are displaced and never overwritten there; .git and kept files stay", async () => {
  const files = {
    "a.txt": "new",
    "dist/a.txt": "mine",
    "dist/.git/HEAD": "ref",
    "dist/up/x.jpg": "kept",
    "dist/CNAME": "one",
  };
  const site = createSite(files, { "make:dist": { keep: ["up/**"] } });
  expect((await site.ok("make")).stderr).toContain("build/displaced/");
  site.write({ "dist/CNAME": "two", "dist/a.txt": "tampered" });
  await site.ok("make");
  expect(site.snapshot()).toEqual({ ".git/HEAD": "ref", "a.txt": "new", "up/x.jpg": "kept" });
  expect(site.snapshot("build/displaced")).toEqual({ CNAME: "one", "CNAME.2": "two", "a.txt": "mine" });

  await site.ok("--dry-run", "clean");
  expect(site.list()).toHaveLength(3);
  await site.ok("clean");
  expect(site.list()).toEqual([".git/HEAD", "up/x.jpg"]);
  expect(site.list("build")).toEqual(["displaced/CNAME", "displaced/CNAME.2", "displaced/a.txt"]);
});

test("clean removes what nBob wrote and the folders that the config adds, names the rest, and follows no link", async () => {
  const mine = { "build/release.sh": "", "build/cache/mine": "", "../far/keep.txt": "" };
  const site = createSite(
    { "a.txt": "a", "sub/b.txt": "b", ".tmp/x": "", ...mine },
    { clean: { directories: [".tmp", ".link"] } },
  );
  await site.ok("make");
  site.write({ "dist/a.txt": "edited" });
  for (const link of ["dist/link", ".link", ".tmp/link"])
    fs.symlinkSync(site.path("../far"), site.path(link), "junction");
  const { stdout } = await site.ok("clean");
  expect(stdout).toContain("build/cache/mine, build/release.sh, dist/a.txt, dist/link, .link");
  expect(Object.keys(mine).filter(site.has)).toHaveLength(3);
  expect([site.list("build").length, site.has("dist/sub"), site.has(".tmp")]).toEqual([2, false, false]);

  await site.ok("-o", "project.distDir=sub", "clean");
  await site.ok("-o", "clean.directories=dist", "clean");
  expect([site.has("sub/b.txt"), site.has("dist")]).toEqual([true, false]);
});

test("what a killed run staged is removed, also by a build that has nothing to write", async () => {
  const site = createSite({ "a.txt": "a" });
  await site.ok("make");
  site.write({ "dist/.nbob-staging/0": "half" });
  await site.ok("make");
  expect(site.list()).toEqual(["a.txt"]);
});

test("the build and dist folders may be links, also to folders that do not exist yet", async () => {
  const site = createSite({ "a.txt": "a" });
  for (const name of ["build", "dist"]) fs.symlinkSync(site.path(`../real-${name}`), site.path(name), "junction");
  for (const command of ["make", "clean", "make"]) await site.ok(command);
  expect([site.list("../real-dist"), site.has("../real-build/cache")]).toEqual([["a.txt"], true]);
});

test("each dist folder is cleaned by its own record, and nothing is left of folders that hold only nBob's files", async () => {
  const site = createSite({ "sub/a.txt": "a" }, { envConfigMap: { other: { project: { distDir: "out" } } } });
  for (const command of ["make", "clean"]) for (const env of [[], ["-e", "other"]]) await site.ok(...env, command);
  expect(fs.readdirSync(site.dir).toSorted()).toEqual(["nbob-config.json", "sub"]);
});

test("an unchanged build folder moves to its new name without being written again", async () => {
  const site = createSite({ "__BUILD__/big.bin": Buffer.alloc(200_000, 1), "a.txt": "1" });
  const inode = async () => {
    await site.ok("make");
    const [, path] = site.list();
    return { path, ino: fs.statSync(site.path(`dist/${path}`)).ino };
  };
  const first = await inode();
  site.write({ "a.txt": "2" });
  const second = await inode();
  expect(second.path).not.toBe(first.path);
  expect([second.ino, site.list().length]).toEqual([first.ino, 2]);
});

test("folders that are not nBob's to fill are refused before any write", async () => {
  const site = createSite({ "a.txt": "a" });
  fs.symlinkSync("..", site.path("up"));
  for (const flag of [
    "project.distDir=.",
    "project.distDir=up",
    "project.buildDir=a.txt",
    `project.buildDir=${site.home}`,
    "project.buildDir=dist/cache",
    "clean.directories=..",
  ]) {
    await site.fails(2, "-o", flag, "clean", "make");
  }
  expect(fs.readdirSync(site.dir).toSorted()).toEqual(["a.txt", "nbob-config.json", "up"]);
});

test("outputs that a disk could not hold together are an error that names both origins", async () => {
  const site = createSite({ "a.ts": "", "a.tsx": "" });
  expect((await site.fails(1, "make")).stderr).toMatch(/a\.js[^]*a\.ts[^]*a\.tsx/);
  for (const file of ["a.ts", "a.tsx"]) site.remove(file);
  site.write({ "a.js": "", "A.min.js": "" });
  expect((await site.fails(1, "make")).stderr).toMatch(/letter case[^]*A\.min\.js[^]*a\.js/);
  expect(site.has("dist")).toBe(false);
});

test("map comments are added on request only", async () => {
  const site = createSite({ "src/a.js": "out.push(1);", "a b.css": "a{top:0}" });
  await site.ok("make");
  expect(site.read(`dist/${APP}`)).not.toContain("sourceMappingURL");
  await site.ok("-o", "make:dist.mapComments=true", "make");
  expect(site.read(`dist/${APP}`)).toContain(`\n//# sourceMappingURL=${APP}.map`);
  expect(site.read("dist/a b.css")).toContain("/*# sourceMappingURL=a%20b.css.map */");
});
