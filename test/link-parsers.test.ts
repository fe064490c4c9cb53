import fc from "fast-check";
import { expect, test } from "vitest";
import { groupsLeavesFirst } from "../processors/fingerprint/leaves-first.ts";
import { findLinks } from "../processors/kit/links/find-links.ts";
import { urlsInSrcset } from "../processors/kit/links/srcset.ts";

/** Each link as "role text", with the text cut from where the link says that it stands. */
async function linksIn(text, kind) {
  const { links } = await findLinks(text, kind);
  return links.toSorted((a, b) => a.start - b.start).map(({ role, start, end }) => `${role} ${text.slice(start, end)}`);
}

const mentionsIn = async (text, kind) => (await findLinks(text, kind)).mentions;

test("a page's links are found where a browser would follow them, and nowhere else", async () => {
  const page = `<!doctype html><BASE href="/app/"><link rel=stylesheet href=a.css?v=1><link rel="modulepreload" href="m.js">
    <meta property="og:image" content="og.png"><meta http-equiv="refresh" content="5; URL='next.html'">
    <img src=" b&amp;c.png#x " srcset="one.png 1x, t,wo.png 2x" style="background:url(&quot;s p.png&quot;)">
    <style>@import "i.css"; /* url(no.png) */</style><svg><use xlink:href="icons.svg#a"/></svg>
    <script type="importmap">{"imports": {"x": "./x.js", "y/": "./y/"}}</script>
    <script type="module">import "./inline.js"; // import "./no.js"</script><script src="c.js"></script>
    <!-- <img src="no.png"> --><textarea><img src="no.png"></textarea><script type="text/template"><img src="t.png"></script>
    <a href="#top"></a><a href="mailto:a@example.com"></a><a href="//example.com/x"></a><img src="data:,x"><img src="img/{{name}}.png">`;
  expect(await linksIn(page, "page")).toEqual([
    "prefix /app/",
    "resource a.css",
    "module preload m.js",
    "resource og.png",
    "page next.html",
    "resource b&amp;c.png",
    "resource one.png",
    "resource t,wo.png",
    "resource s p.png",
    "resource i.css",
    "resource icons.svg",
    "import ./x.js",
    "prefix ./y/",
    "module ./inline.js",
    "script c.js",
  ]);
  expect((await findLinks(page, "page")).links.map(({ url }) => url)).toContain("b&c.png");
  expect(await mentionsIn(page, "page")).toEqual(expect.arrayContaining(["t.png", "img/*"]));
});

test("a script's links are found in its code, and not in comments or strings", async () => {
  const module = `import a from "./a.js"; export * from "./b.js"; import data from "./d.json" with { type: "json" };
    // new URL("../.env", import.meta.url)
    const é = "new URL('no.png', import.meta.url)";
    import(\`./lazy.js?x\`); new URL("p%20q.png#x", import.meta.url); import.meta.resolve("./r.txt");`;
  const found = [
    "import ./a.js",
    "import ./b.js",
    "resource ./d.json",
    "import ./lazy.js",
    "resource p%20q.png",
    "resource ./r.txt",
  ];
  expect(await linksIn(module, "script")).toEqual(found);
  const workers = `new Worker("w.js"); new SharedWorker(new URL("./s.js", import.meta.url)); importScripts("i.js", "j.js");
    navigator.serviceWorker.register("/sw.js"); context.audioWorklet.addModule("n.js"); registry.register("no.js");`;
  expect(await linksIn(`${module}\n${workers}`, "script")).toEqual([
    ...found,
    ...["w.js", "./s.js", "i.js", "j.js"].map((url) => `worker ${url}`),
    "service worker /sw.js",
    "worker n.js",
  ]);
});

test("a mention is a string that names a file or starts a name, and is no link", async () => {
  const code =
    'fetch("data/a.json"); load(`js/parts/${name}.js`); x = base + "/b.png"; y = "level" + n + ".json"; z = "hello"; import("./c.js")';
  expect(await mentionsIn(code, "script")).toEqual(
    expect.arrayContaining(["data/a.json", "js/parts/*.js", "*/b.png", "level*.json"]),
  );
  expect((await mentionsIn(code, "script")).filter((it) => /hello|c\.js/.test(it))).toEqual([]);
  expect(await mentionsIn("Load app.js, or see ![it](img/a.png).", "prose")).toEqual(["img/a.png"]);
});

test("manifests and glTF files have links under their own keys", async () => {
  const manifest = '{"name": "a.png", "start_url": "/?home", "icons": [{"src": "img\\/i.png"}]}';
  expect(await linksIn(manifest, "manifest")).toEqual(["page /", "resource img\\/i.png"]);
  const model = '{"buffers": [{"uri": "m.bin"}, {"uri": "data:;base64,AA=="}], "images": [{"uri": "t.png"}]}';
  expect(await linksIn(model, "gltf")).toEqual(["resource m.bin", "resource t.png"]);
});

test("a srcset gives back the URLs that it was made of", () => {
  const url = fc.stringMatching(/^[a-z(][a-z,()./]{0,8}[a-z)]$/);
  const descriptor = fc.constantFrom("", " 2x", "\n100w ", " 1x (a, b)");
  const candidates = fc.array(fc.tuple(url, descriptor), { maxLength: 6 });
  const property = fc.property(candidates, (given) => {
    const srcset = given.map((it) => it.join("")).join(", ");
    expect(urlsInSrcset(srcset).map(({ start, end }) => srcset.slice(start, end))).toEqual(given.map(([it]) => it));
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});

test("no text makes a parser throw, or place a link outside it", async () => {
  const pieces = [
    '<img srcset="',
    "<script>",
    "</script>",
    '<script type="importmap">',
    '<a style="',
    "url(",
    "import(",
    "new URL(",
    ",import.meta.url)",
    "new Worker(",
    '{"icons":[{"src":',
    "@import",
    "a.js",
    "&quot;",
    ..."\"'`\\,() >{}#?%\n",
  ];
  const text = fc.array(fc.constantFrom(...pieces), { maxLength: 25 }).map((it) => it.join(""));
  const property = fc.asyncProperty(
    text,
    fc.constantFrom("page", "script", "styles", "manifest", "data", "text"),
    async (given, kind) => {
      for (const { start, end } of (await findLinks(given, kind)).links)
        expect(0 <= start && start <= end && end <= given.length).toBe(true);
    },
  );
  await fc.assert(property, { seed: 1, numRuns: Number(process.env.NBOB_CASES ?? 3000) });
});

test("groups come after all that they link, and hold exactly the files of a cycle", () => {
  const graphs = fc.array(fc.array(fc.nat(7), { maxLength: 3 }), { minLength: 8, maxLength: 8 });
  const property = fc.property(graphs, (targets) => {
    const reach = targets.map((_, start) => {
      const seen = new Set([start]);
      for (const node of seen) for (const target of targets[node]) seen.add(target);
      return seen;
    });
    const groups = groupsLeavesFirst(targets.keys(), (node) => targets[node]);
    const groupOf = (node) => groups.findIndex((group) => group.includes(node));
    expect(groups.flat().toSorted()).toEqual([...targets.keys()]);
    for (const a of targets.keys())
      for (const b of reach[a]) expect(Math.sign(groupOf(a) - groupOf(b))).toBe(reach[b].has(a) ? 0 : 1);
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
  expect(groupsLeavesFirst([0], (node) => (node < 50_000 ? [node + 1] : []))).toHaveLength(50_001);
});
