import fc from "fast-check";
import { expect, test } from "vitest";
import { formatDictionary, readDictionary } from "../processors/l10n/dictionary.ts";
import { localizedPath } from "../processors/l10n/locales.ts";
import { findTexts } from "../processors/l10n/texts.ts";
import { browserTest, openDist } from "./rig/browser.ts";
import { createSite } from "./rig/site.ts";

const dictionary = (texts) =>
  Object.fromEntries(Object.entries(texts).map(([text, localization]) => [text, { files: [], localization }]));
const read = (text) =>
  readDictionary({ path: "nl.json", text } as never, { error: (message) => expect.fail(message) })!;

test.each([
  ["index-l10n.html", "index.html", "index-nl.html"],
  ["a-l10n-inc.html", "a-inc.html", "a-nl-inc.html"],
  ["help-l10n/a.hbs", "help/a.hbs", "help-nl/a.hbs"],
  ["my-l10nish/a-l10n.html", "my-l10nish/a.html", "my-l10nish/a-nl.html"],
  ["templates/l10n/a.html", "templates/en/a.html", "templates/nl/a.html"],
  ["v1.0/plain.html", "v1.0/plain.html", "v1.0/plain-nl.html"],
])("%s becomes %s and %s", (path, english, dutch) => {
  expect([localizedPath(path, "en", true), localizedPath(path, "nl", false)]).toEqual([english, dutch]);
});

test("each locale gets a copy, and one warning for all that it lacks", async () => {
  const site = createSite({
    "index-l10n.html": "_('Hello') _('it\\'s') _('constructor') _('__proto__') _('Gone') _('Cafe\u0301')",
    "about-l10n.hbs": "_('Hello') {{who}} _('Hi <b>{{who}}</b>')",
    "about-l10n.hbs.json": { who: "Bob" },
    "templates/l10n/row.html": "<td>_('Hello')</td>",
    "l10n/nl.json": dictionary({
      Hello: "Hallo $&",
      Gone: "",
      Café: "Kroeg",
      "Hi <b>{{who}}</b>": "<b>{{who}}</b>, hoi",
    }),
    "l10n/en.json": "",
  });
  const { stderr } = await site.ok("make");
  expect(site.snapshot()).toMatchObject({
    "index-nl.html": "Hallo $& it's constructor __proto__ Kroeg",
    "about.html": "Hello Bob Hi <b>Bob</b>",
    "about-nl.html": "Hallo $& Bob <b>Bob</b>, hoi",
    "templates/en.json": '{"row":"<td>Hello</td>"}',
    "templates/nl.json": '{"row":"<td>Hallo $&</td>"}',
    "l10n/en.json": "",
  });
  expect(site.list()).toHaveLength(8);
  expect(stderr.match(/\d+ texts have no translation for \w+/g)).toEqual([
    "7 texts have no translation for en",
    "3 texts have no translation for nl",
  ]);

  await site.ok("-o", "make:html:l10n.default=nl", "make");
  expect(site.read("dist/index.html")).toMatch(/^Hallo/);
  expect(site.read("dist/index-en.html")).toMatch(/^Hello/);
  expect((await site.fails(1, "-o", "make:html:l10n.default=fr", "make")).stderr).toContain("one of: en, nl");
});

test("without a dictionary, pages keep their texts and the warning says how to start", async () => {
  const site = createSite({ "index-l10n.html": "_('Hello')\n_('open" });
  const { stderr } = await site.ok("make");
  expect(site.snapshot()).toEqual({ "index.html": "Hello _('open" });
  expect(stderr).toMatch(/No dictionary matches l10n\/\*\.json[^]*not closed[^]*index-l10n\.html:2:1/);
});

test("an edit reruns only what it changes", async () => {
  const site = createSite({
    "a-l10n.html": "_('A')",
    "b-l10n.html": "_('B')",
    "l10n/en.json": {},
    "l10n/nl.json": dictionary({ A: "a", B: "b" }),
  });
  await site.ok("make");
  site.write({ "l10n/nl.json": dictionary({ A: "aa", B: "b" }) });
  expect((await site.jobsRun())["make:html:minify"]).toEqual(["a-nl.html"]);
  site.write({ "a-l10n.html": "_('A') _('New')" });
  await site.ok("update:l10n");
  expect((await site.jobsRun())["make:html:l10n"]).toEqual(["a-l10n.html"]);
  site.remove("l10n/en.json");
  await site.expectCleanResult();
});

browserTest("a translation cannot end the attribute or string that it lands in", async () => {
  const text = `l'eau "x" </script></title></style></textarea> --> <img src=x onerror=boom()> \`\${a}\` AT&T \\`;
  const site = createSite(
    {
      "index-l10n.hbs": `<!doctype html><title>_('t')</title><style>p::after { content: "_('t')" }</style>
        <!--! _('t') --><p title="_('t')" lang='_('t')' id=_('t') onclick="out.push('_('t')')"></p>
        <textarea>_('t')</textarea><i>{{same "_('t') "}}</i><h1>_('<a href="en">Go</a>')</h1>
        <script type="application/json">"_('t')"</script><script type="text/template"><b title="_('t')"></b></script>
        <script>out = ['_('t')', "_('t')", \`_('t')\`]</script>`,
      fr: "",
      "helpers.js": "return { same: (text) => text };",
      "l10n/fr.json": dictionary({ t: text, '<a href="en">Go</a>': '<a href="fr">Va</a><br>&euro;' }),
    },
    { "make:html:hbs": { helpers: "helpers.js" } },
  );
  expect((await site.ok("make")).stderr).toBe("");
  const { page, errors } = await openDist(site);
  const found = await page.evaluate(`{
    const $ = (selector) => document.querySelector(selector), p = $("p"), box = document.createElement("div");
    p.click();
    box.innerHTML = $("[type$=template]").text;
    [document.title, JSON.parse(getComputedStyle(p, "::after").content), p.title, p.lang, p.id,
      $("textarea").value, $("i").textContent.trim(), JSON.parse($("[type$=json]").text), box.firstChild.title, ...out];
  }`);
  expect(found).toEqual(Array(13).fill(text));
  expect(await page.innerHTML("h1")).toBe('<a href="fr">Va</a><br>€');
  expect([await page.locator("img").count(), errors]).toEqual([0, []]);
});

test("markup, entities and escapes in a translation go in as they are", async () => {
  const intro = '<a href="b" class="c">B</a><img src="d.gif"><h2>R&D &copy</h2>';
  const site = createSite({
    "a-l10n.html": `_('intro')<a href="_('url')"></a><script>alert("_('lines')")</script>`,
    b: "",
    "d.gif": "",
    "l10n/en.json": dictionary({ intro, url: "?a=1&b=2", lines: "<b>1</b>\\n\\u00e9" }),
  });
  expect((await site.ok("make")).stderr).toBe("");
  expect(site.read("dist/a.html")).toBe(`${intro}<a href="?a=1&b=2"></a><script>alert("<b>1</b>\\n\\u00e9")</script>`);
});

test("with escape off, quotes go in as they are too", async () => {
  const files = { "a-l10n.html": "<script>d = _('days')</script>", "l10n/en.json": dictionary({ days: '["Mo"]' }) };
  const site = createSite(files, { "make:html:l10n": { escape: false } });
  await site.ok("make");
  expect(site.read("dist/a.html")).toBe('<script>d = ["Mo"]</script>');
});

test("an update collects texts and keeps all that people put in", async () => {
  const dutch = `// Dutch\r\n{\r\n"Old": {"files": ["x"], "localization": "Oud"}, // ask\r\n"Same": "Same",\r\n/* formal */ "Hello": {"localization": "Hallo", "note": 1},\r\n}`;
  const site = createSite({
    "a-l10n.html": "_('Hello') _('404') _('Hello')",
    "b-l10n/c.hbs": "_('Hello')",
    "l10n/nl.json": Buffer.from(`\uFEFF${dutch}`, "utf16le"),
    "l10n/de.json": "",
  });
  const before = site.snapshot("l10n");
  expect((await site.ok("--dry-run", "update:l10n")).stdout).toContain("would write l10n/nl.json");
  expect(site.snapshot("l10n")).toEqual(before);

  await site.ok("update:l10n");
  const files = ["a-l10n.html", "b-l10n/c.hbs"];
  expect(JSON.parse(site.read("l10n/de.json"))).toEqual({
    Hello: { files, localization: "Hello" },
    404: { files: ["a-l10n.html"], localization: "404" },
  });
  expect(site.read("l10n/nl.json").split("\r\n")).toEqual([
    ...`// Dutch|{|\t/* formal */|\t"Hello": {|\t\t"files": [|\t\t\t"${files[0]}",|\t\t\t"${files[1]}"|\t\t],`.split(
      "|",
    ),
    ...`\t\t"localization": "Hallo",|\t\t"note": 1|\t},|\t"404": {|\t\t"files": [|\t\t\t"${files[0]}"|\t\t],`.split(
      "|",
    ),
    ...`\t\t"localization": "404"|\t},|\t// ask|\t"Old": {|\t\t"files": [],|\t\t"localization": "Oud"|\t}|}|`.split(
      "|",
    ),
  ]);
  expect((await site.ok("update:l10n")).stdout).toContain("2 texts, 0 of 2 dictionaries changed");
});

test("a faulty dictionary is named with its place, and no dictionary is written", async () => {
  const site = createSite({
    "a-l10n.html": "_('A')",
    "l10n/de.json": "",
    "l10n/fr.json": '{\n"A": "un"\n"B": "deux" }',
    "l10n/it.json": '{ "A": { "localization": 1 } }',
    "l10n/pt.json": Buffer.concat([Buffer.from('{ "A": "é'), Buffer.from('é" }', "latin1")]),
    "l10n/nl.json": '{ "A": "een",\n "A": "twee" }',
  });
  const before = site.snapshot("l10n");
  const { stderr } = await site.fails(1, "update:l10n");
  expect(stderr).toMatch(/would garble it\s+l10n\/pt\.json/);
  expect(stderr).toMatch(/comma expected\s+l10n\/fr\.json:3:1/);
  expect(stderr).toMatch(/not a string\s+l10n\/it\.json:1:8/);
  expect(stderr).toMatch(/another translation further down\s+l10n\/nl\.json:1:3/);
  expect(site.snapshot("l10n")).toEqual(before);
  expect((await site.fails(1, "make")).stderr).toContain("l10n/fr.json:3:1");
});

const soup = (...pieces) => fc.array(fc.constantFrom(...pieces), { maxLength: 20 }).map((parts) => parts.join(""));

test("any text that is marked is found again", () => {
  const text = soup("a", "'", ")", "_(", '"', "\\n", "é", " ", "<b>").filter((it) => it !== "");
  const property = fc.property(fc.array(fc.tuple(soup("a", "')", "\n", "_ (", "\\"), text)), (pairs) => {
    const source = pairs.map(([gap, it]) => `${gap}_('${it.replaceAll("'", "\\'")}')`).join("");
    expect(findTexts(source).marked.map((it) => it.text)).toEqual(pairs.map(([, it]) => it));
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
  expect(findTexts("_('".repeat(500_000))).toEqual({ marked: [], unclosed: [0] });
});

test("any dictionary reads back as it was written", () => {
  const text = soup("a", "1", '"', "\\", "\n", "//", "/*", "__proto__", "😀");
  const property = fc.property(fc.uniqueArray(fc.tuple(text, text), { selector: ([key]) => key }), (pairs) => {
    const items = pairs.map(([key, value], at) => `// ${at}\n${JSON.stringify(key)}: ${JSON.stringify(value)}`);
    const { entries } = read(formatDictionary(read(`{\n${items.join(",\n")}\n}`)));
    const found = [...entries.values()].map((it) => [it.text, it.localization, ...it.comments]);
    expect(found).toEqual(pairs.map((pair, at) => [...pair, `// ${at}`]));
  });
  fc.assert(property, { seed: 2, numRuns: 500 });
});
