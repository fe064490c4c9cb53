import { describe, expect, test } from "vitest";
import { browserTest, openDist } from "./rig/browser.ts";
import { createSite } from "./rig/site.ts";

/** Replaces `$name` by what an earlier `$name: value` says, so it needs a stylesheet with its imports. */
const VARIABLES = `module.exports = ({ unit }) => ({
  postcssPlugin: "variables",
  Once(root) {
    const values = {};
    root.walkDecls((it) => {
      if (it.prop.startsWith("$")) { values[it.prop] = it.value + unit; it.remove(); }
      else if (it.value.startsWith("$")) it.value = values[it.value] ?? (() => { throw it.error("No " + it.value); })();
    });
  },
});`;

describe("postcss.config.*", () => {
  test("its plugins see a stylesheet with its imports, and the config is tracked", async () => {
    const site = createSite({
      "postcss.config.ts":
        'export default ({ env }: any) => ({ plugins: { variables: { unit: env === "production" ? "px" : "" }, off: false } });',
      "node_modules/variables/index.js": VARIABLES,
      "css/a.css": '@import "parts/values.css";\n@import "parts/uses.css" print;',
      "css/parts/values.css": "$top: 1;",
      "css/parts/uses.css": "\na { top: $top; background: url(dot.gif) }",
      "css/parts/dot.gif": "",
    });
    expect((await site.ok("make")).stderr).not.toContain("css:post");
    expect(site.read("dist/css/a.css")).toBe("@media print{a{top:1px;background:url(parts/dot.gif)}}");
    expect(site.origin("css/a.css", "a{top")).toBe("css/parts/uses.css:2");
    expect(site.has("dist/css/parts/uses.css")).toBe(false);

    site.write({
      "postcss.config.ts":
        'import variables from "variables"; export default { plugins: [variables({ unit: "em" })] };',
    });
    await site.ok("make");
    expect(site.read("dist/css/a.css")).toContain("top:1em");
    site.write({ "css/parts/values.css": "" });
    expect((await site.fails(1, "make")).stderr).toMatch(/No \$top \(variables\)\n {2}css\/parts\/uses.css:2/);
  });

  test.each([
    [".postcssrc.json", '{ "plugins": { "absent": {} } }'],
    ["postcss.config.cjs", 'module.exports = { plugins: [require("absent")] };'],
  ])("%s without its plugins only warns, and once", async (name, text) => {
    const site = createSite({ [name]: text, "a.css": "a { top: 0 }", "b.css": "b { top: 0 }" });
    const { stderr } = await site.ok("make");
    expect(stderr.match(/absent is not installed/g)).toHaveLength(1);
    expect(stderr).toContain("npm install -D absent");
    expect(site.read("dist/a.css")).toBe("a{top:0}");
  });
});

describe("Tailwind 4", () => {
  browserTest("finds its classes in the sources and where it is told, never in an earlier build", async () => {
    const site = createSite({
      "index.html": '<!doctype html><link rel="stylesheet" href="css/a.css"><p class="top-[7px] card brand">a</p>',
      "css/a.css":
        '@import "tailwindcss";\n@import "./parts/card.css";\n@plugin "./brand.js";\n@source "../node_modules/kit";\n@source not "../drafts";',
      "css/parts/card.css": ".card { @apply left-2 hover:left-3; background: url(dot.svg) }",
      "css/parts/dot.svg": "<svg/>",
      "css/brand.js": 'export default ({ addUtilities }) => addUtilities({ ".brand": { right: "1px" } });',
      "node_modules/kit/lib/a.js": '"top-[11px]"',
      "drafts/a.txt": "top-[12px]",
    });
    site.link("@tailwindcss/postcss");
    expect((await site.ok("make")).stderr).toBe("");
    const { page, errors } = await openDist(site);
    const offsets = await page.$eval("p", (it) => ["top", "left", "right"].map((name) => getComputedStyle(it)[name]));
    expect([offsets, errors]).toEqual([["7px", "8px", "1px"], []]);
    expect(site.read("dist/css/a.css")).toContain("top:11px");
    expect(site.read("dist/css/a.css")).not.toMatch(/top:12px|&/);
    expect(site.origin("css/a.css", ".card{")).toBe("css/parts/card.css:1");
    expect(site.read("dist/css/a.css.map")).not.toContain(site.root);

    site.write({
      "index.html": '<p class="top-[8px]">',
      "new.txt": "top-[9px]",
      "node_modules/kit/b.js": '"top-[13px]"',
    });
    await site.ok("make");
    expect(site.read("dist/css/a.css").match(/(?<=top:)\d+(?=px\})/g)).toEqual(["8", "9", "11", "13"]);
    site.write({ "css/a.css": '@import "tailwindcss";\na { @apply nope }' });
    expect((await site.fails(1, "make")).stderr).toMatch(/nope.*\(Tailwind\)\n {2}css\/a.css:2:12/);
  });
});
