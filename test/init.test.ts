import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { expect, test, vi } from "vitest";
import { addAwsProfile } from "../processors/init/add-aws-profile.ts";
import { writeBrowserslist } from "../processors/init/write-browserslist.ts";
import { writeAtomically } from "../lib/files/write-atomically.ts";
import { browserTest, openDist } from "./rig/browser.ts";
import { createSite, ROOT } from "./rig/site.ts";

const STARTER = [".editorconfig", ".gitignore", "browserslist", "css/site.css", "favicon.svg", "index.html"];
const ALL = [...STARTER, "nbob-config.json", "src/main.js"];

/** Stands in for a person at a terminal, where "" takes the default. */
function answering(site, answers, options = {}) {
  const heard: string[] = [];
  const context = {
    dir: site.dir,
    options,
    setting: () => "app",
    probe: () => undefined,
    readSync: () => undefined,
    ask: async (question, { default: fallback, secret }) => {
      heard.push(secret ? `secret: ${question}` : question);
      if (answers.length === 0) throw new Error(`No answer is left for ${question}`);
      return answers.shift() || fallback;
    },
    log: (_level, message) => heard.push(message),
    error: (message) => heard.push(message),
    write: (file, content, { mode } = {}) => writeAtomically(path.resolve(site.dir, file), content, mode),
  };
  return { context, heard };
}

test("an empty folder becomes a project that builds without a warning", async () => {
  const site = createSite({}, null);
  expect((await site.ok("--dry-run", "init")).stdout).toContain("would write index.html");
  expect(site.list(".")).toEqual([]);

  await site.ok("init");
  expect(site.list(".")).toEqual(ALL);
  expect(site.list("../home")).toEqual([]);
  expect(JSON.parse(site.read("nbob-config.json"))).toEqual({
    project: { name: "site", version: "0.0.1" },
    "make:fingerprint": { files: ["**/*"] },
  });
  expect((await site.report("make")).diagnostics).toEqual([]);
  expect(site.read("dist/index.html")).toContain("site 0.0.1");
  expect(site.list()).not.toContain("browserslist");
});

test("an edit to the starter site's stylesheet gives it a new URL, and leaves the script's", async () => {
  const site = createSite({}, null);
  const links = () =>
    ["css", "js"].map((kind) => new RegExp(`[\\w/]+-\\w{8}\\.${kind}`).exec(site.read("dist/index.html"))[0]);
  await site.ok("init", "make");
  const [styles, script] = links();
  site.write({ "css/site.css": "p { top: 0 }" });
  await site.ok("make");
  expect(links()).toEqual([expect.not.stringContaining(styles), script]);
});

browserTest("the starter site shows any name as text, and its script runs", async () => {
  const name = `<b>$& "R&amp;D's"`;
  const site = createSite({}, null);
  await site.ok("-o", `project.name=${name}`, "init", "make");
  const { page, errors } = await openDist(site);
  expect(await page.textContent("h1")).toBe(name);
  expect(await page.title()).toBe(name);
  await page.context().grantPermissions(["clipboard-read", "clipboard-write"]);
  await page.locator("button").first().click();
  await page.getByText("Copied").waitFor();
  expect(await page.evaluate("navigator.clipboard.readText()")).toBe("nb server");
  expect(errors).toEqual([]);
});

test("a folder whose name holds braces gives a config that loads", async () => {
  const site = createSite({}, null);
  fs.mkdirSync(site.path("{{a}}"));
  await site.ok("-d", "{{a}}", "init:nbob");
  expect(await site.setting("project.name", "-d", "{{a}}")).toBe("{ {a}}");
});

test("what exists is kept, and a folder with a page gets no starter site", async () => {
  const files = { ".gitignore": "mine", "pages/about.hbs": "<p>", "package.json": { browserslist: ["firefox 100"] } };
  const site = createSite(files);
  const before = site.snapshot(".");
  await site.ok("init");
  expect(site.snapshot(".")).toEqual({ ...before, ".editorconfig": expect.stringContaining("root = true") });
});

test("pages in packages and in the dist folder are not the project's own", async () => {
  const site = createSite({ "node_modules/a/a.html": "", "dist/old.html": "", "css/site.css": "mine" });
  await site.ok("init:skeleton");
  expect(site.read("index.html")).toContain("<h1>app</h1>");
  expect(site.read("css/site.css")).toBe("mine");
});

test("npm packs every file of the skeleton", () => {
  const site = createSite({ "package.json": { name: "probe", version: "1.0.0", files: ["skeleton"] } }, null);
  fs.cpSync(path.join(ROOT, "skeleton"), site.path("skeleton"), { recursive: true });
  const command = "npm pack --dry-run --json --offline --no-update-notifier";
  const [{ files }] = JSON.parse(execFileSync(command, { cwd: site.dir, env: site.env, shell: true }).toString());
  expect(files.map((file) => file.path).toSorted()).toEqual(site.list("."));
});

test("a browser query is asked for again until it is valid", async () => {
  const site = createSite();
  const { context, heard } = answering(site, ["chrom 9", "firefox 100, safari 16"], { file: "browserslist" });
  await writeBrowserslist(context);
  expect(heard[1]).toContain("Unknown browser chrom");
  expect(site.read("browserslist")).toMatch(/^#.*\nfirefox 100\nsafari 16\n$/);
});

test("an AWS profile is added privately, and the others stay", async ({ onTestFinished }) => {
  const existing = "# mine\n[default]\naws_access_key_id = OLD";
  const site = createSite({ "../home/.aws/credentials": existing });
  for (const [name, value] of Object.entries(site.env)) vi.stubEnv(name, value);
  vi.stubEnv("AWS_SHARED_CREDENTIALS_FILE", undefined);
  onTestFinished(() => void vi.unstubAllEnvs());

  for (const answers of [[""], ["ID", ""], ["ID", "two words"]]) await addAwsProfile(answering(site, answers).context);
  expect(site.read("../home/.aws/credentials")).toBe(existing);

  const { context, heard } = answering(site, ["ID", "se/cr+et", "default", "a]b", ""]);
  await addAwsProfile(context);
  const added = "[app]\naws_access_key_id = ID\naws_secret_access_key = se/cr+et\n";
  expect(site.read("../home/.aws/credentials")).toBe(`${existing}\n\n${added}`);
  expect(heard[1]).toMatch(/^secret: AWS secret/);
  expect(heard.join()).not.toContain("se/cr+et");
  const { mode } = fs.statSync(site.path("../home/.aws/credentials"));
  if (process.platform !== "win32") expect(mode & 0o777).toBe(0o600);
});
