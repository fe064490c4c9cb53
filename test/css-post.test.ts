import { describe, expect, test } from "vitest";
import { browserTest, openDist } from "./rig/browser.ts";
import { createSite } from "./rig/site.ts";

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
    expect(site.read("dist/plain.css")).toBe(
      "a{-webkit-user-select:none;user-select:none;-moz-border-radius:1px;border-radius:1px}",
    );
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

  test("what a browser would skip gets a warning, and a missing plugin says how to get it", async () => {
    const site = createSite({
      "open.css": "a { top: 0 }\nb { top: 0",
      "word.css": "a {\n  color red;\n}",
      "extra.css": "a { top: 0 } } b { top: 0 }",
    });
    const { stderr } = await site.ok("make");
    expect(stderr).toMatch(/warning .*Unclosed block\n {2}open.css:2:1/);
    expect(stderr).toMatch(/warning .*Unknown word color\n {2}word.css:2:3/);
    expect(stderr).toMatch(/warning .*Unexpected \}\n {2}extra.css:1:14/);
    expect(site.read("dist/extra.css")).toBe("a{top:0}} b {top:0}");
    site.configure({ "make:css:post": { plugins: { "postcss-absent": true } } });
    expect((await site.fails(1, "make")).stderr).toContain("npm install -D postcss-absent");
  });

  test("restructure merges rules, unless that would lose something", async () => {
    const site = createSite(
      {
        "a.css": 'a { color: red; margin: 0 }\nb { color: red; margin: 0 }\ni { content: "\\f101" }',
        "hack.css": "a { top: 0 }\nb { *zoom: 1 }",
      },
      { "make:css:post": { restructure: true } },
    );
    expect((await site.ok("make")).stderr).toMatch(/is not restructured\n {2}hack.css:2:/);
    expect(site.read("dist/a.css")).toBe('a,b{color:red;margin:0}i{content:"\\f101"}');
    expect(site.origin("a.css", "i{")).toBe("a.css:3");
    expect(site.read("dist/hack.css")).toBe("a{top:0}b{*zoom:1}");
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
