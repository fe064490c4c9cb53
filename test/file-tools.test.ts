import { expect, test } from "vitest";
import { destinationOf } from "../processors/files/destination.ts";
import { createSite } from "./rig/site.ts";

test.each([
  ["a/b.txt", null, "c.txt", "c.txt"],
  ["a/b.txt", null, "c/", "c/b.txt"],
  ["a/b.txt", null, ".", "b.txt"],
  ["public/x/b.txt", "public", "", "x/b.txt"],
  ["public/x/b.txt", "./public/", "static", "static/x/b.txt"],
  ["publicity/b.txt", "public", "", undefined],
  ["a/b.txt", ".", "v2", "v2/a/b.txt"],
  ["a/b.txt", "a/b.txt", "$&.txt", "$&.txt"],
  ["about.html", "/^(\\w+)\\.HTML$/i", "$1/index.html", "about/index.html"],
  ["about.txt", "/\\.html$/", ".htm", undefined],
])("%s, from %s to %s, becomes %s", (path, from, to, expected) => {
  expect(destinationOf(path, { from, to })).toBe(expected);
});

test("files are copied, renamed and removed in the result, and the sources stay", async () => {
  const bytes = Buffer.from([0, 255, 13, 10]);
  const sources = {
    "a.txt": "a",
    "public/f.bin": bytes,
    "drafts/x.txt": "x",
    "public/app.js": "\nout.push('needle');",
  };
  const site = createSite(sources, {
    "make:copy": { processor: "copy", files: ["a.txt"], to: "b.txt" },
    "make:flatten": { processor: "rename", files: ["**/*"], from: "public", to: "" },
    "make:drafts": { processor: "remove", files: ["drafts/**"] },
  });
  await site.ok("make");
  expect(site.list().filter((path) => !path.startsWith("app."))).toEqual(["a.txt", "b.txt", "f.bin"]);
  expect([site.read("dist/b.txt"), site.bytes("dist/f.bin")]).toEqual(["a", bytes]);
  expect(site.origin("app.min.js", "needle")).toBe("public/app.js:2");
  expect(Object.keys(sources).every(site.has)).toBe(true);
  expect(await site.jobsRun()).toEqual({});
});

test("copy follows the files of an installed package", async () => {
  const from = "node_modules/icons/fonts";
  const site = createSite(
    { [`${from}/a.woff2`]: "a", [`${from}/bold/b.woff2`]: "b", [`${from}/a.ttf`]: "ttf" },
    { "make:fonts": { processor: "copy", files: [`${from}/**/*.woff2`], from, to: "fonts" } },
  );
  await site.ok("make");
  expect(site.snapshot()).toEqual({ "fonts/a.woff2": "a", "fonts/bold/b.woff2": "b" });
  site.write({ [`${from}/a.woff2`]: "A", [`${from}/c.woff2`]: "c" });
  site.remove(`${from}/bold`);
  await site.ok("make");
  expect(site.snapshot()).toEqual({ "fonts/a.woff2": "A", "fonts/c.woff2": "c" });
  site.remove("node_modules");
  expect((await site.fails(1, "make")).stderr).toContain("Run npm install");
});

test.each([
  [{}, "There is no destination"],
  [{ to: "one.txt" }, "Two files would be written to one.txt"],
  [{ to: "../" }, "does not name a file inside the dist folder"],
  [{ from: "/(/", to: "" }, "Invalid regular expression"],
])("a rename with %j is refused", async (options, message) => {
  const site = createSite(
    { "a.txt": "a", "b.txt": "b" },
    { "make:move": { processor: "rename", files: ["*.txt"], ...options } },
  );
  expect((await site.fails(1, "make")).stderr).toContain(message);
  expect(site.list()).toEqual([]);
});
