import { expect, test } from "vitest";
import { createSite } from "./rig/site.ts";

const FIX = ["-o", "make:js:style.fix=true"];

test("a formatter that is not installed costs one warning", async () => {
  const site = createSite(
    { ".jscsrc": {}, "a.js": "a( )", "b.js": "b( )" },
    { "make:js:style": { processor: "jscs" } },
  );
  const { stderr } = await site.ok(...FIX, "make");
  expect(stderr.match(/^warning.*/gm)).toEqual([expect.stringContaining("jscs is not installed")]);
  expect(site.read("a.js")).toBe("a( )");
});

for (const [name, rcFile] of [
  ["oxfmt", ".oxfmtrc.json"],
  ["prettier", ".prettierrc"],
]) {
  test(`${name} checks, and rewrites only when asked`, async () => {
    const site = createSite({
      [rcFile]: { singleQuote: true },
      ".prettierignore": "vendor\n",
      "src/a.js": 'out.push(1);\nout.push( "é" )\n',
      "src/b.js": "out.push('b');\n",
      "vendor/v.js": "skipped( )",
      "c.min.js": "skipped( )",
    });
    site.link(name);
    const { stderr } = await site.fails(1, "make");
    expect(stderr.match(/^ +\S+:\d+:\d+$/gm)).toEqual(["  src/a.js:2:10"]);
    expect(stderr).toContain("out.push('é');");

    expect((await site.ok(...FIX, "make")).output).toContain("wrote src/a.js");
    expect(site.read("src/a.js")).toBe("out.push(1);\nout.push('é');\n");
    expect(site.read("vendor/v.js")).toBe("skipped( )");
    const fixed = site.snapshot();
    await site.ok("make");
    expect(site.snapshot()).toEqual(fixed);

    site.write({ [rcFile]: { singleQuote: false } });
    expect((await site.fails(1, "make")).stderr).toContain("src/b.js:1:10");
    site.write({ "src/a.js": "\nout.push(;" });
    expect((await site.fails(1, ...FIX, "make")).stderr).toContain("src/a.js:2:10");
  });
}

test.each([
  ["a Vite config", { "vite.config.js": "", "eslint.config.js": "", ".oxlintrc.json": {} }, {}],
  ["entries", { "eslint.config.js": "" }, { project: { entries: ["index.html"] } }],
  ["a module in a page", { "b.html": '<script type="module">1</script>' }, {}],
])("an app, known by %s, is checked only when it asks for that", async (_, files, config) => {
  const site = createSite(
    { ...files, "index.html": '<script src="a.js"></script>', "a.js": "a( )", ".prettierrc": {} },
    config,
  );
  site.link("prettier");
  expect((await site.report("make")).diagnostics.filter((it) => /style|hint/.test(it.command))).toEqual([]);
  expect((await site.fails(1, "-o", "make:js:style.strict=true", "make")).stderr).toContain("a.js:1:3");
});

test("a site taken as it is gets one warning for each file, and a config above the project is followed", async () => {
  const site = createSite({ "nbob-config.json": {}, ".jshintrc": { undef: true }, "a.js": "one();\ntwo();\n" });
  expect((await site.report("make")).diagnostics.map(({ severity, line }) => [severity, line])).toEqual([
    ["warning", 1],
  ]);

  site.configure({});
  site.remove(".jshintrc");
  site.write({ ".oxfmtrc.json": {}, "a.js": "if (a) {\n  b();\n}\n" });
  site.link("oxfmt");
  await site.ok("make");
  site.write({ "../.editorconfig": "[*]\nindent_style = tab\n" });
  await site.fails(1, "make");
});
