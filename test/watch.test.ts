import { spawn, spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import fc from "fast-check";
import { describe, expect, onTestFinished, test } from "vitest";
import { onPath } from "./rig/find-chromium.ts";
import { sleep, watch } from "./rig/serve.ts";
import { createSite, NB } from "./rig/site.ts";

/** Long enough for a run that should not happen to have started. */
const QUIET_MS = 400;

const built = (site, file) => expect.poll(() => (site.has(`dist/${file}`) ? site.read(`dist/${file}`) : undefined));

function saveAtomically(site, file, text) {
  site.write({ [`${file}.tmp`]: text });
  fs.renameSync(site.path(`${file}.tmp`), site.path(file));
}

/** A Watchman server that is the test's own child, with all its files in the site's scratch folder. */
async function startWatchman(site) {
  const socket = path.join(site.root, "watchman");
  site.env.WATCHMAN_SOCK = socket;
  const files = [`--sockname=${socket}`, `--logfile=${socket}.log`, `--pidfile=${socket}.pid`];
  site.spawn("watchman", ["--foreground", "--no-save-state", `--statefile=${socket}.state`, ...files]);
  await expect.poll(() => fs.existsSync(socket)).toBe(true);
  // Watchman's own client ignores the variable.
  const query = [`--sockname=${socket}`, "--no-spawn", "--no-local", "watch-list"];
  return () => JSON.parse(spawnSync("watchman", query, { env: site.env }).stdout.toString()).roots;
}

describe.each([
  ["native events", {}],
  ["polling", { poll: 30 }],
  ["Watchman", { backend: "watchman" }],
])("with %s", (name, settings) => {
  const isSkipped = name === "Watchman" && !onPath("watchman") && !process.env.CI;

  test.skipIf(isSkipped)("follows saves, folders, config layers and what jobs read", async () => {
    const config = { nbob: { watch: settings }, project: { files: ["./text/**"] } };
    const site = createSite({ "text/a.txt": "__VERSION__ __WHO__", "site.less": "a { b: c }" }, config);
    const roots = name === "Watchman" ? await startWatchman(site) : undefined;
    const run = await watch(site, "-w", "make");
    if (roots) await expect.poll(roots).toEqual([site.dir]);

    for (const word of ["one", "two", "three"]) {
      saveAtomically(site, "text/b.txt", word);
      await built(site, "text/b.txt").toBe(word);
    }
    expect(site.list().filter((file) => file.endsWith(".tmp"))).toEqual([]);

    site.write({ "text/new/deep/c.txt": "at once" });
    await built(site, "text/new/deep/c.txt").toBe("at once");
    fs.mkdirSync(site.path("empty/below"), { recursive: true });
    await sleep(150);
    site.write({ "empty/below/d.txt": "later" });
    await built(site, "empty/below/d.txt").toBe("later");

    // As a branch switch does: the folder goes, and another takes its name.
    site.remove("text/new");
    site.write({ "text/new/deep/e.txt": "switched" });
    await built(site, "text/new/deep/c.txt").toBeUndefined();
    await built(site, "text/new/deep/e.txt").toBe("switched");
    site.write({ "text/new/deep/e.txt": "still watched" });
    await built(site, "text/new/deep/e.txt").toBe("still watched");

    saveAtomically(site, "nbob-config.json", { ...config, project: { version: "2" } });
    await built(site, "text/a.txt").toBe("2 __WHO__");
    site.write({ "../home/.nbob/nbob-config.json": { "make:substitute": { substitutes: { WHO: "me" } } } });
    await built(site, "text/a.txt").toBe("2 me");

    site.write({ "site.less": '@import "kit/look.less";' });
    await expect.poll(() => run.stderr).toContain("kit/look.less");
    site.write({ "node_modules/kit/look.less": "a { top: 1px }" });
    await built(site, "site.css").toContain("top:1px");
    site.write({ "node_modules/kit/look.less": "a { top: " });
    await expect.poll(() => run.stderr).toContain("node_modules/kit/look.less:1");
    site.write({ "node_modules/kit/look.less": "a { top: 2px }" });
    await built(site, "site.css").toContain("top:2px");
    expect(run.stderr).not.toContain("warning");
  });
});

test("follows links to files and folders outside the project", async () => {
  const site = createSite({ "../outside/file.txt": "1", "../outside/folder/a.txt": "1" });
  fs.symlinkSync(site.path("../outside/file.txt"), site.path("file.txt"));
  fs.symlinkSync(site.path("../outside/folder"), site.path("folder"), "junction");
  await watch(site, "-w", "make");
  await sleep(100);
  site.write({ "../outside/file.txt": "2" });
  await built(site, "file.txt").toBe("2");
  site.write({ "../outside/folder/a.txt": "2" });
  await built(site, "folder/a.txt").toBe("2");
});

test("a burst gives one build; a touch, its own output and excluded files give none", async () => {
  const config = { nbob: { watch: { delay: 250 } }, project: { distDir: "web/out" } };
  const site = createSite({ "web/a.txt": "a" }, config);
  const run = await watch(site, "-w", "make");
  for (let index = 0; index < 8; index++) {
    site.write({ [`web/${index}.txt`]: "new" });
    await sleep(10);
  }
  await expect.poll(() => site.list("web/out").length).toBe(9);
  site.write({ "web/a.txt": "a", ".env": "x", "web/a.txt.swp": "x", "node_modules/x/index.js": "x" });
  await sleep(250 + QUIET_MS);
  expect(run.runs()).toBe(2);
  expect(run.stdout).toContain("Changed: web/0.txt, web/1.txt, web/2.txt and 5 more");
});

test("its log in the project folder does not set it off", async () => {
  const site = createSite({ "a.txt": "1" });
  const log = fs.openSync(site.path("nb.log"), "w");
  const child = spawn(process.execPath, [NB, "-w", "make"], {
    cwd: site.dir,
    env: site.env,
    stdio: ["ignore", log, log],
  });
  onTestFinished(() => void child.kill("SIGKILL"));
  fs.closeSync(log);
  await expect.poll(() => site.read("nb.log")).toContain("Watching for changes");
  await sleep(QUIET_MS);
  expect(site.read("nb.log").match(/^Done/gm)).toHaveLength(1);
});

test("survives a config that is broken at the start, and cleans only once", async () => {
  const site = createSite({ "a.txt": "1" });
  site.write({ "nbob-config.json": "{ oops" });
  const first = await watch(site, "-w", "make");
  expect(first.stderr).toContain("nbob-config.json:1");
  site.configure({});
  await built(site, "a.txt").toBe("1");
  first.child.kill("SIGINT");
  await first.done;
  expect(first.code).toBe(130);

  const second = await watch(site, "-w", "clean", "make");
  site.write({ "a.txt": "2" });
  await expect.poll(second.runs).toBe(2);
  expect(second.stdout.split("Changed")[1]).not.toMatch(/^clean/m);
});

test("what no edit can put right ends it at once", async () => {
  const site = createSite();
  expect((await site.fails(2, "-w", "mack")).stderr).toContain("make");
  expect((await site.fails(2, "-e", "typo", "server")).stderr).toContain("typo");
  expect((await createSite({}, null).fails(2, "server")).stderr).toContain("nb init");
});

test("says so when Watchman is missing, and goes on without", async () => {
  const site = createSite({ "a.txt": "1" }, { nbob: { watch: { backend: "watchman" } } });
  site.env.PATH = site.home;
  const run = await watch(site, "-w", "make");
  await expect.poll(() => run.stderr).toContain("Install Watchman");
  site.write({ "a.txt": "2" });
  await built(site, "a.txt").toBe("2");
});

describe("a program", () => {
  /** It logs each start, runs `body`, and then waits for as long as there is a file named hold. */
  const program = (body, options = {}) => {
    const code = `fs.appendFileSync("../log", fs.readFileSync("src/a.txt") + ";"); ${body};
      const timer = setInterval(() => fs.existsSync("../hold") || clearInterval(timer), 10);`;
    const job = { processor: "exec", command: [process.execPath, "-e", code], ...options };
    return createSite({ "src/a.txt": "1", "other.txt": "1", "../log": "" }, { job });
  };
  const log = (site) => expect.poll(() => site.read("../log"));

  test("with files runs again for those alone", async () => {
    const site = program("", { files: ["src/**"] });
    await watch(site, "-w", "job");
    site.write({ "other.txt": "2" });
    await sleep(QUIET_MS);
    site.write({ "src/a.txt": "2" });
    await log(site).toBe("1;2;");
  });

  test("runs once more for edits while it ran, also several times in a row", async () => {
    const site = program('while (fs.existsSync("../wait-" + fs.readFileSync("../log").length));');
    const run = await watch(site, "-w", "job");
    site.write({ "../wait-4": "", "../wait-6": "", "src/a.txt": "2" });
    await log(site).toBe("1;2;");
    site.write({ "src/a.txt": "x" });
    site.write({ "src/a.txt": "3" });
    site.remove("../wait-4");
    await log(site).toBe("1;2;3;");
    site.write({ "src/a.txt": "4" });
    site.remove("../wait-6");
    await expect.poll(run.runs).toBe(4);
    await sleep(QUIET_MS);
    expect(site.read("../log")).toBe("1;2;3;4;");
  });

  test.each([
    ["a file that always differs", 'fs.writeFileSync("stamp.txt", String(Math.random()))'],
    ["a new file each time", 'fs.writeFileSync(Math.random() + ".txt", "")'],
    ["the edited file back as it was", 'fs.writeFileSync("src/a.txt", fs.readFileSync("src/a.txt"))'],
  ])("that writes %s does not loop", async (_, body) => {
    const site = program(body);
    const run = await watch(site, "-w", "job");
    await expect.poll(run.runs).toBe(2);
    await sleep(QUIET_MS);
    expect(run.runs()).toBe(2);
    site.write({ "src/a.txt": "2" });
    await expect.poll(run.runs).toBeGreaterThan(2);
    await sleep(2 * QUIET_MS);
    expect(run.runs()).toBeLessThanOrEqual(4);
  });

  test("with interrupt is ended by each change, from its first run on", async () => {
    const site = program('fs.writeFileSync("../pid", String(process.pid))', { interrupt: true });
    site.write({ "../hold": "" });
    const run = site.start("-w", "job");
    let expected = "1;";
    for (let round = 2; round <= 5; round++) {
      await log(site).toBe(expected);
      site.write({ "src/a.txt": String(round) });
      expected += `${round};`;
    }
    await log(site).toBe(expected);
    run.child.kill("SIGTERM");
    await run.done;
    expect(() => process.kill(Number(site.read("../pid")), 0)).toThrow(/ESRCH/);
  });

  test("with interrupt is restarted at most once by a file that it writes", async () => {
    const site = program('fs.writeFileSync("own.pid", String(process.pid))', { interrupt: true });
    site.write({ "../hold": "" });
    const run = site.start("-w", "job");
    await log(site).toBe("1;1;");
    await sleep(2 * QUIET_MS);
    site.write({ "src/a.txt": "2" });
    await log(site).toBe("1;1;2;");
    run.child.kill("SIGTERM");
    await run.done;
  });
});

test("any series of saves gives a clean build's bytes, also where one caused no event", async () => {
  const scripts = Array.from({ length: 24 }, (_, n) => [
    `src/${n}.js`,
    (word) => `out.push("${word}", "__VERSION__");`,
  ]);
  const sheets = Array.from({ length: 24 }, (_, n) => [
    `css/${n}.scss`,
    (word) => `@use "look"; .${word} { top: look.$top }`,
  ]);
  const others = [
    ["css/_look.scss", (word) => `$top: ${word};`],
    [
      "index.html",
      (word) => `<link rel=stylesheet href=css/1.scss><script src=app-1.min.js></script><img src=a.svg>${word}`,
    ],
    ["a.svg", (word) => `<svg id="${word}"/>`],
  ];
  const files = [...scripts, ...sheets, ...others];
  const site = createSite(Object.fromEntries(files.map(([file, text]) => [file, text("a")])), {
    "make:fingerprint": { files: ["**/*"] },
  });
  // A write through this link is not announced in the project's folder.
  fs.linkSync(site.path("src/23.js"), site.path("../unwatched.js"));
  const run = await watch(site, "-w", "make");
  const save = fc.tuple(
    fc.oneof(...[scripts, sheets, others].map((it) => fc.constantFrom(...it.slice(0, 3)))),
    fc.constantFrom("a", "b", "c"),
  );
  const rounds = fc.sample(fc.array(save, { minLength: 6, maxLength: 6 }), {
    seed: 3,
    numRuns: Number(process.env.NB_RUNS ?? 2),
  });
  for (const [round, saves] of rounds.entries()) {
    site.write({ "../unwatched.js": `out.push(${round});` });
    for (const [[file, text], word] of [...saves, [others[0], `last${round}`]]) {
      const [runs, isChange] = [run.runs(), site.read(file) !== text(word)];
      site.write({ [file]: text(word) });
      if (isChange) await expect.poll(run.runs, { interval: 5 }).toBeGreaterThan(runs);
    }
    await site.ok(
      "-o",
      "project.buildDir=../clean/build",
      "-o",
      "project.distDir=../clean/dist",
      "-o",
      'project.files=["!{build,dist}/**"]',
      "make",
    );
    await expect.poll(() => site.snapshot()).toEqual(site.snapshot("../clean/dist"));
    site.remove("../clean");
  }
});
