import fs from "node:fs";
import { describe, expect, test } from "vitest";
import { browserTest, openDist } from "./rig/browser.ts";
import { createSite, ROOT } from "./rig/site.ts";

describe("Sass", () => {
  test("imports resolve beside the file, from the project, from load paths and from packages", async () => {
    const site = createSite(
      {
        "css/my site.scss": [
          '@use "sass:meta";',
          '@use "parts";',
          '@use "pkg:kit/extra";',
          '@import "shared/root", "mixins";',
          '@import "kit", "~kit/old";',
          "// @import 'gone';",
          '.own { content: "é"; background: url(a.gif) }',
        ].join("\n"),
        "css/parts/_index.scss": "\n.index { top: 1px }",
        "css/indented.sass": "@import parts\n.indented\n  top: 7px\n",
        "css/dynamic.scss": '@use "sass:meta"; $name: "par" + "ts"; @include meta.load-css($name);',
        "css/empty.scss": "",
        "css/a.gif": "",
        "shared/_root.scss": ".root { top: 2px }",
        "vendor/_mixins.sass": ".mixins\n  top: 3px",
        "node_modules/kit/package.json": { sass: "main.scss", exports: { "./extra": { sass: "./src/x.scss" } } },
        "node_modules/kit/main.scss": ".main { top: 4px }",
        "node_modules/kit/old.css": ".old { top: 5px }",
        "node_modules/kit/src/x.scss": ".extra { top: 6px }",
      },
      { "make:css:sass": { loadPaths: ["vendor"] } },
    );
    expect((await site.ok("make")).stderr).toBe("");
    expect(site.list().filter((path) => !path.endsWith(".map"))).toEqual(
      ["a.gif", "dynamic.css", "empty.css", "indented.css", "my site.css"].map((name) => `css/${name}`),
    );
    expect(site.read("dist/css/my site.css")).toBe(
      '@charset "UTF-8";.index{top:1px}.extra{top:6px}.root{top:2px}.mixins{top:3px}.main{top:4px}.old{top:5px}' +
        '.own{content:"é";background:url(a.gif)}',
    );
    expect(site.read("dist/css/indented.css")).toBe(".index{top:1px}.indented{top:7px}");
    expect(site.read("dist/css/dynamic.css")).toBe(".index{top:1px}");
    expect(site.origin("css/my site.css", ".index")).toBe("css/parts/_index.scss:2");
    expect(site.origin("css/my site.css", ".main")).toBe("node_modules/kit/main.scss:1");
    expect(site.origin("css/my site.css", ".own")).toBe("css/my site.scss:7");
    expect(Object.values(site.snapshot()).join()).not.toContain(site.root);
  });

  test("only the importers of a changed, upgraded or newly shadowing file run again", async () => {
    const site = createSite({
      "a.scss": '@use "v"; a { top: v.$top }',
      "b.scss": '@use "v"; b { top: v.$top }',
      "c.scss": '@use "kit/base";',
      "_v.scss": "$top: 1px;",
      "node_modules/kit/_base.scss": "c { top: 1px }",
    });
    await site.ok("make");
    site.write({ "_v.scss": "$top: 2px;" });
    expect((await site.jobsRun())["make:css:sass"].toSorted()).toEqual(["a.scss", "b.scss"]);
    site.write({ "node_modules/kit/_base.scss": "c { top: 3px }" });
    expect((await site.jobsRun())["make:css:sass"]).toEqual(["c.scss"]);
    expect(site.read("dist/c.css")).toBe("c{top:3px}");
    site.write({ "kit/_base.scss": "c { top: 4px }" });
    await site.ok("make");
    expect(site.read("dist/c.css")).toBe("c{top:4px}");
  });

  test("imports see what earlier steps made, and text in any encoding", async () => {
    const site = createSite(
      {
        "a.scss": '@use "changed"; @use "from-less";',
        "b.scss": '@use "wide";',
        "_changed.scss": "a { top: 1px }",
        "_wide.scss": Buffer.from('\uFEFFb { content: "é" }', "utf16le"),
        "from-less.less": "@top: 3px;\n.less { top: @top }",
        "double.js": 'export default { each: (file) => ({ path: file.path, text: file.text.replace("1px", "2px") }) };',
      },
      { "make:double": { processor: "./double.js", files: ["_changed.scss"], before: "make:css:less" } },
    );
    await site.ok("make");
    expect(site.read("dist/a.css")).toBe("a{top:2px}.less{top:3px}");
    expect(site.origin("a.css", ".less")).toBe("from-less.less:2");
    expect(site.read("dist/b.css")).toContain('"é"');
  });

  test("every failing file is reported at its place, with the way there", async () => {
    const site = createSite({
      "css/site.scss": '\n\n@import "buttons";',
      "css/_buttons.scss": ".button {\n  color: $brand-colour;\n}",
      "css/missing.scss": '@use "nowhere";',
      "css/mixin.scss": '@mixin size($to) { @error "No size #{$to}"; }\na { @include size(3) }',
      "css/twice.scss": '@use "both";',
      "css/_both.scss": "",
      "css/_both.sass": "",
      "css/warns.scss": '\n@warn "Mind this";',
    });
    const { stderr } = await site.fails(1, "make");
    expect(stderr).toContain(
      [
        "error  make:css:sass  Undefined variable $brand-colour",
        "  css/_buttons.scss:2:10",
        "  2 │   color: $brand-colour;",
        "    │          ^^^^^^^^^^^^^",
        "  imported by css/site.scss:3",
      ].join("\n"),
    );
    expect(stderr).toMatch(/import: "nowhere"\n {2}css\/missing.scss:1:1/);
    expect(stderr).toMatch(/No size 3.*\n {2}css\/mixin.scss:2:5/);
    expect(stderr).toContain("css/_both.sass or css/_both.scss");
    expect(stderr).toMatch(/warning .*Mind this\n {2}css\/warns.scss:2:1/);
    expect(stderr).not.toContain(site.root);
  });

  test("the project's own Sass is used, but not the copy that came with nBob", async () => {
    const site = createSite({ "a.scss": '@use "v";\na { top: v.$top }', "_v.scss": "$top: 1px; v { left: 0 }" });
    site.link("sass", "sass-embedded");
    const entry = `require(${JSON.stringify(`${ROOT}/node_modules/sass`)})`;
    await site.ok("make");
    expect(site.read("dist/a.css")).toBe("v{left:0}a{top:1px}");

    site.remove("node_modules/sass");
    site.write({
      "node_modules/sass/package.json": { name: "sass", version: "1.80.0" },
      "node_modules/sass/index.js": `exports.compileString = (text, options) => ${entry}.compileString(text + " own { top: 0 }", options);`,
    });
    await site.ok("make");
    expect(site.read("dist/a.css")).toBe("v{left:0}a{top:1px}own{top:0}");
    expect(site.origin("a.css", "a{")).toBe("a.scss:2");
    expect(site.origin("a.css", "v{")).toBe("_v.scss:1");
    site.write({ "_v.scss": "$top: $nope;" });
    expect((await site.fails(1, "make")).stderr).toMatch(/variable \$nope\n {2}_v.scss:1:7[^]*imported by a.scss:1/);

    site.write({ "_v.scss": "$top: 2px;", "node_modules/sass/package.json": { name: "sass", version: "1.26.0" } });
    await site.ok("make");
    expect(site.read("dist/a.css")).toBe("a{top:2px}");
  });

  test.runIf(process.platform === "linux")("one compiler serves all jobs, and ends when nb is killed", async () => {
    const endless = "$n: 0; @while $n >= 0 { $n: $n + 1 }";
    const site = createSite({ "a.scss": endless, "b.scss": endless });
    const { child, done } = site.start("make");
    const children = () => fs.readFileSync(`/proc/${child.pid}/task/${child.pid}/children`, "utf8").match(/\d+/g) ?? [];
    await expect.poll(children, { timeout: 20_000 }).toHaveLength(1);
    const [compiler] = children();
    const threads = () => fs.readdirSync(`/proc/${compiler}/task`).length;
    await expect.poll(threads, { timeout: 20_000 }).toBeGreaterThan(4);
    child.kill("SIGKILL");
    await done;
    const isRunning = () =>
      fs.existsSync(`/proc/${compiler}`) && !/\) Z/.test(fs.readFileSync(`/proc/${compiler}/stat`, "utf8"));
    try {
      await expect.poll(isRunning, { timeout: 10_000 }).toBe(false);
    } finally {
      if (isRunning()) process.kill(Number(compiler), "SIGKILL");
    }
  });

  browserTest("Bootstrap compiles without a warning, and styles a page", async () => {
    const site = createSite({
      browserslist: "defaults",
      "css/site.scss": '$primary: #6f42c1;\n@import "bootstrap/scss/bootstrap";',
      "index.html": `<!doctype html><link rel="stylesheet" href="css/site.css">
        <div class="container"><div class="row"><div class="col-md-4"><button class="btn btn-primary">Go</button></div></div>
        <figcaption class="blockquote-footer">Someone</figcaption></div>`,
    });
    site.link("bootstrap");
    expect((await site.ok("make")).stderr).toBe("");
    expect(site.read("dist/css/site.css")).toMatch(/\/\*!\s+\* Bootstrap/);
    expect(site.origin("css/site.css", ".btn{--bs-btn-padding-x")).toMatch(
      /^node_modules\/bootstrap\/scss\/_buttons.scss:\d+$/,
    );

    const { page, errors } = await openDist(site);
    const style = (selector, name, pseudo = undefined) =>
      page.$eval(selector, (element, it) => getComputedStyle(element, it.pseudo)[it.name], { name, pseudo });
    expect(await style(".btn", "backgroundColor")).toBe("rgb(111, 66, 193)");
    expect(Number.parseFloat(await style(".col-md-4", "width"))).toBeCloseTo(380, 1);
    expect(await style("figcaption", "content", "::before")).toBe('"—\u00A0"');
    expect(errors).toEqual([]);
  });
});

describe("Less", () => {
  test("imported files are not published, and editing one reruns only its importers", async () => {
    const site = createSite({
      "css/a.less":
        '@theme: "dark";\n@import (reference) "colours";\n@import "themes/@{theme}.less";\n.a { color: @c }',
      "css/b.less": "// @import 'a';\n@import url(shared/base.less);\n@import 'kit/grid';\n@import (inline) 'raw.css';",
      "css/colours.less": "@c: #654321;",
      "css/themes/dark.less": "\n.dark { top: 1px }",
      "css/_unused.less": "a { top: @undefined }",
      "css/raw.css": ".raw { top: 4px }",
      "shared/base.less": '.base { background: data-uri("shared/dot.svg") }',
      "shared/dot.svg": "<svg/>",
      "node_modules/kit/grid.less": ".grid { top: 3px }",
    });
    await site.ok("make");
    expect(site.list().filter((path) => /\.(css|less)$/.test(path))).toEqual(["css/a.css", "css/b.css", "css/raw.css"]);
    expect(site.read("dist/css/a.css")).toBe(".dark{top:1px}.a{color:#654321}");
    expect(site.read("dist/css/b.css")).toMatch(
      /^\.base\{background:url\("?data:image\/svg.*\.grid\{top:3px\}\.raw\{top:4px\}$/,
    );
    expect(site.origin("css/a.css", ".dark")).toBe("css/themes/dark.less:2");
    expect(Object.values(site.snapshot()).join()).not.toContain(site.root);

    site.write({ "css/colours.less": "@c: #123456;" });
    expect((await site.jobsRun())["make:css:less"].filter(Boolean)).toEqual(["css/a.less"]);
    expect(site.read("dist/css/a.css")).toContain("#123456");
  });

  test("a stylesheet on another host is left for the browser to import", async () => {
    const site = createSite({
      "a.less":
        'a { top: 0 }\n@import url(//127.0.0.1:9/css?family=A);\n@import "http://127.0.0.1:9/css2?family=B:wght@1;2";\n@import (optional) "absent";',
    });
    await site.ok("make");
    expect(site.read("dist/a.css")).toBe(
      '@import "//127.0.0.1:9/css?family=A";@import "http://127.0.0.1:9/css2?family=B:wght@1;2";a{top:0}',
    );
  });

  test("stylesheets written for Less 2 divide, and modern ones keep their slashes", async () => {
    const site = createSite({
      "old.less": "@w: 10px; a { width: @w/2; font: 12px/2 serif; content: `'a' + 'b'` }",
      "radius.less": "@w: 10px; a { border-radius: @w / 2 }",
      "modern.less":
        "@n: 3; a { grid-area: 1 / @n; aspect-ratio: 16 / 9; width: calc(100% / 3); border-radius: 1px / 2px }",
    });
    await site.ok("make:css:less", "make:dist");
    expect(site.read("dist/old.css")).toMatch(/width: 5px;\s+font: 12px\/2 serif;\s+content: "ab"/);
    expect(site.read("dist/radius.css")).toContain("radius: 5px");
    expect(site.read("dist/modern.css")).toMatch(/1 \/ 3;[^]*16 \/ 9;[^]*100% \/ 3[^]*1px \/ 2px/);
  });

  test("every failing file is reported at its place, and so is a cycle", async () => {
    const site = createSite({
      "a.less": '\n@import "parts/outer";',
      "parts/outer.less": '@import "inner";',
      "parts/inner.less": "a {\n  color: @brand;\n}",
      "b.less": '@import "nowhere";',
      "c.less": "a { color: red",
      "x.less": '@import "y";',
      "y.less": '@import "x";',
    });
    const { stderr } = await site.fails(1, "make");
    expect(stderr).toContain(
      [
        "error  make:css:less  Undefined variable @brand",
        "  parts/inner.less:2:10",
        "  2 │   color: @brand;",
        "    │          ^^^^^^",
        "  imported by parts/outer.less:1",
        "  imported by a.less:2",
      ].join("\n"),
    );
    expect(stderr).toMatch(/"nowhere"\n {2}b.less:1:1/);
    expect(stderr).toContain("c.less:1:");
    expect(stderr).toMatch(/import each other.*x.less, y.less/);
  });
});

test("rebaseUrls makes each url() relative to the file that it is written in", async () => {
  const part =
    '.a { background: url(x.png), url("../../img/y.png"), url(/z.png), url(#id); content: "url(no)" }\n.b { top: 0 }';
  const site = createSite(
    {
      "css/s.scss": '@use "parts/p";',
      "css/parts/_p.scss": part,
      "css/l.less": '@import "parts/p";',
      "css/parts/p.less": part,
    },
    { "make:css:sass": { rebaseUrls: true }, "make:css:less": { rebaseUrls: true } },
  );
  await site.ok("make");
  for (const name of ["s", "l"]) {
    const css = site.read(`dist/css/${name}.css`);
    expect(css.match(/(?<=url\().*?(?=\))/g)).toEqual(["parts/x.png", "../img/y.png", "/z.png", "#id", "no"]);
    expect(site.origin(`css/${name}.css`, ".b")).toMatch(/^css\/parts\/_?p\.\w+:2$/);
  }
});

describe("beside CSS that was compiled once", () => {
  test("the CSS wins, a helper without _ is no error, and nor is a source that no longer compiles", async () => {
    const site = createSite({
      "style/main.css": "a { top: 2px }",
      "style/main.scss": '$top: 1px; @import "helpers";',
      "style/helpers.scss": "a { top: $top }",
      "old.css": "b { top: 0 }",
      "old.less": "b { top: 1px }",
      "scss/theme.scss": '@import "../node_modules/gone/all";',
      "css/theme.min.css": "c{top:0}",
    });
    const { stderr } = await site.ok("make");
    expect(stderr).toContain("style/main.css is published as it is, and style/main.scss is not compiled");
    expect(stderr).toContain("old.less is not compiled");
    expect(stderr).toMatch(/gone.*css\/theme.min.css is taken for the result of scss\/theme.scss/);
    expect(stderr).not.toContain("helpers");
    expect(site.list().filter((path) => !path.endsWith(".map"))).toEqual([
      "css/theme.min.css",
      "old.css",
      "style/main.css",
    ]);
    expect(site.read("dist/style/main.css")).toBe("a{top:2px}");

    site.remove("style/main.css");
    await site.ok("make");
    expect(site.read("dist/style/main.css")).toBe("a{top:1px}");
    site.write({ "style/main.scss": '@import "helpers";' });
    expect((await site.fails(1, "make")).stderr).toMatch(/\$top\n {2}style\/helpers.scss:1/);
  });
});

test("a package's imports are resolved from its real place, and the project's by its aliases", async () => {
  const store = "node_modules/.pnpm/kit@1/node_modules";
  const site = createSite(
    {
      "a.SASS": '@use "kit/a"\n@use "@/own"\n',
      "b.LESS": '@import "kit/b"; @import "@/own"; i { width: unit(2, get-unit(1em)); content: get-unit(1px) }',
      "c.css": '@import "kit/c.css" layer(x);',
      "src/_own.scss": 'own { content: "\\2014 a" }',
      "src/own.less": "own { top: @top }",
      [`${store}/kit/_a.scss`]: '@use "dep/a";',
      [`${store}/kit/b.less`]: '@import "~dep/b";',
      [`${store}/kit/c.css`]: '@import "dep";',
      [`${store}/dep/package.json`]: { exports: { ".": { style: "./c.css" } } },
      [`${store}/dep/_a.scss`]: "a { top: 1px }",
      [`${store}/dep/b.less`]: "b { top: 1px }",
      [`${store}/dep/c.css`]: "c{top:1px}",
      "node_modules/dep/_a.scss": "other-version { top: 0 }",
      "tsconfig.json": { compilerOptions: { paths: { "@/*": ["./src/*"] } } },
    },
    {
      "make:css:less": { prepend: "// The theme\n@top: 3px" },
      "make:css:join": { processor: "concat", files: ["c.css"], output: "all.css" },
    },
  );
  fs.symlinkSync(site.path(`${store}/kit`), site.path("node_modules/kit"), "junction");
  await site.ok("make");
  expect(site.read("dist/a.css")).toBe('a{top:1px}own{content:"\\2014 a"}');
  expect(site.read("dist/b.css")).toBe("b{top:1px}own{top:3px}i{width:2em;content:px}");
  expect(site.origin("b.css", "i{")).toBe("b.LESS:1");
  expect(site.read("dist/all.css").replaceAll("\n", "")).toBe("@layer x{c{top:1px}}");
});

test("U+2028 and U+2029 end no line in a stylesheet's map", async () => {
  const text = '/*! \u2028 */\na { content: "\u2028\u2029" }\nb { top: 0 }';
  const site = createSite({ "s.scss": text, "l.less": text, "c.css": text });
  await site.ok("make");
  for (const name of ["s.scss", "l.less", "c.css"]) expect(site.origin(`${name[0]}.css`, "b{")).toBe(`${name}:3`);
});
