import fc from "fast-check";
import { type DefaultTreeAdapterTypes, parse } from "parse5";
import { expect, test } from "vitest";
import { minifyHtml } from "../processors/html-minify/minifier.ts";
import { spaceKeepers } from "../processors/html-minify/space-keepers.ts";
import { browserTest, openDist } from "./rig/browser.ts";
import { createSite } from "./rig/site.ts";

test.each([
  ["<p>a    <x-b>b</x-b>\n   c</p>\n", "<p>a <x-b>b</x-b> c</p>"],
  ["\n<tr>\n  <td>a</td>\n</tr>\n", "<tr> <td>a</td> </tr>"],
  ["a <!-- x --> <!-- y -->\n b<!-- z -->c <!-- end -->\n", "a bc"],
  ["<a\n  href='a  b'   id=c\n>x</a><br  /><img src=a  />", "<a href='a  b' id=c>x</a><br/><img src=a />"],
  ['<svg viewBox="0 0 1 1">\n <path d="M0  0" />\n</svg>', '<svg viewBox="0 0 1 1"> <path d="M0  0"/> </svg>'],
  [
    "<!DOCTYPE html>\n<html>\n<head>\n <title>a  b</title>\n <!-- c -->\n <meta charset=utf-8>\n</head>\n<body>\n a\n",
    "<!DOCTYPE html><html><head><title>a  b</title><meta charset=utf-8></head><body> a",
  ],
  ["<pre>a<!-- x -->  b</pre>  c", "<pre>a  b</pre> c"],
  ["a\u00A0\u00A0 \u2003 b", "a\u00A0\u00A0 \u2003 b"],
  ["日本\n  語  a", "日本\n語 a"],
  ['<p style="white-space: pre-wrap">a  <b>b  </b></p>  c', '<p style="white-space: pre-wrap">a  <b>b  </b></p> c'],
  ["{{#if  a}}\n  <b>{{ t 'a  b' }}</b>\n{{/if}}", "{{#if  a}} <b>{{ t 'a  b' }}</b> {{/if}}"],
  ["<p>  __KEY__  </p><a  href=__URL__ >", "<p> __KEY__ </p><a href=__URL__>"],
  ["<!-- __KEY__ -->", ""],
])("%j shrinks to %j", (html, expected) => {
  expect(minifyHtml(html)).toBe(expected);
});

test.each([
  "<pre>\n\n a  <b> b </b>\n</pre><textarea> <!-- a -->  b</textarea>",
  "<pre><!-- a -->\nb</pre>",
  "<!--[if IE]>  <p>a</p>  <![endif]--><!--[if !IE]><!--><b></b><!--<![endif]--><!--! licence -->",
  "<!-- ko if: a --><!-- /ko --><!--#include virtual='a' -->",
  "<!-- {{> inc/a.html}} --><style>  /* {{> inc/a.css}} */  </style><script>  /* {{> inc/a.js}} */\n</script>",
  '<script type="text/template">  <!-- a -->  </script>',
  "<script><!--\ndocument.write('<script></script>  a');\n--></script>",
  '<a title="{{t "a  b"}}  c" {{> attributes}} id="d  e">',
  "<% if (a  <b) { // one\n %><?php echo  '<!-- a -->' ?>{%  if a  %}${a  + b}",
  "&am<!-- -->p; <<!-- -->b> _<!-- -->_KEY__",
  '<style>@media print { main .poem, p[data-raw] { white-space: pre } }</style><p class="a poem">  </p><p data-raw>  </p>',
  '<div class="whitespace-pre-line"><div>\n\n</div>\n\n</div>',
  '<svg><text xml:space="preserve">a  b</text><![CDATA[a  b]]></svg>',
  "<p>a<!-- -->b  c</p>",
  "<!--$?--><template></template>a  b<!--/$--><!--&--><!--F!-->",
  "<!--[--><p>a\n b</p><!--v-if--><!----><!--]--><!--teleport start-->",
  "<head><!--1x9a2b--></head><!--[!--><p>a  b</p><!--]-->",
  "<!--lit-part AEmR7W+R0Ak=--><!--lit-node 0--><p>a  b</p><!--/lit-part-->",
  "<!-- HTML_TAG_START --><p>a  b</p><!-- HTML_TAG_END -->",
  '<div class="mermaid">a\n  b</div><md-block>\n\n</md-block><p contenteditable>  </p>',
  '<p style="white-space:var(--a)">  </p><p :style="{ whiteSpace: mode }">  </p>',
  "<style>.a\\:b { white-space-collapse: preserve }</style><p class=a:b>  </p>",
  "<p>a<!-- never closed  ",
  '<p>a<b  title="never closed  ',
])("%j stays as it is", (html) => {
  expect(minifyHtml(html)).toBe(html);
});

test("options name more white space and comments to keep", () => {
  const html = '<p class="poem">a  b</p><code>a  b</code><!-- keep -->';
  expect(minifyHtml(html)).toBe('<p class="poem">a b</p><code>a b</code>');
  expect(minifyHtml(html, { preserve: [".poem", "code"], keepComments: /keep/ })).toBe(html);
});

test("white space stays where the project's stylesheets show it, and other edits to them rerun no page", async () => {
  const css = ".card { &__poem, .log > * { @media print { white-space: pre-line } } }\n@mixin raw { white-space: pre }";
  const page = '<p class="card__poem">a  b</p><p class="log"><b>c  d</b></p><p class="card">e  f</p>';
  const site = createSite({ "a.html": page, "_a.scss": css });
  await site.ok("make");
  expect(site.read("dist/a.html")).toBe(page.replace("e  f", "e f"));
  site.write({ "_a.scss": `${css} b { top: 0 }` });
  expect(await site.jobsRun()).not.toHaveProperty("make:html:minify");
  site.remove("_a.scss");
  await site.ok("make");
  expect(site.read("dist/a.html")).toBe(page.replaceAll("  ", " "));
});

test.each([
  ["a.css", "p { white-space: nowrap } b { white-space : normal !important } i::before { white-space: pre }", []],
  [
    "a.css",
    '.a { content: "}"; white-space: var(--b) } #c, CODE[class*="d"], [e] { WHITE-SPACE: pre }',
    ["#c", ".a", "[e", "code"],
  ],
  [
    "a.css",
    ".a :where(b, i) { white-space: pre } .c ~ .d > * { white-space: pre } tbody { white-space: pre }",
    [".a", ".d", "table"],
  ],
  ["a.css", ".a { & + * { white-space: pre } }", ["*"]],
  ["a.css", ":is(.a, .b) { white-space: pre }", ["*"]],
  ["a.css", ".a { @apply flex whitespace-pre-line }", [".a"]],
  [
    "a.scss",
    "// it's\n.c { @include m.b(1) } @mixin b($x) { @include a } @mixin a { white-space: $x } .e { @include f }",
    [".c"],
  ],
  ["a.scss", "%a { white-space: pre } .b { top: #{1}; @extend %a }", [".b"]],
  ["a.scss", ".#{$a} { white-space: pre }", ["*"]],
  ["a.less", ".a() { white-space: pre } .b { .a(); } .c { &:extend(.b); }", [".a", ".b", ".c"]],
  ["a.sass", ".a\n  white-space: pre", ["*"]],
])("in %s, %j keeps white space in %j", (path, text, expected) => {
  expect(spaceKeepers([{ path, text }])).toEqual(expected);
});

test("stylesheets of packages are read, and one from another site keeps all white space", async () => {
  const body = '<p class="a">1  2</p><p class="b">3  4</p><p>5  6</p>';
  const link = (href) => `<link rel="stylesheet" href="${href}">${body}`;
  const site = createSite({
    "package.html": link("node_modules/kit/b.css"),
    "font.html": link("https://fonts.googleapis.com/css?family=A"),
    "other.html": link("https://cdn.example/a.css"),
    "main.scss": '@use "kit/a.css";',
    "node_modules/kit/package.json": {},
    "node_modules/kit/a.css": ".a { white-space: pre }",
    "node_modules/kit/b.css": ".b { white-space: pre }",
  });
  await site.ok("make");
  const kept = (name) => site.read(`dist/${name}.html`).match(/\d {2}\d/g);
  expect(["font", "package", "other"].map(kept)).toEqual([["1  2"], ["1  2", "3  4"], ["1  2", "3  4", "5  6"]]);
});

test("preventIndent keeps a Handlebars partial's textarea as it is", async () => {
  const files = { "a.hbs": "<form>\n  {{> _field}}\n</form>", "_field.hbs": "<textarea>a\nb</textarea>\n" };
  const site = createSite(files, { "make:html:hbs": { options: { preventIndent: true } } });
  await site.ok("make");
  expect(site.read("dist/a.html")).toContain("<textarea>a\nb</textarea>");
  site.configure({});
  await site.ok("make");
  expect(site.read("dist/a.html")).toContain("<textarea>a\n  b</textarea>");
});

const SPACE = fc.constantFrom("", " ", "  ", "\n", "\r\n\t ");
const LEAF = fc.constantFrom(
  ..."word|é|&amp;|&am|p;|a < b|&nbsp;|<br>|<hr />|<input  value='a  b'  disabled >|<!-- note -->|<!---->|<!-->".split(
    "|",
  ),
  "<textarea>\n a  <!-- b --></textarea>",
  "<script>'a  <b>'</script>",
  "<svg  viewBox='0 0 9 9' width=9 > <path d='M0 0h9v9z' /> <g/> </svg>",
  "<table> <tr> <td> a </td> <td>b</td> </tr> </table>",
  "<select> <option> a  b </option> </select>",
);
const TAG = fc.constantFrom("div", "p", "b", "span", "x-y", "pre", "li", "button", "a  href = x", "i class=keep");
const { content: CONTENT } = fc.letrec((tie) => ({
  content: fc
    .array(fc.tuple(SPACE, fc.oneof({ maxDepth: 3 }, LEAF, tie("element")), SPACE), { maxLength: 4 })
    .map((parts) => parts.flat().join("")),
  element: fc.tuple(TAG, tie("content")).map(([tag, inner]) => `<${tag}>${inner}</${tag.split(" ")[0]}>`),
}));
const STYLE = "<style>li { display: inline-block } .keep { white-space: pre-wrap }</style>";
const pageOf = (content) => `<!doctype html>\n<html>\n<head>\n${STYLE}\n</head>\n<body>${content}<hr></body></html>`;

/** The tree that a browser builds, without comments, and with runs of white space as one where they show as one. */
function treeOf(node, isPreformatted = false) {
  const children: unknown[] = [];
  const keeps = isPreformatted || /^(pre|textarea|script|i)$/.test(node.nodeName);
  for (const child of node.childNodes ?? []) {
    if (child.nodeName === "#comment") continue;
    if (child.nodeName !== "#text") children.push(treeOf(child, keeps));
    else children.push((typeof children.at(-1) === "string" ? children.pop() : "") + child.value);
  }
  const shown = children.map((it) => (typeof it === "string" && !keeps ? it.replace(/[ \t\n]+/g, " ") : it));
  return [node.nodeName, node.attrs, shown];
}
const bodyOf = (html) => treeOf((parse(html).childNodes[1] as DefaultTreeAdapterTypes.Element).childNodes.at(-1));

test("random pages keep their tree and text, and shrink no further the second time", () => {
  const property = fc.property(CONTENT, (content) => {
    const minified = minifyHtml(pageOf(content));
    expect(bodyOf(minified)).toEqual(bodyOf(pageOf(content)));
    expect(minifyHtml(minified)).toBe(minified);
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});

test("of any soup of markup, only white space is cut", () => {
  const pieces = [
    ..."<>/=\"' \n{}%?a",
    "<b",
    "<pre>",
    "</",
    "<script>",
    "</script>",
    "<![CDATA[",
    "<!doctype",
    "<head>",
  ];
  const property = fc.property(fc.array(fc.constantFrom(...pieces), { maxLength: 40, size: "max" }), (parts) => {
    const html = parts.join("");
    expect(minifyHtml(html).replace(/\s/g, "")).toBe(html.replace(/\s/g, ""));
  });
  fc.assert(property, { seed: 2, numRuns: 3000 });
});

test("megabytes of what is never closed take no quadratic time", () => {
  for (const piece of ["{{ ", "<a {{", "<!-- -->", "<pre> ", " ", "<style white-space:pre ", "<a  b ", "</a "]) {
    expect(minifyHtml(piece.repeat(200_000)).length).toBeLessThanOrEqual(piece.length * 200_000);
  }
});

browserTest("Chromium lays out minified pages as it does their sources", async () => {
  const page = pageOf(
    fc
      .sample(CONTENT, { seed: 3, numRuns: 150 })
      .map((it) => `<section>${it}</section>`)
      .join("\n"),
  );
  const site = createSite(
    { "index.html": page, "source.html": page },
    { "make:html:minify": { files: "!source.html" } },
  );
  await site.ok("make");
  expect(site.read("dist/source.html")).toBe(page);
  expect(site.read("dist/index.html").length).toBeLessThan(page.length * 0.95);

  const layoutOf = async (name) => {
    const opened = await openDist(site, name);
    return opened.page.evaluate(`[document.body.innerText, ...[...document.querySelectorAll("body *")].map((it) => {
      const { x, y, width, height } = it.getBoundingClientRect();
      return [it.tagName, ...[x, y, width, height].map(Math.round)].join();
    })]`);
  };
  const source = (await layoutOf("source.html")) as string[];
  expect(source.length).toBeGreaterThan(500);
  expect(await layoutOf("index.html")).toEqual(source);
});
