// Random input for the parsers of the journal, of lists and of source maps. NB_RUNS multiplies the number of cases.
import { createRequire } from "node:module";
import { decode } from "@jridgewell/sourcemap-codec";
import fc from "fast-check";
import { expect, onTestFinished, test, vi } from "vitest";
import { formatLine, parseJournal } from "../lib/cache/journal.ts";
import { digest } from "../lib/files/digest.ts";
import { parseList } from "../processors/lists/read-list.ts";
import { createSite, ROOT } from "./rig/site.ts";

const { createProject } = createRequire(import.meta.url)(`${ROOT}/dist/index.cjs`);
const runs = (count) => ({ seed: Number(process.env.NB_SEED ?? 1), numRuns: count * Number(process.env.NB_RUNS ?? 1) });
const textOf = (...pieces) => fc.string({ unit: fc.constantFrom(...pieces), maxLength: 30, size: "max" });

/** Builds a site again and again in this process, each time with other files. */
async function builder(config = {}) {
  const site = createSite({}, config);
  for (const [name, value] of Object.entries(site.env)) vi.stubEnv(name, value);
  const project = await createProject({ dir: site.dir });
  onTestFinished(() => project.close().then(() => void vi.unstubAllEnvs()));
  return { site, build: (files) => (site.write(files), project.run("make")) };
}

test("a journal gives the lines that are whole, whatever lies between them", () => {
  const line = fc.string().map((pack) => ({ pack, jobs: [], blobs: [], hashes: [] }));
  const other = fc.oneof(fc.string({ unit: "binary" }), fc.json()).map((text) => text.replaceAll("\n", ""));
  const junk = fc.oneof(
    other,
    other.map((text) => `${digest(text)} ${text}`),
    fc.tuple(line, fc.nat(50)).map(([it, length]) => formatLine(it).slice(0, length)),
  );
  const property = fc.property(fc.array(fc.tuple(line, junk)), (pairs) => {
    const bytes = Buffer.from(pairs.map(([it, between]) => `${formatLine(it)}\n${between}`).join(""));
    expect(parseJournal(bytes)).toEqual(pairs.map(([it]) => it));
  });
  fc.assert(property, runs(300));
});

const listText = textOf(
  "\n",
  "\n",
  "\r",
  " ",
  "//",
  "/",
  "..",
  "!",
  "*",
  "**",
  "{",
  ",",
  "}",
  "[",
  "]",
  "(",
  "+",
  "\\",
  "\0",
  "a.txt",
  "x.txt.concat",
  "é",
);

test("each line of a list is found at its offset", () => {
  const property = fc.property(listText, (text) => {
    for (const { name, offset } of parseList(text)) expect(text.slice(offset, offset + name.length)).toBe(name);
  });
  fc.assert(property, runs(1000));
});

test("any list is joined, or gets an error at its place", async () => {
  const { build } = await builder();
  // Random patterns must not lead out of the test's own folder.
  const inside = listText.filter((text) => !text.includes(".."));
  const property = fc.asyncProperty(inside, async (text) => {
    const { diagnostics } = await build({ "a.txt": "a", "x.txt.concat": text });
    expect(
      diagnostics.filter(({ severity, path, line }) => severity === "error" && (path !== "x.txt.concat" || !line)),
    ).toEqual([]);
  });
  await fc.assert(property, runs(60));
});

test("no map from elsewhere fails a build or spoils the map that is published", async () => {
  const mostly = (usual) => fc.oneof({ weight: 6, arbitrary: usual }, fc.jsonValue({ maxDepth: 1 }));
  const list = (item) => mostly(fc.array(mostly(item), { maxLength: 3 }));
  const plain = fc.record({
    version: fc.constant(3),
    sourceRoot: mostly(fc.constantFrom("", "../", "/", "x://")),
    sources: list(fc.constantFrom("a.js", "../b.js", "", "/", "x://y", "a.min.js", "\0")),
    sourcesContent: list(fc.string()),
    names: list(fc.string()),
    mappings: mostly(
      textOf(
        "AAAA",
        "AAAA",
        "CAAC",
        "ACAA",
        "ADAA",
        "AADD",
        "DAAA",
        "AAAAC",
        "A",
        "AA",
        "g",
        "/////////D",
        ",",
        ";",
        "é",
        " ",
      ),
    ),
  });
  const offset = mostly(fc.record({ line: fc.constantFrom(0, 1, -1, 1e9), column: fc.constantFrom(0, 5, -1) }));
  const map = fc.oneof(
    { weight: 5, arbitrary: plain },
    fc.record({ sections: list(fc.record({ offset, map: plain })) }),
    fc.jsonValue(),
  );
  const { site, build } = await builder();
  const property = fc.asyncProperty(map, async (value) => {
    const files = {
      "lib/a.min.js": "out.push('__ENV__');\nout.push(1)",
      "b.js": "out.push( '__ENV__' )",
      "c.css": "a { top: 0 }",
    };
    const maps = Object.keys(files).map((path) => [`${path}.map`, JSON.stringify(value)]);
    const { diagnostics } = await build({ ...files, ...Object.fromEntries(maps), "src/z.js": "out.push('needle');" });
    expect(diagnostics.filter(({ message }) => !message.startsWith("This source map is ignored"))).toEqual([]);
    expect(site.origin("app-1.min.js", "needle")).toBe("src/z.js:1");
    for (const path of ["app-1.min.js.map", "b.min.js.map", "c.css.map"]) {
      const { sources, names, mappings } = JSON.parse(site.read(`dist/${path}`));
      const isSound = (segment) =>
        segment.every((it) => it >= 0) && !(segment[1] >= sources.length || segment[4] >= names.length);
      expect(
        decode(mappings)
          .flat()
          .filter((segment) => !isSound(segment)),
      ).toEqual([]);
    }
  });
  await fc.assert(property, runs(40));
});
