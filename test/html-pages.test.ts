import { expect, test } from "vitest";
import { APP, createSite } from "./rig/site.ts";

const HELPERS = { "make:html:hbs": { helpers: "helpers.js" } };
const textsOf = (site) => Object.fromEntries(site.list().map((path) => [path, site.read(`dist/${path}`)]));

test("Handlebars pages get partials, layouts, data and helpers, and rerun only for those that they use", async () => {
  const site = createSite(
    {
      "a.hbs": '{{#> parts/_layout}}{{#*inline "main"}}{{who}} {{count}}{{/inline}}{{/parts/_layout}}',
      "a.hbs.json": '// saved by hand\n{ "who": "<Ann>", }',
      "sub/b.html.hbs": '{{> (lookup . "part")}} {{who}} {{template}} {{count}} {{bold "x"}}{{#> none}}!{{/none}}',
      "c-inc.hbs": "<!-- {{> inc/c.html}} -->",
      "inc/c.html": "C",
      "parts/_layout.hbs": "<main>{{> main}}</main>",
      "parts/_b.hbs": "B",
      "helpers.js": "let n = 0; return { count: () => ++n, bold: (text) => new this.SafeString(`<b>${text}</b>`) };",
    },
    { "make:html:hbs": { helpers: "helpers.js", data: { who: "all", part: "parts/_b" } } },
  );
  await site.ok("make");
  expect(textsOf(site)).toEqual({
    "a.html": "<main>&lt;Ann&gt; 1</main>",
    "c.html": "C",
    "sub/b.html": "B all sub/b.html.hbs 1 <b>x</b>!",
  });
  site.write({ "parts/_b.hbs": "BB" });
  expect((await site.jobsRun())["make:html:hbs"]).toEqual(["sub/b.html.hbs"]);
  site.write({ "sub/b.html.hbs.json": { who: "Bob" } });
  expect((await site.jobsRun())["make:html:hbs"]).toEqual(["sub/b.html.hbs"]);
  expect(site.read("dist/sub/b.html")).toMatch(/^BB Bob/);
});

test("Handlebars faults are placed in the file that has them", async () => {
  const site = createSite(
    {
      "a.hbs": "\n<p>{{> head}}</p>",
      "b.hbs": "{{> parts/_head}}",
      "parts/_head.hbs": "\n\n  {{#if a}}\nopen",
      "c.hbs": "<p>a long line of text ahead of it {{a b=}}</p>",
      "d.hbs": "{{#if a}}\n{{/each}}",
      "e.hbs": "\n{{nope 1}}",
      "f.hbs": "{{boom}}",
      "g.hbs": "{{> _self}}",
      "_self.hbs": "{{> _self}}",
      "h.hbs": "",
      "h.hbs.json": "[]",
      "helpers.js": "return {\n  boom: () => null.x,\n};",
    },
    HELPERS,
  );
  const { stderr } = await site.fails(1, "make");
  expect(stderr).toMatch(/Cannot find the partial head\s+a\.hbs:2:8[^]*Did you mean parts\/_head\?/);
  expect(stderr).toMatch(/\{\{#if\}\} is never closed\s+parts\/_head\.hbs:3:3/);
  expect(stderr).toMatch(/Unexpected "\}\}<\/p>"\s+c\.hbs:1:42/);
  expect(stderr).toMatch(/if doesn't match each\s+d\.hbs:1:4/);
  expect(stderr).toMatch(/Cannot find the helper nope\s+e\.hbs:2:3/);
  expect(stderr).toMatch(/helpers\.js:2:\d+[^]*called from f\.hbs/);
  expect(stderr).toMatch(/limit of 50 levels\s+_self\.hbs/);
  expect(stderr).toMatch(/Expected an object.*\s+h\.hbs\.json:1:1/);

  site.write({ "helpers.js": "\nexport default {};" });
  expect((await site.fails(1, "make")).stderr).toMatch(/helpers\.js:2:1[^]*body of a function/);
});

test("Mustache and Markdown pages get partials, data and a layout", async () => {
  const site = createSite(
    {
      "sub/a.mustache": "{{> parts/head}} {{who}}",
      "parts/_head.mustache": "{{#items}}{{> item}}{{/items}}",
      "parts/_item.mustache": "<i>{{.}}</i>",
      "sub/a.mustache.json": { items: [1, 2] },
      "b.md": "---\nwho: 'Bo: b'\n---\n# A *b* & c\n\n{{who}} __VERSION__ __bold__ ![](__BUILD__/a.png)",
      "layout.mustache": "<title>{{title}}</title>{{who}}{{{content}}}",
    },
    { "make:html:render": { files: "*.md", layout: "layout.mustache", data: { who: "<me>" } } },
  );
  await site.ok("make");
  expect(site.list()).toEqual(["b.html", "sub/a.html"]);
  expect(site.read("dist/sub/a.html")).toBe("<i>1</i><i>2</i> &lt;me&gt;");
  expect(site.read("dist/b.html").replace(/build-\w{8}/, "B")).toBe(
    '<title>A b &amp; c</title>Bo: b<h1>A <em>b</em> &amp; c</h1> <p>{{who}} 1 <strong>bold</strong> <img src="B/a.png" alt=""></p>',
  );
  site.write({ "parts/_item.mustache": "{{.}}" });
  expect((await site.jobsRun())["make:html:render"]).toEqual(["sub/a.mustache"]);

  site.write({ "c.mustache": "\n{{> nope}}", "d.mustache": "\n {{#open}}\n" });
  const { stderr } = await site.fails(1, "make");
  expect(stderr).toMatch(/Cannot find the partial nope\s+c\.mustache:2:1[^]*Unclosed section "open"\s+d\.mustache:2:2/);
});

test("EJS and Pug are the project's own, and what they include is tracked", async () => {
  const site = createSite(
    {
      "a.ejs": "<%- include('parts/_row', { n: 2 }) %>",
      "parts/_row.ejs": "<%= who %> <%= n * 2 %>",
      "b.pug": "extends /parts/_layout\nblock main\n  p= who",
      "parts/_layout.pug": "main\n  block main\n  include note.txt",
      "parts/note.txt": "note",
      "c.jade": "include _c",
      "_c.jade": "b c",
    },
    { "make:html:render": { data: { who: "<me>" } } },
  );
  expect((await site.fails(1, "make")).stderr).toMatch(/npm install --save-dev ejs[^]*npm install --save-dev pug/);
  site.link("ejs", "pug");
  await site.ok("make");
  expect(textsOf(site)).toEqual({
    "a.html": "&lt;me&gt; 4",
    "b.html": "<main><p>&lt;me&gt;</p>note</main>",
    "c.html": "<b>c</b>",
    "parts/note.txt": "note",
  });
  site.write({ "parts/_row.ejs": "row", "parts/note.txt": "new" });
  expect((await site.jobsRun())["make:html:render"]).toEqual(["a.ejs", "b.pug"]);

  site.write({
    "parts/_row.ejs": "\n<%= nope %>",
    "_c.jade": "p\n  b= no.pe",
    "b.pug": "p\np(a=",
    "d.pug": "include d",
  });
  const { stderr } = await site.fails(1, "make");
  expect(stderr).toMatch(/nope is not defined\s+parts\/_row\.ejs:2/);
  expect(stderr).toMatch(/reading 'pe'\)\s+_c\.jade:2/);
  expect(stderr).toMatch(/b\.pug:2:\d/);
  expect(stderr).toContain("cycle: d.pug → d.pug");
}, 60_000);

test("partials that double at every level are refused long before they fill the limit on size", async () => {
  const levels = Array.from({ length: 45 }, (_, at) => [`_${at}.hbs`, `{{> _${at + 1}}}`.repeat(2)]);
  const site = createSite({ "a.hbs": "{{> _0}}", ...Object.fromEntries(levels), "_45.hbs": "" });
  expect((await site.fails(1, "make")).stderr).toMatch(/limit of a million files\s+a\.hbs/);
});

test("each folder of templates becomes one JSON file", async () => {
  const site = createSite({
    "templates/main/row.html": '<tr>\n  <td title="a">{{ a }}</td>\n</tr>\n',
    "templates/main/__proto__.html": "p",
    "templates/main-2/a.b.html": "é",
  });
  await site.ok("make");
  expect(textsOf(site)).toEqual({
    "templates/main.json": '{"__proto__":"p","row":"<tr> <td title=\\"a\\">{{ a }}</td> </tr>"}',
    "templates/main-2.json": '{"a.b":"é"}',
  });
  site.remove("templates/main/row.html");
  expect((await site.jobsRun())["make:html:templates"]).toEqual(["templates/main"]);
});

test("a page names the data option by its keys, or as a whole", async () => {
  const site = createSite({ "a.hbs": "{{who}} {{data.who}}" }, { "make:html:hbs": { data: { who: "Bob" } } });
  await site.ok("make");
  expect(site.read("dist/a.html")).toBe("Bob Bob");
});

test("pages follow the variables, files and dates that their helpers and templates read", async () => {
  const site = createSite(
    {
      "helpers.js": `const fs = process.getBuiltinModule("fs");
        return { seen: () => [process.env.WHO, fs.readFileSync(".note", "utf8")].join() };`,
      ".note": "1",
      "a.hbs": "{{seen}}",
      "b.ejs": "<%= process.env.WHO %>",
      "c.pug": "= process.env.WHO\ninclude:shout _words.txt",
      "d.ejs": "<%= new Date(Date.now()).getDate() %>",
      "_words.txt": "a",
      "node_modules/jstransformer-shout/index.js":
        "exports.name = 'shout'; exports.outputFormat = 'html'; exports.render = (text) => text + '!';",
    },
    HELPERS,
  );
  site.link("ejs", "pug");
  // These zones are 26 hours apart, so they never have the same date.
  Object.assign(site.env, { WHO: "Ann", TZ: "Etc/GMT+12" });
  await site.ok("make");
  expect(await site.jobsRun()).toEqual({});
  site.env.WHO = "Bob";
  await site.ok("make");
  expect(textsOf(site)).toMatchObject({ "a.html": "Bob,1", "b.html": "Bob", "c.html": "Boba!" });

  const day = site.read("dist/d.html");
  site.env.TZ = "Etc/GMT-14";
  site.write({ ".note": "2", "_words.txt": "b" });
  await site.ok("make");
  expect(textsOf(site)).toMatchObject({ "a.html": "Bob,2", "c.html": "Bobb!" });
  expect(site.read("dist/d.html")).not.toBe(day);
});

test("front matter is read with any line ends", async () => {
  const page = (end) => ["---", "who: Ann", "---", "text"].join(end);
  const files = { "a.md": page("\r"), "b.md": page("\r\n"), "_layout.mustache": "{{who}} {{{content}}}" };
  const site = createSite(files, { "make:html:render": { files: ["*.md"], layout: "_layout.mustache" } });
  await site.ok("make");
  expect(textsOf(site)).toEqual({ "a.html": "Ann <p>text</p>", "b.html": "Ann <p>text</p>" });
});

test("preventIndent keeps an indented partial's text as it is", async () => {
  const files = { "a.hbs": "<p>\n  {{> _field}}\n</p>", "_field.hbs": "<textarea>a\nb</textarea>\n" };
  const site = createSite(files, { "make:html:hbs": { options: { preventIndent: true } } });
  await site.ok("make");
  expect(site.read("dist/a.html")).toContain("<textarea>a\nb</textarea>");
});

test("upper-case extensions and odd characters in paths work in every small step", async () => {
  const odd = process.platform === "win32" ? "[id] #1 %41" : "[id] #1? %41";
  const inOdd = (files) => Object.fromEntries(Object.entries(files).map(([name, text]) => [`${odd}/${name}`, text]));
  const site = createSite(
    {
      ...inOdd({
        "a.HBS": `{{> (lookup . "part")}} __VERSION__`,
        "a.HBS.json": { part: `${odd}/_part` },
        "_part.HBS": "hbs",
        "b.EJS": "<%- include('part') %>",
        "_part.ejs": "ejs",
        "c.PUG": "include part",
        "_part.PUG": "| pug",
        "d.MUSTACHE": "{{> part}}",
        "_part.MUSTACHE": "mustache",
        "e.MD": "*md*",
        "f-l10n.HTML": "<p title='_('yes')'>__VERSION__",
        "g.TXT.CONCAT": "_*.txt",
        "_1.txt": "list",
        "h.SVG": '<svg xmlns="http://www.w3.org/2000/svg"><!-- note --></svg>',
      }),
      [`templates/${odd}/t.HTML`]: "packed",
      [`templates/${odd}/u.HBS`]: "compiled",
      "l10n/en.json": { yes: "it's" },
    },
    { "make:html:render": { files: ["**/*.md"] }, "make:images:svg": { files: ["**/*.svg"] } },
  );
  site.link("ejs", "pug");
  expect((await site.ok("make")).stderr).toBe("");
  expect(textsOf(site)).toMatchObject({
    ...inOdd({
      "a.html": "hbs 1",
      "b.html": "ejs",
      "c.html": "pug",
      "d.html": "mustache",
      "e.html": "<p><em>md</em></p>",
      "f.HTML": "<p title='it&#39;s'>1",
      "g.TXT": "list",
      "h.SVG": '<svg xmlns="http://www.w3.org/2000/svg"/>',
    }),
    [`templates/${odd}.json`]: '{"t":"packed"}',
  });
  expect(site.read(`dist/${APP}`)).toContain(`${odd}/u`);
});
