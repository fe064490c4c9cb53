import fs from "node:fs";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { minify } from "../processors/engines/postcss/minify.ts";
import { squeeze } from "../processors/engines/postcss/squeeze.ts";
import { browserTest, openDist, openPage } from "./rig/browser.ts";
import { createSite, ROOT } from "./rig/site.ts";

const shrink = (css, browsers = undefined) =>
  minify("a.css", css, { browsers, prefix: browsers !== undefined, keepLicences: true }).text;
const squeezed = (css) =>
  squeeze(css, true)
    .map(({ text }) => text)
    .join("");

describe("the minifier", () => {
  test("shortens values and merges rules", () => {
    expect(shrink("/* gone */ a { color: #ff0000; margin: 0px }\nb { color: red; margin: 0 }")).toBe(
      "a,b{color:red;margin:0}",
    );
  });

  test.each([
    "@media (min-width:100px) and (max-width:200px){a{color:rgba(0,0,0,.5)}}",
    "@media (width>100px){a{color:#00000080}}",
    "a{top:0;right:0;bottom:0;left:0}",
    "a{align-content:center;justify-content:center}",
    "a{overflow-x:hidden;overflow-y:auto}",
    "a{background:linear-gradient(red 0%,red 50%,tan 50%,tan 100%)}",
    "a{color:oklch(50% .1 20);&:hover{margin-inline:1px}}",
    "a:focus-visible{top:0}b{top:0}",
    "a,b:has(c){width:clamp(1px,2vw,3px)}",
    "a{display:-webkit-box;display:flex;-webkit-box-orient:vertical;flex-direction:column}",
    "a{height:100vh;height:100dvh}",
    "@layer a,b;@container (width>1px){a{color:light-dark(red,tan)}}",
  ])("without browsers, writes no newer or older syntax than %s", (css) => {
    expect(shrink(css)).toBe(css);
  });

  test.each([
    "a{*zoom:1;height:1px;_height:2px}",
    "a{color:red;color:tan\\9;width:1px\\0/}",
    'a{filter:progid:DXImageTransform.Microsoft.gradient(startColorstr="#000000", endColorstr="#ffffff");filter:none}',
    "* html a{top:0}*+html a{top:0}html>/**/body a{top:0}b{top:0}",
    "@media \\0screen{a{top:0}}@media screen\\9{a{top:0}}@media screen and (min-width:0\\0){a{top:0}}",
    "@tailwind base;@unknown a{b{c:d}}a{@apply b c;top:0}",
    '/*! one */@import "a.css";/*! two */a{top:0;/*! three */left:0}/* @license four */',
    "a{backdrop-filter:blur(1px);-webkit-backdrop-filter:blur(1px)}",
    'a{color:red;color:__COLOUR__;width:__WIDTH__px;font-family:"__FONT__";background:url("__cdnUrl__/a.png")}',
    "a{__NAME__:1;__DECLARATIONS__}@media __QUERY__{__SELECTOR__ a{color:#__HEX__}}@import url(__URL__);__RULES__",
    'a:before{content:"\\f101"}',
  ])("keeps %s", (css) => {
    expect(shrink(css)).toBe(css);
    expect(shrink(css, ["chrome 120"])).toBe(css);
  });

  test("deep nesting and a data URL of many megabytes pass", () => {
    const deep = `${"a{".repeat(20_000)}top:0${"}".repeat(20_000)}`;
    const long = `a{*zoom:1;background:url("data:${"Ab0/".repeat(3_000_000)}")}`;
    for (const css of [deep, long]) expect(shrink(css) === css).toBe(true);
  });

  test("white space that means something stays", () => {
    expect(squeezed("a :hover , b > c { width : calc( 1px + 2px ) ! important ; --empty: ; --list:  a , b ; }")).toBe(
      "a :hover,b>c{width:calc(1px + 2px)!important;--empty: ;--list:a , b}",
    );
    expect(squeezed('@media a and (b: 1) { .a\\:b\\  c , .\\31 0 [a="; }"] { b: url( a;b ) a/* c */b } }')).toBe(
      '@media a and (b:1){.a\\:b\\  c,.\\31 0 [a="; }"]{b:url( a;b ) a/**/b}}',
    );
  });

  test("no rule is lost or moved, and each maps to its line, whatever lies between", async () => {
    const { TraceMap, originalPositionFor } = await import("@jridgewell/trace-mapping");
    const bodies = ["top: @px", "*zoom: @", 'content: "é😀}@"', "width: __W@__", "/*! a\n b */ top: @px", "@apply a@"];
    const rule = fc.tuple(
      fc.constantFrom(...bodies),
      fc.constantFrom(" ", "\n", "\r\n", "/*! é */", "/* } */\n", "@x y;"),
    );
    const check = (rules) => {
      const css = rules.map(([body, gap], at) => `.r${at}_ {${body.replace(/@(?!apply)/, String(at))}}${gap}`).join("");
      const { text, map } = minify("a.css", css, { prefix: false, keepLicences: true });
      const placeOf = (within, name) => {
        const lines = within.slice(0, within.indexOf(name)).split("\n");
        return { line: lines.length, column: lines.at(-1).length };
      };
      const names = css.match(/\.r\d+_/g) ?? [];
      expect(text.match(/\.r\d+_/g) ?? []).toEqual(names);
      for (const name of names)
        expect(originalPositionFor(new TraceMap(map), placeOf(text, name))).toMatchObject(placeOf(css, name));
    };
    fc.assert(fc.property(fc.array(rule, { maxLength: 12 }), check), { seed: 1, numRuns: 200 });
  });

  browserTest("dropping white space leaves Bootstrap's rules as a browser reads them", async () => {
    const css = fs.readFileSync(`${ROOT}/node_modules/bootstrap/dist/css/bootstrap.css`, "utf8");
    const { page } = await openPage("about:blank");
    const [before, after] = await page.evaluate(
      (texts) =>
        texts.map((text) => {
          const sheet = new CSSStyleSheet();
          sheet.replaceSync(text);
          // Values that hold var() keep their spelling.
          return [...sheet.cssRules].map(({ cssText }) =>
            cssText.replace(/(?<=[,(])\s+|\s+(?=\))|\b0(?=\.)|\/\*.*?\*\//g, "").replace(/\s+/g, " "),
          );
        }),
      [css, squeezed(css)],
    );
    expect(before.length).toBeGreaterThan(1000);
    expect(after).toEqual(before);
  });
});

describe("make:css:post", () => {
  const OLD_BROWSERS = { browserslist: "safari 12" };

  test("prefixes for the browserslist, also beside hacks and placeholders", async () => {
    const site = createSite(
      {
        ...OLD_BROWSERS,
        "plain.css": "a { user-select: none; -moz-border-radius: 1px; border-radius: 1px }",
        "hack.css":
          "a { top: 0 }\n\nb { *zoom: 1; user-select: none; __MORE__ }\nc { font-family: '__FONT__'; left: __LEFT__px }",
        "off.css": "a { /* autoprefixer: off */ user-select: none }",
      },
      { "make:substitute": { substitutes: { MORE: "color:red", FONT: "Font 2", LEFT: "10" } } },
    );
    expect((await site.ok("make")).stderr).toBe("");
    expect(site.read("dist/plain.css")).toBe("a{-webkit-user-select:none;user-select:none;border-radius:1px}");
    expect(site.read("dist/hack.css")).toBe(
      "a{top:0}b{*zoom:1;-webkit-user-select:none;user-select:none;color:red}c{font-family:'Font 2';left:10px}",
    );
    expect(site.origin("hack.css", "c{")).toBe("hack.css:4");
    expect(site.read("dist/off.css")).toBe("a{user-select:none}");
  });

  test("an older config keeps outdated prefixes, and either default plugin can be turned off", async () => {
    const css =
      "a {\n  -webkit-border-radius: 1px;\n  border-radius: 1px;\n  user-select: none\n}\n/*# sourceMappingURL=a.css.map */";
    const plugins = { autoprefixer: { remove: false }, csswring: { preserveHacks: true } };
    const site = createSite(
      { ...OLD_BROWSERS, "a.css": css },
      { "make:css:post": { plugins, files: ["browserslist", "**/*.css{,.map}"] } },
    );
    expect((await site.ok("make")).stderr).toBe("");
    expect(site.read("dist/a.css")).toBe(
      "a{-webkit-border-radius:1px;border-radius:1px;-webkit-user-select:none;user-select:none}",
    );
    await site.ok("-o", "make:css:post.plugins.csswring=false", "make");
    expect(site.read("dist/a.css")).toMatch(/\n {2}-webkit-user-select: none;\n[^#]*$/);
    await site.ok("-o", "make:css:post.plugins.autoprefixer=false", "make");
    expect(site.read("dist/a.css")).toBe("a{-webkit-border-radius:1px;border-radius:1px;user-select:none}");
  });

  test("the project's plugins run first, and what they read is tracked", async () => {
    const site = createSite(
      {
        ...OLD_BROWSERS,
        "a.scss": "\n\na { color: brand }",
        "tokens/.brand": "tan",
        "icons/one.txt": "",
        "tools/brand.js": `
          import fs from "node:fs";
          export default ({ property }) => ({
            postcssPlugin: "brand",
            Once(root, { result }) {
              const [file, dir] = ["tokens/.brand", "icons"].map((it) => result.opts.from.replace("a.css", it));
              result.messages.push({ type: "dependency", file }, { type: "dir-dependency", dir, glob: "*.txt" });
              root.walkDecls("color", (it) => { it.value = fs.readFileSync(file, "utf8"); it.warn(result, "Branded"); });
              root.append("b { " + property + ": none; order: " + fs.readdirSync(dir).length + " }");
            },
          });`,
        "node_modules/postcss-bare/index.js":
          'module.exports = () => (root) => { root.append({ selector: "i" }); root.last.append({ prop: "top", value: "0" }); };',
      },
      {
        "make:css:post": {
          plugins: { "./tools/brand.js": { property: "user-select" }, "postcss-bare": true, absent: false },
        },
      },
    );
    expect((await site.ok("make")).stderr).toMatch(/Branded \(brand\)\n {2}a.scss:3:5/);
    expect(site.read("dist/a.css")).toBe("a{color:tan}b{-webkit-user-select:none;user-select:none;order:1}i{top:0}");
    expect(site.origin("a.css", "a{")).toBe("a.scss:3");
    expect(site.list().join()).not.toContain("brand");
    expect(site.read("dist/a.css.map")).not.toContain(site.root);
    site.write({ "tokens/.brand": "red" });
    await site.ok("make");
    expect(site.read("dist/a.css")).toContain("color:red");
    site.write({ "icons/two.txt": "" });
    await site.ok("make");
    expect(site.read("dist/a.css")).toContain("order:2");
    site.write({ "new.txt": "" });
    expect((await site.jobsRun())["make:css:post"]).toEqual(["a.css"]);
    expect((await site.ok("-o", "make:css:post.ignoreWarnings=true", "make")).stderr).toBe("");
    await site.expectCleanResult();
  });

  test("syntax errors fail the build, odd rules only warn, and a missing plugin says how to get it", async () => {
    const site = createSite({
      "open.css": "a { top: 0 }\nb { top: 0",
      "word.css": "a {\n  color red;\n}",
      "extra.css": "a { top: 0 } }",
      "odd.css": "a { top: 0 }\nb:::c { top: 0 }",
    });
    const { stderr } = await site.fails(1, "make");
    expect(stderr).toMatch(/error .*Unclosed block\n {2}open.css:2:1/);
    expect(stderr).toMatch(/error .*Unknown word.*\n {2}word.css:2:3/);
    expect(stderr).toMatch(/error .*Unexpected \}\n {2}extra.css:1:14/);
    expect(stderr).toMatch(/warning .*kept as written\n {2}odd.css:2:1/);
    site.configure({ "make:css:post": { plugins: { "postcss-absent": true } } });
    expect((await site.fails(1, "make")).stderr).toContain("npm install -D postcss-absent");
  });

  browserTest("stylesheets that a module imports from a package are compiled and prefixed", async () => {
    const site = createSite({
      ...OLD_BROWSERS,
      "index.html": '<!doctype html><script type="module" src="main.js"></script><p>Text</p>',
      "main.js": 'import "kit/a.scss"; import "kit/b.less"; import "kit/c.css";',
      "node_modules/kit/package.json": { name: "kit" },
      "node_modules/kit/a.scss": "$top: 1px;\np { top: $top }",
      "node_modules/kit/b.less": "@left: 2px; p { left: @left }",
      "node_modules/kit/c.css": "p { user-select: none }",
    });
    await site.ok("make");
    const css = site.list().find((path) => path.endsWith(".css"));
    expect(site.read(`dist/${css}`)).toContain("-webkit-user-select:none");
    expect(site.origin(css, "p{top")).toBe("node_modules/kit/a.scss:2");
    const { page } = await openDist(site);
    expect(await page.$eval("p", (it) => `${getComputedStyle(it).top} ${getComputedStyle(it).left}`)).toBe("1px 2px");
  });
});
