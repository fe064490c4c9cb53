// Names that people give their files and folders, through every kind of step.
import fs from "node:fs";
import { expect, test } from "vitest";
import { APP, createSite } from "./rig/site.ts";

const MARKER = "export default { each: (file) => ({ ...file, text: file.text + '!' }) };";

test.skipIf(process.platform === "win32")(
  "paths may hold characters that mean something in URLs and patterns",
  async () => {
    const odd = "[id] #1 ?a %20 (b) {c,d} $& é";
    const url = encodeURIComponent(odd);
    const site = createSite(
      {
        "index.html": `<link rel="stylesheet" href="${url}/a.scss"><script type="module" src="${url}/main.ts"></script>`,
        [`${odd}/main.ts`]: "import x from './x'; import './s.css'; out.push(x, new URL('./i.svg', import.meta.url));",
        [`${odd}/x.ts`]: "export default 'from-x' as string;",
        [`${odd}/s.css`]: "s { background: url(i.svg) }",
        [`${odd}/i.svg`]: "<svg/>",
        [`${odd}/a.scss`]: "@use 'v'; a { top: v.$top }",
        [`${odd}/_v.scss`]: "$top: 1px;",
        [`${odd}/b.less`]: "@import 'c'; b { top: @top }",
        [`${odd}/c.less`]: "@top: 2px;",
        [`${odd}/all.txt.concat`]: "*.note",
        [`${odd}/a.note`]: "note",
        [`${odd}/page-inc.html`]: "<p><!-- {{> a.note}} --></p>",
        [`${odd}/page.txt.jss`]: "<js>write(require('./_n.json'))</js>",
        [`${odd}/_n.json`]: "3",
        [`src/${odd}.js`]: "out.push('joined');",
        [`tools/${odd}/mark.ts`]: MARKER,
      },
      { "make:mark": { processor: `./tools/${odd}/mark.ts`, files: ["**/all.txt"] } },
    );
    const renamed = site.path(`../${odd}`);
    fs.renameSync(site.dir, renamed);
    site.dir = renamed;
    expect((await site.ok("make")).stderr).toBe("");
    const built = (name) => site.read(`dist/${odd}/${name}`);
    expect(["a.css", "b.css", "all.txt", "page.txt"].map(built)).toEqual(["a{top:1px}", "b{top:2px}", "note!", "3"]);
    expect([site.evaluate(), site.origin(APP, "joined")]).toEqual([["joined"], `src/${odd}.js:1`]);
    const links = [...site.read("dist/index.html").matchAll(/(?:href|src)="(.*?)"/g)].map(([, it]) =>
      decodeURIComponent(it),
    );
    expect(links.map((path) => site.read(`dist/${path}`)).join()).toMatch(
      /^(?=.*from-x)(?=.*a\{top:1px)(?=.*s\{background)/s,
    );

    site.write({ [`${odd}/_v.scss`]: "$top: 4px;" });
    await site.ok("make");
    expect(built("a.css")).toBe("a{top:4px}");
  },
);

test("extensions may be in capitals", async () => {
  const site = createSite({
    "INDEX.HTML": '<link rel="stylesheet" href="B.LESS">  <script type="module" src="app/MAIN.TSX"></script>',
    "app/MAIN.TSX":
      "import d from './D.JSON'; import './S.CSS'; import u from './I.SVG'; out.push(d.word as string, u);",
    "app/D.JSON": '{ "word": "from-json" }',
    "app/S.CSS": "s { top: 0 }",
    "app/I.SVG": "<svg/>",
    "src/A.JS": "out.push( 'a' );",
    "src/B.TS": "out.push('b' as string);",
    "lib/C.MIN.JS": "out.push('c')",
    "A.SCSS": "$a: 1px; a { top: $a }",
    "B.LESS": "@b: 2px; b { top: @b }",
    "C.SASS": "c\n  top: 3px",
    "D.CSS": "d { top: 4px }",
    "P.HBS": "<p>{{#if true}}hbs{{/if}}</p>",
    "T.TXT.JSS": "<js>write(1)</js>",
  });
  expect((await site.ok("make")).stderr).toBe("");
  expect(site.evaluate()).toEqual(["c", "a", "b"]);
  expect(["A.css", "B.css", "C.css", "D.CSS", "P.html", "T.TXT"].map((path) => site.read(`dist/${path}`))).toEqual([
    "a{top:1px}",
    "b{top:2px}",
    "c{top:3px}",
    "d{top:4px}",
    "<p>hbs</p>",
    "1",
  ]);
  const links = [...site.read("dist/INDEX.HTML").matchAll(/(?:href|src)="(.*?)"/g)];
  expect(links.map(([, path]) => site.read(`dist/${path}`)).join()).toMatch(
    /^(?=.*from-json)(?=.*b\{top)(?=.*s\{top)/s,
  );
});
