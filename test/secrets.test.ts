import { execFileSync } from "node:child_process";
import { generateKeyPairSync } from "node:crypto";
import { expect, test } from "vitest";
import { APP, createSite } from "./rig/site.ts";

const { privateKey, publicKey } = generateKeyPairSync("ed25519");
const KEY = privateKey.export({ type: "pkcs8", format: "pem" }) as string;
const BODY = KEY.split("\n")[1];

const warningsOf = async (site) => (await site.report("make")).diagnostics;
const git = (site, ...args) => execFileSync("git", args, { cwd: site.dir, env: site.env, stdio: "pipe" });

test("credentials are withheld, and the fix of each warning publishes that one", async () => {
  const withheld = {
    "PROD.ENV": "A=1",
    "[id]/id_ed25519": "key",
    "infra/terraform.tfstate.backup": "{}",
    "cert.p12": Buffer.from([0, 1]),
    "account.json": { private_key: KEY },
    "utf16.txt": Buffer.from(`\uFEFF${KEY}`, "utf16le"),
    "added.min.js": `out = ${KEY.trim().replace(/.+/g, '"$&\\n" +')} "";`,
    "old.txt": KEY.replace("\n", "\r\nProc-Type: 4,ENCRYPTED\r\n\r\n"),
  };
  const harmless = {
    "id_ed25519.pub": "key",
    "sky.env": Buffer.from("86168796f6d6963600", "hex"),
    "public.txt": publicKey.export({ type: "spki", format: "pem" }),
    "manual.txt": KEY.replace(BODY, "MIIEv...") + KEY.replace(BODY, "X".repeat(64)),
    "reader.min.js": `out = "-----BEGIN PRIVATE KEY-----\\n" + body + "\\n-----END PRIVATE KEY-----";`,
  };
  const site = createSite({ ...withheld, ...harmless });
  const warnings = await warningsOf(site);
  expect(site.list()).toEqual(Object.keys(harmless).toSorted());
  expect(warnings.map(({ path }) => path).toSorted()).toEqual(Object.keys(withheld).toSorted());
  expect(JSON.stringify(warnings)).not.toContain(BODY);
  expect(await warningsOf(site)).toEqual(warnings);

  const files = warnings.map(({ fix }) => JSON.parse(/\[(".*")\]/.exec(fix)![1]));
  site.configure({ "make:secrets": { files } });
  expect(await warningsOf(site)).toEqual([]);
  expect(site.list()).toEqual(Object.keys({ ...withheld, ...harmless }).toSorted());
});

test("credentials stay out of publicDir's files too, and a link does not bring one back", async () => {
  const files = { "public/.env": "A=1", "public/key.txt": KEY, "a.env": "A=1", "index.html": '<a href="a.env">a</a>' };
  const site = createSite(files, { project: { publicDir: "public" } });
  expect((await site.ok("make")).stderr).toMatch(/a\.env is not published[^]*key\.txt is not published/);
  expect(site.list()).toEqual(["index.html"]);
});

test("a key that only a source map holds takes the map with it, and a package's key is no secret", async () => {
  const site = createSite({
    "src/a.js": `/*\n${KEY}*/ out.push(1);`,
    "node_modules/demo/key.js": `out.push(${JSON.stringify(KEY)});`,
    "demo.min.js.concat": "node_modules/demo/key.js",
  });
  expect((await site.ok("make")).stderr).toContain("the private key in src/a.js");
  expect(site.list()).toEqual([APP, "demo.min.js", "demo.min.js.map"]);
});

test("a published source that Git ignores is pointed out, and the warning follows the rules and the index", async () => {
  const site = createSite({
    ".gitignore": "dist\nbuild\n*.min.js\n*.sql\n/coverage\nlocal.js\n",
    "dump.sql": "",
    "coverage/a.txt": "",
    "coverage/deep/b.txt": "",
    "js/local.js": "out.push(1)",
    "js/shared.js": "out.push(2)",
    "notes/a.txt": "",
  });
  const named = async () => (await warningsOf(site)).map(({ message }) => message.split(" ")[0]);
  expect(await named()).toEqual([]);
  git(site, "init");
  expect(await named()).toEqual(["coverage/", "dump.sql", "js/local.js"]);
  site.write({ "js/shared.js": "out.push(3)" });
  // An edit does not ask Git again.
  site.env.PATH = "";
  expect(await named()).toEqual(["coverage/", "dump.sql", "js/local.js"]);
  site.env.PATH = process.env.PATH;

  git(site, "add", "--force", "dump.sql");
  site.write({ "notes/.gitignore": "*.txt" });
  site.configure({ "make:secrets": { allowIgnored: ["coverage/**"] } });
  expect(await named()).toEqual(["js/local.js", "notes/a.txt"]);
  git(site, "rm", "--cached", "dump.sql");
  expect(await named()).toEqual(["dump.sql", "js/local.js", "notes/a.txt"]);
});

test("a project that its repository ignores as a whole draws no warning", async () => {
  const site = createSite({ "../.gitignore": "site", "a.txt": "" });
  git(site, "init", "..");
  expect(await warningsOf(site)).toEqual([]);
  site.write({ "../.gitignore": "*.txt" });
  expect(await warningsOf(site)).toMatchObject([{ path: "a.txt" }]);
});
