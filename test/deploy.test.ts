import { createCipheriv, hash } from "node:crypto";
import fs from "node:fs";
import { gunzipSync, gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { refusal, startS3 } from "./rig/s3.ts";

const RECORD = ".nbob/deploy.json";
const noise = (bytes) => createCipheriv("aes-128-ctr", Buffer.alloc(16), Buffer.alloc(16)).update(Buffer.alloc(bytes));

async function setUp(files, deploy = {}, server?: "fauxqs") {
  const s3 = await startS3(server);
  return { s3, site: s3.createSite(files, { deploy: { ...s3.settings, ...deploy } }) };
}

test("shows the plan, needs --yes, sets headers by rule, and then sends only what differs", async () => {
  const files = {
    "index.html": "<p>__BUILD__",
    "__BUILD__/big.txt": "x".repeat(5000),
    "a.wasm": "wasm",
    "a.webmanifest": "{}",
    "b.woff2": noise(2000),
    "docs/manual": "text",
    "src/a.js": "out.push(1);",
  };
  const headers = {
    "Content-Type": "text/plain",
    "X-Amz-Meta-Team": "web",
    "Cache-Control": null,
    "X-Frame-Options": "DENY",
  };
  const { s3, site } = await setUp(files, { prefix: "/app", headerRules: [{ files: "docs/*", headers }] });
  await s3.put("apple.txt", "not ours");
  await s3.put("app/stale.txt", "stale");

  const dry = await site.ok("--dry-run", "-e", "debug", "deploy");
  expect(dry.stdout).toContain("Plan for s3://site/app/ (environment debug)");
  expect(dry.stdout).toMatch(/add +index\.html +\d+ B +new\n[^]*remove +stale\.txt +5 B +not in the build/);
  expect(dry.stderr).toContain("S3 does not keep the header X-Frame-Options");
  expect(dry.output).not.toContain("NodeVersionSupportWarning");
  expect((await site.fails(2, "deploy")).stderr).toContain("--yes");
  expect(s3.take()).toEqual(["list", "get-acl app/stale.txt", "list", "get-acl app/stale.txt"]);

  const { details } = (await site.report("-y", "deploy")).steps.at(-1);
  expect(details).toMatchObject({ applied: true, prefix: "app/", remove: [{ path: "stale.txt" }], unchanged: 0 });
  expect(s3.takeWrites().slice(-2)).toEqual(["put app/index.html", "remove"]);
  const published = site.list().filter((path) => !path.endsWith(".map"));
  expect(await s3.keys()).toEqual([...published.map((path) => `app/${path}`), "apple.txt"]);
  const big = `app/${published.find((path) => path.endsWith("big.txt"))}`;
  const served = async (key) => {
    const it = await s3.headers(key);
    return [it["content-type"], it["cache-control"], it["content-encoding"] ?? it["x-amz-meta-team"]];
  };
  expect(
    await Promise.all([big, "app/index.html", "app/a.wasm", "app/b.woff2", "app/docs/manual"].map(served)),
  ).toEqual([
    ["text/plain; charset=utf-8", "max-age=31536000, immutable", "gzip"],
    ["text/html; charset=utf-8", "no-cache", undefined],
    ["application/wasm", "max-age=3600", undefined],
    ["font/woff2", "max-age=3600", undefined],
    ["text/plain", undefined, "web"],
  ]);

  site.remove("build");
  expect((await site.ok("deploy")).stdout).toContain("is up to date: 7 files");
  expect(s3.take()).toEqual(["list", `get app/${RECORD}`]);

  site.write({ "src/a.js": "out.push(2);" });
  await site.ok("-y", "-o", "deploy.cacheControl=max-age=5", "deploy");
  expect(
    s3
      .takeWrites()
      .map((line) => line.replace(/build-\w+/, "build"))
      .toSorted(),
  ).toEqual([
    "copy app/a.wasm",
    "copy app/a.webmanifest",
    "copy app/b.woff2",
    "copy app/build/big.txt",
    "put app/app-1.min.js",
    "put app/index.html",
  ]);
  expect(await served("app/b.woff2")).toEqual(["font/woff2", "max-age=5", undefined]);
  expect(await s3.text(big)).toBe(files["__BUILD__/big.txt"]);
});

test("stores odd keys composed and encoded once, in copies and removals too", async () => {
  const names = ["a b+c%20.txt", "it's~&=.txt", "e\u0301.txt"];
  const filesIn = (folder) => Object.fromEntries(names.map((name) => [`${folder}/${name}`, name]));
  const { s3, site } = await setUp(filesIn("one"), {}, "fauxqs");
  await site.ok("-y", "deploy");
  site.remove("one");
  site.write(filesIn("two"));
  s3.take();
  await site.ok("-y", "deploy");
  expect(s3.takeWrites().map((line) => line.split(" ")[0])).toEqual(["copy", "copy", "copy", "remove"]);
  expect(await s3.snapshot()).toEqual(Object.fromEntries(names.map((name) => [`two/${name.normalize()}`, name])));
});

test("pages the listing, caps removals, sends them in batches with an MD5, and sees one key fail", async () => {
  const { s3, site } = await setUp({ "index.html": "<p>a" }, { keep: ["uploads/**"] }, "fauxqs");
  await s3.put("uploads/a.jpg", "mine");
  for (let n = 0; n < 2500; n++) await s3.put(`stale/${n}.txt`, "x");
  expect((await site.fails(1, "-y", "deploy")).stderr).toMatch(/2500 files .* deploy\.maxDeletes is 256/);
  expect(s3.take()).toEqual(["list", "list", "list"]);

  const body = "<DeleteResult><Error><Key>stale/7.txt</Key><Code>AccessDenied</Code></Error></DeleteResult>";
  s3.intercept = ({ verb, key }) => (verb === "remove" && !key ? { status: 200, body } : undefined);
  const deploy = ["-y", "-o", "deploy.maxDeletes=2500", "deploy"];
  expect((await site.fails(1, ...deploy)).stderr).toMatch(/stale\/7\.txt: AccessDenied\n[^]*s3:DeleteObject/);

  s3.take();
  s3.intercept = ({ headers }) =>
    /x-amz-(acl|trailer|(sdk-)?checksum)/.test(Object.keys(headers).join())
      ? refusal(501, "NotImplemented")
      : undefined;
  await site.ok(...deploy);
  const removals = s3.requests.filter(({ verb, key }) => verb === "remove" && !key);
  expect(removals.map((it) => it.body.toString().split("<Key>").length - 1)).toEqual([1000, 1000, 500]);
  for (const it of removals) expect(it.headers["content-md5"]).toBe(hash("md5", it.body, "base64"));
  expect(await s3.keys()).toEqual(["index.html", "uploads/a.jpg"]);
});

test("takes over what other tools left, and gets by on a store with no copies or batches", async () => {
  const files = { "old.txt": "x".repeat(2000), "synced.jpg": "jpg", "moved.jpg": "moved", "index.html": "<p>new" };
  const { s3, site } = await setUp(files, { concurrency: 1 });
  const old = {
    "content-type": "text/plain; charset=UTF-8",
    "cache-control": "max-age=3600",
    "content-encoding": "gzip",
  };
  await s3.put("old.txt", gzipSync(files["old.txt"], { level: 1 }), old);
  await s3.put("synced.jpg", "jpg", { "content-type": "image/jpeg" });
  await s3.put("elsewhere.jpg", "moved");
  await s3.put("index.html", "<p>old");
  const grant = "<Grant><Grantee><URI>http://acs.amazonaws.com/groups/global/AllUsers</URI></Grantee></Grant>";
  const acl = `<AccessControlPolicy><AccessControlList>${grant}</AccessControlList></AccessControlPolicy>`;
  s3.intercept = ({ verb, url }) => {
    if (url.includes("?acl")) return { status: 200, body: acl };
    if (verb === "copy" || url.includes("?delete")) return refusal(501, "NotImplemented");
  };
  expect((await site.fails(1, "-y", "deploy")).stderr).toMatch(/index\.html is public through its ACL[^]*deploy\.acl/);
  expect(s3.takeWrites()).toEqual([]);
  await site.ok("-y", "-o", "deploy.acl=public-read", "deploy");
  expect(s3.takeWrites()).toEqual([
    "copy moved.jpg",
    "copy moved.jpg",
    "put moved.jpg",
    "put old.txt",
    "put synced.jpg",
    "put index.html",
    "remove",
    "remove elsewhere.jpg",
  ]);
  expect(await s3.snapshot()).toEqual(files);
});

test("streams large files in parts, knows them without the record, and never completes one that changed", async () => {
  const files = { "film.mp4": noise(20e6), "data.csv": noise(6e6).toString("hex") };
  const { s3, site } = await setUp(files);
  s3.intercept = ({ verb, key }) => {
    if (verb !== "start" || key !== "film.mp4") return;
    s3.intercept = () => {};
    files["film.mp4"].fill(7, 0, 100);
    fs.writeFileSync(site.path("film.mp4"), files["film.mp4"]);
  };
  await site.ok("-y", "deploy");
  const steps = s3
    .takeWrites()
    .filter((line) => line.endsWith("film.mp4"))
    .map((line) => line.split(" ")[0]);
  expect(steps.slice(steps.indexOf("abort"))).toEqual(["abort", "start", "part", "part", "part", "complete"]);
  expect(steps.indexOf("complete")).toBe(steps.length - 1);
  expect((await s3.get("film.mp4")).body.equals(files["film.mp4"])).toBe(true);
  expect(gunzipSync((await s3.get("data.csv")).body).toString() === files["data.csv"]).toBe(true);

  await s3.remove(RECORD);
  await site.ok("-y", "deploy");
  const requests = s3.take().filter((line) => line !== "list" && !line.endsWith("lock.json"));
  expect(requests.toSorted()).toEqual(["head data.csv", "head film.mp4", `put ${RECORD}`]);
});

test("takes an endpoint and a session token from the environment, follows the bucket to its region, and retries", async () => {
  const { s3, site } = await setUp({ "a.txt": "a" });
  // A store that the environment names is not Amazon's either, so CloudFront is not asked.
  site.configure({ deploy: { bucketName: "site" } });
  Object.assign(site.env, { AWS_SESSION_TOKEN: "session-token", AWS_ENDPOINT_URL: s3.settings.endpoint });
  const busy = { list: 2, put: 2 };
  s3.intercept = ({ verb, headers }) => {
    const region = { "x-amz-bucket-region": "ap-south-1" };
    if (!headers.authorization!.includes("/ap-south-1/")) return refusal(301, "PermanentRedirect", region);
    if (verb === "put" && busy.put-- > 0) return refusal(503, "SlowDown");
    if (verb === "list" && busy.list-- > 0) return { status: 503, body: "<html><body><h1>Busy</h1><hr></body></html>" };
  };
  await site.ok("-y", "deploy");
  expect(new Set(s3.requests.map(({ headers }) => headers["x-amz-security-token"]))).toEqual(
    new Set(["session-token"]),
  );
  expect(s3.requests.filter(({ headers }) => !headers.authorization!.includes("/ap-south-1/"))).toHaveLength(1);
  expect(await s3.snapshot()).toEqual({ "a.txt": "a" });
  expect(await s3.text(RECORD)).not.toContain("session-token");
});

test("says what is wrong and how to fix it, before any upload", async () => {
  const { s3, site } = await setUp({ "a.txt": "a" });
  const error = async (code, ...options) =>
    (await site.fails(code, "-y", ...options.flatMap((it) => ["-o", `deploy.${it}`]), "deploy")).stderr;
  expect(await error(2, "bucketName=")).toContain("Set deploy.bucketName");
  site.env.BRANCH = "";
  expect(await error(2, "prefix=previews/{{env.BRANCH}}")).toContain(
    "deploy.prefix needs the environment variable BRANCH, which is empty",
  );
  expect(await error(2, "bucketName=s3://site/app")).toContain("deploy.prefix");
  expect(await error(2, "endpoint=example.com")).toContain("deploy.endpoint is not a URL");
  expect(await error(2, "cacheControl=a\r\nX-Other: b")).toContain("one line of ASCII");
  expect(await error(1, "files=!**")).toContain("The build has no files");
  expect(await error(1, "bucketName=absent.example")).toContain("s3://absent.example/: there is no such bucket");
  expect(await error(1, "endpoint=http://127.0.0.1:9")).toContain("the connection failed");
  s3.intercept = () => refusal(403, "AccessDenied");
  expect(await error(1)).toMatch(/access is denied\n.*Allow s3:ListBucket/);

  const sso = "sso_start_url=http://127.0.0.1:9\nsso_region=eu-west-1\nsso_account_id=1\nsso_role_name=web";
  const login = { accessToken: "old", expiresAt: "2001-01-01T00:00:00Z" };
  site.write({
    "../home/.aws/config": `[profile work]\n${sso}\n[profile admin]\nrole_arn=arn:aws:iam::1:role/a\nmfa_serial=1\nsource_profile=keys\n`,
    "../home/.aws/credentials": "[keys]\naws_access_key_id=S3RVER\naws_secret_access_key=S3RVER\n",
    [`../home/.aws/sso/cache/${hash("sha1", "http://127.0.0.1:9")}.json`]: login,
  });
  expect(await error(1, "profile=work")).toMatch(/^error .*expired\n.*aws sso login --profile work\n/);
  expect(await error(1, "profile=admin")).toMatch(/needs an MFA code.*\n.*export-credentials --profile admin/);
  expect(await error(1, "profile=wrok")).toMatch(/there is no AWS profile named wrok\n.*Did you mean work/);
  s3.intercept = () => refusal(400, "ExpiredToken");
  expect(await error(1, "profile=keys")).toMatch(/token has expired\n.*credentials of the profile keys/);
  delete site.env.AWS_ACCESS_KEY_ID;
  expect(await error(1)).toMatch(/there are no AWS credentials\n.*nb init:aws/);
  expect(s3.takeWrites()).toEqual([]);
});

test("sends no page and removes nothing if one upload fails, and gives the record no ACL", async () => {
  const { s3, site } = await setUp({ "index.html": "<p>new", "a.jpg": "a", "b.jpg": "b" }, { acl: "public-read" });
  await s3.put("index.html", "<p>old");
  await s3.put("old.jpg", "old");
  s3.intercept = ({ key }) => (key === "b.jpg" ? refusal(400, "AccessControlListNotSupported") : undefined);
  expect((await site.fails(1, "-y", "deploy")).stderr).toMatch(/s3:\/\/site\/b\.jpg[^]*Remove deploy\.acl/);
  expect(await s3.snapshot()).toEqual({ "a.jpg": "a", "index.html": "<p>old", "old.jpg": "old" });
  const acls = s3.requests.flatMap(({ verb, key, headers }) => (verb === "put" ? [[key, headers["x-amz-acl"]]] : []));
  expect(Object.fromEntries(acls)).toEqual({
    "a.jpg": "public-read",
    "b.jpg": "public-read",
    [RECORD]: undefined,
    ".nbob/lock.json": undefined,
  });
});
