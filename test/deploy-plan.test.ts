import { isDeepStrictEqual } from "node:util";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { invalidationPaths, rootsOf, withWholeBuilds } from "../lib/deploy/invalidation-paths.ts";
import { countedRemovals, planTeardown } from "../lib/deploy/plan.ts";
import { RECORD_PATH } from "../lib/deploy/record.ts";
import { survey } from "../lib/deploy/survey.ts";
import { MemoryStore } from "./rig/s3-memory.ts";

const RUNS = Number(process.env.NB_RUNS ?? 300);
const kinds = (plan) => plan.waves.flat().map(({ kind, wanted, reason }) => `${kind} ${wanted.path}: ${reason}`);
const foldersIn = (store) => [...new Set(Object.keys(store.site()).flatMap((path) => /^build-\w+/.exec(path) ?? []))];
const folder = (name) => `build-${name.padStart(8, "0")}`;
const build = (name) => ({ "index.html": `[${folder(name)}/a.js]`, [`${folder(name)}/a.js`]: name });

describe("any deploy", () => {
  const path = fc.constantFrom(
    "index.html",
    "a.html",
    "a.js",
    "b.js",
    "c.png",
    "d/e.css",
    "up/f.txt",
    "build-00000001/a.js",
    "g-#1.js",
  );
  const text = fc.constantFrom("", "x", "y", "x".repeat(30), "y".repeat(30));
  const options = fc.record({
    cacheControl: fc.constantFrom("max-age=1", "max-age=2", null),
    gzipThreshold: fc.constantFrom(0, 20, false),
    force: fc.constantFrom(false, false, false, true),
  });
  const meddling = fc.array(fc.tuple(fc.constantFrom("write", "remove", "relabel", "forget"), path, text), {
    maxLength: 3,
  });
  const round = fc.tuple(meddling, fc.dictionary(path, text, { minKeys: 1 }), options);

  function meddle(store, [how, key, content]) {
    const old = store.objects.get(key);
    if (how === "write") store.set(key, content);
    if (how === "relabel" && old) store.set(key, old.body, { ...old.headers, "cache-control": "by-hand" });
    if (how === "remove" || how === "forget") store.objects.delete(how === "remove" ? key : RECORD_PATH);
  }

  test("leaves what a deploy to an empty bucket would, whatever came before, and then has nothing to do", async () => {
    const property = fc.asyncProperty(fc.boolean(), fc.array(round, { maxLength: 5 }), async (isOpaque, rounds) => {
      const store = Object.assign(new MemoryStore(), { hasOpaqueEtags: isOpaque });
      for (const [edits, files, given] of rounds) {
        for (const edit of edits) meddle(store, edit);
        const settings = { ...given, keep: ["up/**"], keepBuilds: 0 };
        const [before, clean] = [store.site(), new MemoryStore()];
        await clean.deploy(files, settings);
        store.invalidated = [];
        store.requests = [];
        await store.deploy(files, settings);

        const after = store.site();
        expect(after).toEqual({ ...(before["up/f.txt"] && { "up/f.txt": before["up/f.txt"] }), ...clean.site() });
        const differing = Object.keys(before).filter(
          (key) => JSON.stringify(before[key]) !== JSON.stringify(after[key]),
        );
        expect(store.invalidated).toEqual(expect.arrayContaining(differing));
        if (!given.force) expect(store.invalidated.toSorted()).toEqual(differing.toSorted());

        store.requests = [];
        const again = await store.deploy(files, { ...settings, force: false });
        expect([kinds(again), again.remove]).toEqual([[], []]);
        expect(store.requests.filter((it) => /^(get|head)/.test(it))).toEqual([`get ${RECORD_PATH}`]);
      }
    });
    await fc.assert(property, { seed: 5, numRuns: RUNS });
  });

  test("can be rolled back to each earlier site, whichever deploys and rollbacks were killed on the way", async () => {
    const killedAt = fc.option(fc.integer({ min: 1, max: 25 }), { freq: 2 });
    const step = fc.tuple(fc.option(fc.dictionary(path, text, { minKeys: 1 }), { freq: 4 }), options, killedAt);
    const traits = fc.record({ hasOpaqueEtags: fc.boolean(), makesCopies: fc.boolean() });
    const property = fc.asyncProperty(traits, fc.array(step, { maxLength: 8, size: "max" }), async (given, steps) => {
      const store = Object.assign(new MemoryStore(), given);
      const fixed = { history: 2, keepBuilds: 0 };
      // The sites that were whole, the latest last. Each record that says "finished" makes one.
      let [whole, isMixed] = [[], false];
      for (const [files, settings, at] of [...steps, [null], [null], [null], [null]]) {
        let [count, hasFinished] = [0, false];
        const canGoBack = whole.length > (isMixed ? 0 : 1);
        const target = whole.at(isMixed ? -1 : -2);
        const wasMixed = isMixed;
        store.around = (request, effect) => {
          if (at && ++count >= at) throw new Error("Killed");
          const result = effect();
          if (request === `put ${RECORD_PATH}`)
            hasFinished = !(isMixed = store.text(RECORD_PATH).includes("unfinished"));
          return result;
        };
        const plan = await (files ? store.deploy(files, { ...settings, ...fixed }) : store.rollback(fixed)).catch(
          (error) => {
            if (error.message !== "Killed") throw error;
          },
        );
        if (!files && !at) expect(plan !== undefined).toBe(canGoBack);
        // A rollback that has begun is finished by the next one.
        if (!files && !wasMixed && (isMixed || hasFinished)) whole.pop();
        if (!hasFinished) continue;
        if (files)
          whole = [
            ...whole.slice(0, isDeepStrictEqual(whole.at(-1), store.site()) ? -1 : undefined),
            store.site(),
          ].slice(-3);
        else expect(store.site()).toEqual(target);
      }
    });
    await fc.assert(property, { seed: 6, numRuns: Math.ceil(RUNS / 2) });
  });
});

describe("a deploy or a rollback that stops", () => {
  // Each [path] is a file that the text names.
  const before = {
    "index.html": "[app.js] [build-00000001/a.css] [old.html] [moved] [s-#1.css]",
    "s-#1.css": "one",
    "swap.html": "[old.png]",
    _redirects: "/moved /old\n/back /swap.html",
    "old.html": "[old.png] [index.html]",
    "old.png": "old",
    "app.js": "[build-00000001/part.html]",
    "build-00000001/a.css": "the same in both builds, and gzipped",
    "build-00000001/part.html": "one",
    "a.txt": "a",
  };
  const after = {
    "index.html": "[app.js] [build-00000002/a.css] [new] [moved] [s-#2.css] [back]",
    "s-#2.css": "two",
    back: "[new.png]",
    _redirects: "/moved /new\n/swap.html /back",
    "new.html": "[new.png] [index.html]",
    "new.png": "new",
    "app.js": "[build-00000002/part.html]",
    "build-00000002/a.css": before["build-00000001/a.css"],
    "build-00000002/part.html": "two",
    "a.txt": "a",
  };
  const options = { keepBuilds: 0, cacheControl: "max-age=9", history: 1 };

  function missingFromLiveSite(store) {
    const reached = new Set(["index.html", "swap.html"]);
    for (const path of reached) {
      if (!store.objects.has(path)) return path;
      const to = (key) => store.objects.get(key)?.headers["x-amz-website-redirect-location"]?.slice(1);
      if (to(path) && to(to(path)) === path) return `a loop at ${path}`;
      if (to(path)) reached.add(to(path));
      for (const [, named] of store.text(path).matchAll(/\[(.*?)]/g)) reached.add(named);
    }
  }

  const ways = ["is refused", "lands but is not answered", "is the last before a kill"];
  const cases = ways.flatMap((way) =>
    ["deploy", "rollback"].flatMap((verb) => [false, true].map((odd) => [verb, way, odd])),
  );
  test.each(cases)(
    "%s keeps the site whole if any request %s, and a rerun finishes (odd store: %s)",
    async (verb, way, isOdd) => {
      const live = Object.assign(new MemoryStore(), { hasOpaqueEtags: isOdd, makesCopies: !isOdd });
      await live.deploy(before, { history: 1 });
      const first = live.site();
      if (verb === "rollback") await live.deploy(after, options);
      const run = (store) => (verb === "deploy" ? store.deploy(after, options) : store.rollback(options));
      const calm = live.clone();
      await run(calm);
      if (verb === "rollback") expect(calm.site()).toEqual(first);
      // What follows the last record only tidies up.
      const total = calm.requests.lastIndexOf(`put ${RECORD_PATH}`) + 1;
      expect(total).toBeGreaterThan(20);

      for (let fault = 1; fault <= total; fault++) {
        const store = live.clone();
        let count = 0;
        const gaps = [];
        store.around = (_, effect) => {
          const isLost = ++count === fault ? way === "is refused" : count > fault && way.endsWith("kill");
          const result = isLost ? undefined : effect();
          gaps.push(missingFromLiveSite(store) ?? []);
          if (isLost || count === fault) throw new Error("Stopped");
          return result;
        };
        await expect(run(store)).rejects.toThrow("Stopped");
        expect(gaps.flat(), `request ${fault}`).toEqual([]);

        store.around = (_, effect) => effect();
        await run(store);
        expect(store.site()).toEqual(calm.site());
        expect(store.invalidated, `request ${fault}`).toEqual(expect.arrayContaining(calm.invalidated));
        if (verb === "deploy") expect(calm.invalidated).toEqual(expect.arrayContaining(store.invalidated));
        if (!isOdd) expect(store.text(RECORD_PATH)).toBe(calm.text(RECORD_PATH));
        if (verb === "deploy") expect((await store.rollback(options), store.site()), `request ${fault}`).toEqual(first);
      }
    },
  );
});

describe("the plan", () => {
  test("gives a reason for each step, and never copies from a key that it overwrites", async () => {
    const store = new MemoryStore();
    await store.deploy({ a: "1", b: "2", c: "3", d: "4", "e.txt": "5".repeat(30) });
    const headerRules = [{ files: ["d"], headers: { "Content-Language": "nl" } }];
    const files = { a: "2", b: "1", moved: "3", d: "4", "e.txt": "5".repeat(30), f: "6" };
    const plan = await store.deploy(files, { headerRules, gzipThreshold: false });
    expect(kinds(plan)).toEqual([
      "copy moved: same as c",
      "add f: new",
      "change a: content differs",
      "change b: content differs",
      "change d: headers differ",
      "change e.txt: gzip differs",
    ]);
  });

  test("keeps the builds that were live last, also after a rollback and a deploy that failed", async () => {
    const store = new MemoryStore();
    for (const name of ["a", "b", "c", "a"]) await store.deploy(build(name), { keepBuilds: 2 });
    store.set(`${folder("failed")}/a.js`, "failed");
    await store.deploy(build("d"), { keepBuilds: 2 });
    expect(foldersIn(store).toSorted()).toEqual(["a", "c", "d"].map(folder));
  });

  test("keeps build folders further down, but takes no other folder there for one", async () => {
    const store = new MemoryStore();
    await store.deploy({ "x/build-0AAAAAAA/a.js": "1", "x/build-tools/a.js": "1" });
    await store.deploy({ "x/build-0BBBBBBB/a.js": "2" });
    expect(Object.keys(store.site())).toEqual(["x/build-0AAAAAAA/a.js", "x/build-0BBBBBBB/a.js"]);
  });

  test("keeps a fingerprinted file for keepBuilds deploys after its last use, however often each is run", async () => {
    const store = new MemoryStore();
    const kept = [];
    for (const names of ["ab", "ac", "ac", "d", "", "b"]) {
      const files = Object.fromEntries([...names].map((name) => [`${name}-#.js`, name]));
      const plan = await store.deploy({ "index.html": names, ...files }, { keepBuilds: 1 });
      expect(countedRemovals(plan)).toBe(0);
      kept.push(
        Object.keys(store.site())
          .flatMap((path) => /^\w(?=-#)/.exec(path) ?? [])
          .toSorted()
          .join(""),
      );
    }
    expect(kept).toEqual(["ab", "abc", "abc", "acd", "d", "b"]);
    expect(store.site()["b-#.js"]["cache-control"]).toBe("max-age=31536000, immutable");
  });

  test("counts the removal of a folder that only looks like a build, and not that of a killed deploy's", async () => {
    const store = new MemoryStore();
    await store.deploy({ ...build("a"), "build-archives/a.txt": "ours, and ordinary" });
    expect(store.site()["build-archives/a.txt"]["cache-control"]).toBe("max-age=3600");
    let isKilled = false;
    store.around = (request, effect) =>
      isKilled ? Promise.reject(new Error("Killed")) : ((isKilled = request.includes("build-")), effect());
    await expect(store.deploy(build("b"))).rejects.toThrow("Killed");
    store.around = (_, effect) => effect();
    for (const name of ["logs", "20240101"]) store.set(`build-${name}/a.txt`, "theirs");
    const plan = await store.deploy(build("c"), { keepBuilds: 0 });
    expect([plan.remove.length, countedRemovals(plan)]).toEqual([5, 3]);
  });

  test("of a teardown has only what nBob wrote and still is as it wrote it, pages first", async () => {
    const store = new MemoryStore();
    store.set("up/twin.txt", "a");
    await store.deploy({ "a.txt": "a", "b.txt": "b", "z.html": "z" }, { keep: ["up/**"] });
    store.set("b.txt", "replaced");
    store.set("theirs.txt", "theirs");
    expect(planTeardown(await survey(store), []).remove.map(({ object }) => object.path)).toEqual(["z.html", "a.txt"]);
  });

  test("leaves folder marks, a shared cache and a site in a subfolder alone", async () => {
    const store = new MemoryStore();
    const others = ["img/", ".nbob/cache/1/catalog", "app/.nbob/deploy.json", "app/index.html"];
    for (const key of [...others, "apple.txt"]) store.set(key, "");
    const plan = await store.deploy({ "index.html": "" });
    expect(plan.remove.map(({ object }) => object.path)).toEqual(["apple.txt"]);
  });
});

describe("the record", () => {
  // As release 3.0.0 wrote it. It must stay readable, so never regenerate this.
  const VERSION_1 =
    '{"version":1,"builds":["build-b","build-a","build-z"],"invalidate":["old.html"],"objects":[["build-a/a.js","e1","ypeBEsobvcr6wjGzmiPcTa","iQBDlEC_1b4VDaMUTMd5lz"],["build-b/a.js","e2","PiPoFgA5WUoziU9lZOGxNI","iQBDlEC_1b4VDaMUTMd5lz"],["index.html","e3","qWCltwCjF-b6e1XuKnWm8Q.gz","laRsrH_9CsELFBLDqCMkXs"]]}';
  const files = { "index.html": "<p>A page that is gzipped", "build-b/a.js": "b" };

  test("of version 1 is still understood", async () => {
    const store = new MemoryStore();
    const etags = { "index.html": "e3", "build-a/a.js": "e1", "build-b/a.js": "e2", "build-z/a.js": "e4" };
    for (const [path, etag] of Object.entries(etags))
      store.objects.set(path, { body: Buffer.from("?"), etag, modified: 0 });
    store.set(RECORD_PATH, VERSION_1);
    const plan = await store.deploy(files, { keepBuilds: 1 });
    expect([kinds(plan), store.invalidated]).toEqual([[], ["old.html", "build-z/a.js"]]);
  });

  test.each(["", "null", '{"version":1}', '{"version":1,"builds":[],"invalidate":[],"objects":[1]}'])(
    "%j costs no upload and no earlier build",
    async (text) => {
      const store = new MemoryStore();
      for (const name of ["a", "b", "c"]) await store.deploy(build(name));
      store.set(RECORD_PATH, text);
      const plan = await store.deploy(build("c"), { keepBuilds: 1 });
      expect([kinds(plan), plan.remove]).toEqual([[], []]);
    },
  );
});

describe("invalidation", () => {
  const paths = (keys, prefix = "", root = "") => invalidationPaths(keys, prefix, [root]);

  test("names a folder with its index page, and follows the origin path", () => {
    expect(paths(["index.html", "a/index.html"])).toEqual(["/", "/a/", "/a/index.html", "/index.html"]);
    expect(paths(["index.html"], "app/")).toEqual(["/app/", "/app/index.html"]);
    expect(paths(["index.html"], "app/", "app/")).toEqual(["/", "/index.html"]);
    expect(paths(["public/a.js", "b.js"], "", "public/")).toEqual(["/a.js"]);
    expect([paths(["*"], "", "public/"), paths(["*"], "app/")]).toEqual([["/*"], ["/app/*"]]);
  });

  test("encodes once, and puts a wildcard before a tilde or an apostrophe", () => {
    const keys = ["a b%é#?.txt", "c+d.txt", "v/x~1.js", "v/x2.js", "it's.txt"];
    expect(paths(keys)).toEqual(["/a%20b%25%C3%A9%23%3F.txt", "/c%2Bd.txt", "/c+d.txt", "/it*", "/v/x*"]);
  });

  test("collapses to one wildcard when there are many paths or wildcards", () => {
    const many = (count, name) => Array.from({ length: count }, (_, n) => name.replace("N", n));
    expect(paths(many(100, "img/N.png"))).toHaveLength(100);
    expect(paths(many(4000, "img/N/a.png"), "app/")).toEqual(["/app/img/*"]);
    expect(paths([...many(16, "img/aN~.png"), "b.js"])).toEqual(["/*"]);
    const removed = ["build-a/1", "build-a/2", "build-b/1", "build-b/2"];
    expect(withWholeBuilds(removed, ["build-b/3"])).toEqual(["build-a/*", "build-b/1", "build-b/2"]);
  });

  test("knows the bucket by every spelling of its host, and no other bucket", () => {
    const roots = (DomainName, OriginPath?) =>
      rootsOf([{ DomainName, OriginPath }], { bucketName: "my.site", prefix: "app/" } as never);
    const hosts = [
      "s3",
      "s3.eu-west-1",
      "s3-eu-west-1",
      "s3-website-eu-west-1",
      "s3-website.eu-central-1",
      "S3.dualstack.us-east-1",
    ];
    for (const host of hosts) expect(roots(`my.site.${host}.amazonaws.com`), host).toEqual([""]);
    expect(roots("my.site.s3.cn-north-1.amazonaws.com.cn", "/app")).toEqual(["app/"]);
    expect(roots("s3.eu-west-1.amazonaws.com", "/my.site/app")).toEqual(["app/"]);
    const others = ["site.s3.amazonaws.com", "my.site.s3.x.s3.amazonaws.com", "my.site.s3.amazonaws.com.example"];
    expect([...others.flatMap((host) => roots(host)), ...roots("my.site.s3.amazonaws.com", "/apple")]).toEqual([]);
  });
});
