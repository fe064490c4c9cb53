// Windows and macOS are not at hand, so their errors are injected and their paths are simulated.
import { EventEmitter } from "node:events";
import fs from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished, test, vi } from "vitest";
import { createSite, ROOT } from "./rig/site.ts";

/** Runs `nb` with this code loaded ahead of it. `log` appends a line to ../log. */
function preload(site, code) {
  const log = `const fs = require("fs"), log = (line) => fs.appendFileSync(${JSON.stringify(site.path("../log"))}, line + "\\n");`;
  site.write({ "../preload.cjs": log + code, "../log": "" });
  site.env.NODE_OPTIONS = `--require ${JSON.stringify(site.path("../preload.cjs"))}`;
  return () => site.read("../log").split("\n").filter(Boolean);
}

/** Imports one of nBob's modules as it would be on Windows, with these modules replaced. */
async function onWindows(path, mocks = {}) {
  const { platform } = process;
  const { win32 } = await vi.importActual<typeof import("node:path")>("node:path");
  vi.resetModules();
  for (const [name, exports] of Object.entries({ "node:path": win32, ...mocks })) {
    vi.doMock(name, () => ({ ...exports, posix: win32.posix }));
    onTestFinished(() => vi.doUnmock(name));
  }
  Object.defineProperty(process, "platform", { value: "win32" });
  return import(path).finally(() => Object.defineProperty(process, "platform", { value: platform }));
}

test("a busy file is waited for, and no open file is removed or renamed over", async () => {
  const site = createSite({ "a.txt": "1", "b.txt": "1" });
  const logged = preload(
    site,
    `const open = new Map(), tries = new Map(), { openSync, closeSync } = fs;
    fs.openSync = (path, ...rest) => { const descriptor = openSync(path, ...rest); open.set(descriptor, String(path)); return descriptor; };
    fs.closeSync = (descriptor) => (open.delete(descriptor), closeSync(descriptor));
    for (const [name, code] of [["renameSync", "EPERM"], ["rmSync", "EBUSY"]]) {
      const act = fs[name];
      fs[name] = (...args) => {
        const path = name === "rmSync" ? args[0] : args[1];
        if ([...open.values()].some((it) => it === path || it.startsWith(path + "/"))) log("open " + path);
        tries.set(path, (tries.get(path) ?? 0) + 1);
        if (tries.get(path) % 3 !== 0) throw (log(code), Object.assign(new Error(code), { code }));
        return act(...args);
      };
    }`,
  );
  await site.ok("make");
  site.write({ "a.txt": "2" });
  site.remove("b.txt");
  await site.ok("make");
  expect(site.snapshot()).toEqual({ "a.txt": "2" });
  await site.ok("clean");
  expect([site.has("dist"), site.has("build")]).toEqual([false, false]);
  expect(new Set(logged())).toEqual(new Set(["EPERM", "EBUSY"]));
});

test("Windows paths: drives, shares and their long forms", async () => {
  const { projectPath } = await onWindows("../lib/files/paths.ts");
  const cases = [
    ["C:\\site", "C:\\site\\src\\a.js", "src/a.js"],
    ["C:\\site", "c:/site/src/a.js", "src/a.js"],
    ["C:\\site", "\\\\?\\C:\\site\\a.js", "a.js"],
    ["C:\\site", "D:\\lib\\a.js", "D:/lib/a.js"],
    ["C:\\site", "\\\\host\\share\\a.js", "//host/share/a.js"],
    ["\\\\host\\share\\site", "\\\\host\\share\\lib\\a.js", "../lib/a.js"],
    ["\\\\host\\share\\site", "\\\\?\\UNC\\host\\share\\site\\a.js", "a.js"],
    ["\\\\host\\share\\", "\\\\host\\share\\a.js", "a.js"],
  ];
  expect(cases.map(([dir, path]) => projectPath(dir, path))).toEqual(cases.map(([, , expected]) => expected));

  const { shellLineIn } = await import("../lib/platform.ts");
  expect(shellLineIn("C:\\site", "tsc")).toBe("tsc");
  expect(shellLineIn("\\\\host\\share", "tsc")).toBe('(pushd "\\\\host\\share" || exit 1) & tsc');
});

test("every program is started without a console window", () => {
  const files = ["lib", "processors"].flatMap((folder) =>
    fs.readdirSync(`${ROOT}/${folder}`, { recursive: true, encoding: "utf8" }).map((file) => `${folder}/${file}`),
  );
  const starters = files
    .filter((file) => file.endsWith(".ts"))
    .map((file) => [file, fs.readFileSync(`${ROOT}/${file}`, "utf8")])
    .filter(([, text]) => /^import (?!type )(spawn|\{).*(child_process|cross-spawn)/m.test(text));
  expect(starters.length).toBeGreaterThan(3);
  // A browser is meant to show its window.
  expect(starters.filter(([, text]) => !text.includes("windowsHide: true")).map(([file]) => file)).toEqual([
    "lib/cli/serve.ts",
  ]);
});

test("the watcher leaves the root and the home folder alone, ignores Finder's files, and backs off after errors", async () => {
  const site = createSite({ "a.txt": "a", "flaky/b.txt": "b" });
  const logged = preload(
    site,
    `const { watch } = fs;
    fs.watch = (folder, listener) => {
      const watcher = watch(folder, listener);
      log(folder);
      if (folder.endsWith("flaky")) setImmediate(() => watcher.emit("error", new Error("EPERM")));
      return watcher;
    };`,
  );
  const run = site.start("-w", "make");
  await expect.poll(() => run.stdout).toContain("Watching");
  site.write({
    ".DS_Store": "",
    "dist/.DS_Store": "",
    "../home/.nbob/nbob-config.json": { project: { files: ["!a.txt"] } },
  });
  await expect.poll(() => site.list()).toEqual([".DS_Store", "flaky/b.txt"]);
  await sleep(1000);
  expect([run.stdout.match(/Changed.*/g), run.stderr]).toEqual([[expect.not.stringContaining("DS_Store")], ""]);
  expect(logged().filter((folder) => ["/", site.home, site.root].includes(folder))).toEqual([]);
  // The waits double, so even a minute has room for no more than this.
  expect(logged().filter((folder) => folder.endsWith("flaky")).length).toSatisfy((count) => count > 1 && count < 12);
});

test("a tree subscription that fails covers nothing until it is open again", async () => {
  const subscriptions = new EventEmitter();
  const subscribe = async (_, callback) => {
    subscriptions.once("event", callback);
    return { unsubscribe: async () => void subscriptions.off("event", callback) };
  };
  vi.resetModules();
  vi.doMock("@parcel/watcher", () => ({ default: { subscribe } }));
  const { TreeWatcher } = await import("../lib/watch/tree-watcher.ts");
  const site = createSite({ "src/a.js": "" });
  const events = [];
  const tree = new TreeWatcher(
    { dir: site.dir, backend: "windows", ignore: [] },
    (path) => events.push(path),
    expect.unreachable,
  );
  await expect.poll(() => tree.covers(site.path("src"))).toBe(true);
  subscriptions.emit("event", new Error("Buffer overflow"));
  expect([tree.covers(site.path("src")), events.length]).toEqual([false, 2]);
  await expect.poll(() => tree.covers(site.path("src"))).toBe(true);
  subscriptions.emit("event", null, [{ path: "a" }]);
  expect(events.at(-1)).toBe("a");
  await tree.close();
});
