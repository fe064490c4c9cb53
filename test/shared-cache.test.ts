import fs from "node:fs";
import { gunzipSync, inflateRawSync } from "node:zlib";
import { expect, onTestFinished, test, vi } from "vitest";
import type { JobRecord } from "../lib/cache/job-record.ts";
import { encodeList, decodeList } from "../lib/cache/shared/format.ts";
import { SharedCache } from "../lib/cache/shared/shared-cache.ts";
import { Store } from "../lib/cache/store.ts";
import { digest } from "../lib/files/digest.ts";
import { refusal, startS3 } from "./rig/s3.ts";
import { scratchEnv } from "./rig/site.ts";

const FOLDER = ".nbob/cache/1/";
const TASK = "make:x 0 file";

const SHOUT = `export default {
  async each(file, { options, read, warn }) {
    warn("Loud");
    const end = (await read("end.cfg"))?.text ?? "";
    return { path: file.path, text: file.text.toUpperCase().replace("KEY", options.key) + end };
  },
};`;

test("another machine takes results and warnings from the bucket, but not those whose reads differ there", async () => {
  const s3 = await startS3();
  const files = { "shout.mjs": SHOUT, "a.txt": "a", "b.txt": "b", "key.txt": "key", "end.cfg": "!" };
  const shout = { processor: "./shout.mjs", files: ["*.txt"], key: "{{env.MAPS}}" };
  const machine = () => {
    const site = s3.createSite(files, {
      nbob: { sharedCache: { ...s3.settings, prefix: "team" } },
      "make:shout": shout,
    });
    site.env.MAPS = "a-value-from-the-environment";
    return site;
  };
  const [first, second] = [machine(), machine()];
  await first.ok("make");
  const stored = await s3.allKeys();
  expect(stored.every((key) => key.startsWith(`team/${FOLDER}`))).toBe(true);

  const report = await second.report("--explain", "-o", "nbob.sharedCache.readOnly=true", "make");
  const { reasons } = report.steps.find(({ command }) => command === "make:shout");
  expect(
    reasons.map(({ job }) => job),
    "the result with the secret is not shared",
  ).toEqual(["key.txt"]);
  expect(report.diagnostics.map(({ path }) => path)).toEqual(["a.txt", "b.txt", "key.txt"]);
  expect(second.snapshot()).toEqual(first.snapshot());
  expect(await s3.allKeys()).toEqual(stored);

  s3.take();
  await second.ok("make");
  expect(s3.take(), "a build with nothing to do").toEqual([]);

  second.write({ "end.cfg": "?" });
  await second.ok("clean", "make");
  expect(second.read("dist/a.txt")).toBe("A?");

  for (const key of await s3.allKeys()) await s3.put(key, "damaged");
  const warnings = async (...args) =>
    (await first.report(...args, "clean", "make")).diagnostics.flatMap(({ message }) =>
      message === "Loud" ? [] : message,
    );
  expect(await warnings()).toEqual(["The shared cache in site has damaged entries, which were not used"]);
  expect(await warnings("-o", "nbob.sharedCache.endpoint=http://127.0.0.1:9")).toEqual([
    expect.stringMatching(/^Going on without the shared cache.*connection failed/),
  ]);
  expect(first.read("dist/a.txt")).toBe("A!");
});

/** Machines that share one bucket, each with a store of its own, in this process. */
async function setUp() {
  const s3 = await startS3("fauxqs");
  const site = s3.createSite({}, {});
  for (const name of Object.keys(process.env)) if (name.startsWith("AWS_")) vi.stubEnv(name, undefined);
  for (const [name, value] of Object.entries(scratchEnv(site.home))) vi.stubEnv(name, value);
  onTestFinished(() => void vi.unstubAllEnvs());
  let count = 0;

  function machine(dir = site.path(`${++count}`)) {
    fs.mkdirSync(dir, { recursive: true });
    const store = new Store(`${dir}/cache`);
    const warnings: string[] = [];
    const settings = {
      ...s3.settings,
      prefix: "",
      region: "eu-west-1",
      forcePathStyle: true,
      profile: null,
      readOnly: false,
    };
    const cache = new SharedCache(
      settings,
      store,
      ({ message }) => warnings.push(message),
      new AbortController().signal,
    );
    const keyOf = (name, text) => ({ task: TASK, name, recipe: digest("recipe"), inputs: digest(text) });
    const make = (name, text, more = {}): JobRecord => {
      const bytes = Buffer.from(`made of ${text}`);
      store.put(digest(bytes), bytes);
      return { ...keyOf(name, text), outputs: [[name, [digest(bytes), bytes.length]]], ...more };
    };

    /** Builds these texts, and gives the names of those that were not in the shared cache. */
    async function build(texts: Record<string, string>, { ms = 1000, estimateMs = 1000, more = (_name) => ({}) } = {}) {
      const fetched = await cache.fetch(
        Object.entries(texts).map(([name, text]) => keyOf(name, text)),
        estimateMs,
      );
      for (const { name, outputs } of fetched)
        expect(store.read(outputs![0][1][0]).toString()).toBe(`made of ${texts[name]}`);
      const hits = new Set(fetched.map(({ name }) => name));
      const made = Object.keys(texts).flatMap((name) => (hits.has(name) ? [] : make(name, texts[name], more(name))));
      for (const record of [...fetched, ...made]) store.save(record);
      cache.offer(made, ms, estimateMs);
      await cache.flush();
      return made.map(({ name }) => name);
    }
    return { dir, store, warnings, build };
  }
  const keysIn = async (folder) => (await s3.allKeys()).filter((key) => key.startsWith(FOLDER + folder));
  return { s3, machine, keysIn };
}

test("a thousand jobs take a few requests, also after many builds have added to them", async () => {
  const { s3, machine } = await setUp();
  const texts = Object.fromEntries(Array.from({ length: 1000 }, (_, n) => [`${n}.js`, `text ${n}`]));
  await machine().build(texts);
  expect(s3.take()).toHaveLength(7);
  for (let n = 0; n < 20; n++) {
    texts[`${n * 7}.js`] += " edited";
    expect(await machine().build(texts)).toEqual([`${n * 7}.js`]);
  }
  s3.take();
  expect(await machine().build(texts)).toEqual([]);
  expect(s3.take().length).toBeLessThanOrEqual(7);
  expect(await machine().build({ "0.js": "text 0" }), "an earlier state").toEqual([]);
});

test("quick work is neither sent nor asked for, and slow work is shared though it declares no cost", async () => {
  const { s3, machine } = await setUp();
  const first = machine();
  await first.build({ a: "1" }, { ms: 5, estimateMs: 0 });
  expect(s3.take(), "with no idea of the cost").toEqual([`get ${FOLDER}catalog`]);
  await machine(first.dir).build({ a: "3" }, { ms: 5, estimateMs: 0 });
  expect(s3.take()).toEqual([]);
  await machine(first.dir).build({ a: "2" }, { ms: 900, estimateMs: 0 });
  expect(await machine().build({ a: "2" }, { estimateMs: 0 })).toEqual([]);
});

test("a pack that has expired is a quiet miss, a damaged one a warning, and both are replaced", async () => {
  const { s3, machine, keysIn } = await setUp();
  await machine().build({ a: "1" });
  const harms = [(key) => s3.remove(key), (key) => s3.put(key, "other bytes of some length")];
  for (const [warnings, harm] of harms.entries()) {
    await harm((await keysIn("packs"))[0]);
    const next = machine();
    expect(await next.build({ a: "1" })).toEqual(["a"]);
    expect(next.warnings).toHaveLength(warnings);
    expect(await machine().build({ a: "1" })).toEqual([]);
  }
});

test("records of the wrong shape, with paths that leave dist or with missing blobs, are never used", async () => {
  const { s3, machine, keysIn } = await setUp();
  await machine().build({ a: "1" });
  const [key] = await keysIn("index");
  const path = key.slice(FOLDER.length);
  const [entry] = decodeList(path, (await s3.get(key)).body) as { record: JobRecord }[];
  const [, [hash, size]] = entry.record.outputs![0];
  const faults = [
    ...["../a", "/a", "C:/a", "a\\..\\..\\b", "a/../../b", ".git/config", ""].map((it) => ({
      outputs: [[it, [hash, size]]],
    })),
    { outputs: [["a", [hash, size + 1]]] },
    { outputs: [["a", [digest("absent"), size]]] },
    { outputs: {} },
    { trace: hash },
    { withheld: digest("absent") },
    { warnings: [{ severity: "error", message: "Fail" }] },
  ];
  for (const fault of faults) {
    await s3.put(key, encodeList(path, [{ ...entry, record: { ...entry.record, ...fault } }]), {
      "content-type": "application/gzip",
    });
    const next = machine();
    expect([await next.build({ a: "1" }), next.warnings.length], JSON.stringify(fault)).toEqual([["a"], 1]);
  }
});

test("neither a secret nor its hash reaches the bucket", async () => {
  const { s3, machine, keysIn } = await setUp();
  const secret = 'hunter2 "hunter2"';
  vi.stubEnv("API_TOKEN", secret);
  const { store, build } = machine();
  const extras = {
    asks: { trace: store.putJson([["env", "PIN", digest("1234")]]) },
    mode: {
      trace: store.putJson([
        ["env", "NODE_ENV", digest("production")],
        ["env", "HOME", digest("/home")],
      ]),
    },
    warns: { warnings: [{ severity: "warning", message: secret }] },
  };
  await build(
    { plain: "1", holds: secret, quotes: JSON.stringify(secret), asks: "2", mode: "3", warns: "4" },
    { more: (name) => extras[name] },
  );
  const index = gunzipSync((await s3.get((await keysIn("index"))[0])).body).toString();
  const entries = JSON.parse(index.split("\n")[1]);
  expect(entries.map(({ record }) => record.name)).toEqual(["plain", "mode"]);
  const pack = (await s3.get((await keysIn("packs"))[0])).body;
  const blobs = entries.flatMap((it) =>
    it.blobs.map(([, at, length]) => inflateRawSync(pack.subarray(at, at + length))),
  );
  expect(index + blobs.join("")).not.toMatch(new RegExp(`hunter2|${digest("1234")}`));
});

test("a store that refuses or never answers costs one warning and one wait", async () => {
  const { s3, machine } = await setUp();
  const troubles = {
    "access is denied": () => refusal(403, "AccessDenied"),
    "too slow": () => new Promise<never>(() => {}),
  };
  for (const [words, intercept] of Object.entries(troubles)) {
    s3.intercept = intercept;
    const { build, warnings } = machine();
    expect([await build({ a: "1" }), await build({ b: "1" })]).toEqual([["a"], ["b"]]);
    expect([warnings, s3.take().length]).toEqual([[expect.stringContaining(words)], 1]);
  }
});
