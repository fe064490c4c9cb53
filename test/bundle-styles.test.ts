import { expect, test } from "vitest";
import { appOf, builtFile, outOf, pageOf, SVG } from "./rig/app.ts";
import { browserTest } from "./rig/browser.ts";

const allStyles = (site) =>
  site
    .list()
    .filter((path) => path.endsWith(".css"))
    .map((path) => site.read(`dist/${path}`))
    .join("");

for (const [kind, config] of Object.entries({ "with entries": {}, "without entries": { project: {} } })) {
  browserTest(`CSS modules, ${kind}`, async () => {
    const site = appOf(
      {
        "src/main.js": `import a, { box } from "./a.module.css"; import b from "./b.module.scss"; import c from "./c.module.less";
          import unused from "./unused.module.css"; import "./page.module.css";
          app.innerHTML = \`<p class="\${box}"></p><b class="\${b.box}"></b><i class="\${c["with-dash"]}"></i>\`;
          out.push(a.box === box, a.box !== b.box, b.size, style("p", "top"), style("p", "left"), style("b", "top"));
          out.push(style("b", "left"), style("i", "top"), style("#app", "right"), style("body", "top"));`,
        "src/a.module.css": `@value gap from "./base.module.css";
          .box { composes: base from "./base.module.css"; top: gap } :global(#app) { right: 4px }`,
        "src/base.module.css": "@value gap: 1px; .base { left: 2px; top: 99px }",
        "src/b.module.scss": `$n: 3px; .box { composes: base from "./base.module.css"; top: $n } :export { size: $n }`,
        "src/c.module.less": "@n: 5px; .with-dash { top: @n }",
        "src/unused.module.css": ".unused { top: 77px }",
        "src/page.module.css": "body { top: 6px }",
      },
      config,
    );
    expect((await site.report("make")).diagnostics).toEqual([]);
    expect(await outOf(site, 10)).toEqual([true, true, "3px", "1px", "2px", "3px", "2px", "5px", "4px", "6px"]);
    expect(allStyles(site).match(/77px|99px/g)).toEqual(["99px"]);
    expect(site.origin(builtFile(site, ".css"), "top:5px")).toBe("src/c.module.less:1");
  });
}

test("a class that cannot be composed is an error at its place", async () => {
  const site = appOf({
    "src/main.js":
      'import names from "./base.css"; out.push(names); import "./a.module.css"; import "./b.module.css"; import "./c.module.css";',
    "src/a.module.css": '.a {\n composes: b from "./gone.css" }',
    "src/b.module.css": '.b {\n\n composes: typo from "./base.css" }',
    "src/c.module.css": '.c { composes: c from "./c.module.css" }',
    "src/base.css": ".base { top: 0 }",
  });
  const { stderr } = await site.fails(1, "make");
  for (const text of [
    "a.module.css:2",
    'Cannot find "./gone.css"',
    "b.module.css:3",
    "no class or value named typo",
    "in turn",
    "add ?inline",
  ])
    expect(stderr).toContain(text);
});

for (const files of [[], ["**/*"]]) {
  browserTest(
    `a lazy chunk's styles come before it runs, and once${files[0] ? ", with fingerprints" : ""}`,
    async () => {
      const site = appOf(
        {
          "other.html": pageOf("/src/other.js"),
          "src/main.js": `import "./shared.js"; import "./main.css";
          out.push(style("#app", "top")); await Promise.all([import("./late.js"), import("./late.js")]);
          out.push(style("#app", "left"), document.styleSheets.length);`,
          "src/other.js": 'await import("./late.js"); out.push(style("#app", "left"));',
          "src/shared.js": 'import "./shared.css"; out.shared = true;',
          "src/late.js": `import "./shared.js"; import "./late.scss"; out.push(style("#app", "top"));`,
          "src/main.css": "#app { left: 2px }",
          "src/shared.css": "#app { left: 1px }",
          "src/late.scss": "#app { top: 5px; height: 1px; background: url(i.svg) }",
          "src/i.svg": SVG,
        },
        { "make:fingerprint": { files } },
      );
      expect((await site.report("make")).diagnostics).toEqual([]);
      expect(await outOf(site, 4)).toEqual(["auto", "5px", "2px", 2]);
      expect(await outOf(site, 2, "other.html")).toEqual(["5px", "1px"]);
    },
  );
}

browserTest("a stylesheet that lazy chunks share costs no script", async () => {
  const site = appOf({
    "src/main.js":
      'await import("./a.js"); await import("./b.js"); await import("./c.css"); out.push(style("#app", "left"));',
    "src/a.js": 'import "./shared.css"; out.push(style("#app", "top"));',
    "src/b.js": 'import "./shared.css"; out.push(document.styleSheets.length);',
    "src/shared.css": "#app { top: 1px }",
    "src/c.css": "#app { left: 2px }",
  });
  await site.ok("make");
  expect(await outOf(site, 3)).toEqual(["1px", 1, "2px"]);
  expect(site.list().filter((path) => /shared.*\.js$/.test(path))).toEqual([]);
});

test("a module that is shaken out brings no styles and no pictures", async () => {
  const numbers = [...Array(50).keys()];
  const site = appOf({
    "src/main.js": 'import { c7 } from "ui"; out.push(c7);',
    "node_modules/ui/package.json": { name: "ui", type: "module", sideEffects: ["*.css"] },
    "node_modules/ui/index.js": numbers.map((n) => `export { c${n} } from "./c${n}.js";`).join(""),
    ...Object.fromEntries(
      numbers.flatMap((n) => [
        [`node_modules/ui/c${n}.js`, `import "./c${n}.css"; export const c${n} = () => ${n};`],
        [`node_modules/ui/c${n}.css`, `.c${n} { background: url(c${n}.svg) }`],
        [`node_modules/ui/c${n}.svg`, SVG],
      ]),
    ),
  });
  await site.ok("make");
  expect(allStyles(site).match(/\.c\d+/g)).toEqual([".c7"]);
  expect(site.list().filter((path) => path.endsWith(".svg"))).toHaveLength(1);
});

browserTest(
  "a stylesheet as text, or as a CSSStyleSheet, is compiled, keeps its pictures, and is not applied",
  async () => {
    const site = appOf({
      "deep/index.html": pageOf("/src/main.js"),
      "index.html": '<a href="deep/index.html"></a>',
      "tsconfig.json": { compilerOptions: { paths: { "@/*": ["./src/*"] } } },
      "src/main.js": `import text from "./a.scss?inline"; import sheet from "./b.css" with { type: "css" };
      out.push(style("#app", "top"), style("#app", "left"));
      document.head.append(Object.assign(document.createElement("style"), { textContent: text }));
      document.adoptedStyleSheets = [sheet];
      out.push(style("#app", "top"), style("#app", "left"), style("#app", "right"));
      for (const name of ["background-image", "border-image-source"]) out.push(await (await fetch(style("#app", name).slice(5, -2))).text());`,
      "src/a.scss": '@import "c.css"; $n: 1px; #app { top: $n; background: url("@/i.svg") }',
      "src/b.css": "#app { left: 2px; border-image: url(/src/rooted.svg) }",
      "src/rooted.svg": SVG,
      "src/c.css": "#app { right: 3px }",
      "src/i.svg": SVG,
    });
    await site.ok("make");
    expect(await outOf(site, 7, "deep/index.html")).toEqual(["auto", "auto", "1px", "2px", "3px", SVG, SVG]);
  },
);
