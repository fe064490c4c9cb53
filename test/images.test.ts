import { spawnSync } from "node:child_process";
import sharp from "sharp";
import { describe, expect, test } from "vitest";
import { findChunk, parsePng, serializePng } from "../processors/png/chunks.ts";
import { createSite } from "./rig/site.ts";

const SIZE = 128;

function draw(colourAt, size = SIZE) {
  const pixels = Array.from({ length: size * size }, (_, at) => colourAt(at % size, Math.floor(at / size)));
  return sharp(Buffer.from(pixels.flat()), { raw: { width: size, height: size, channels: pixels[0].length } });
}
function noise(seed = 1) {
  return (range) => (seed = (seed * 48271) % 2147483647) % range;
}
/** Thousands of colours, close enough together for a palette. */
function grainy(random = noise()) {
  return draw((x, y) => [100 + (x >> 2) + random(6), 60 + (y >> 2) + random(6), 40 + random(6)]);
}
/** A disc that fades out, on a fully clear ground. */
function disc(random = noise()) {
  return draw((x, y) => [
    200 + random(9),
    x >> 1,
    50 + random(9),
    Math.max(0, Math.min(255, Math.round(400 - 7 * Math.hypot(x - 64, y - 64)))),
  ]);
}
const withChunk = (bytes, type, data) => serializePng(parsePng(bytes).chunks.toSpliced(1, 0, { type, data }));
const shown = (bytes) => sharp(bytes).ensureAlpha().raw().toBuffer();
const meanDifference = (a, b) => a.reduce((sum, byte, at) => sum + Math.abs(byte - b[at]), 0) / a.length;

async function samples() {
  const random = noise();
  const plain = await grainy().png().toBuffer();
  return {
    "plain.png": plain,
    "disc.png": await disc().png().toBuffer(),
    "profile.png": await grainy().withIccProfile("p3").png().toBuffer(),
    "deep.png": await grainy().toColourspace("rgb16").png({ compressionLevel: 0 }).toBuffer(),
    "few.png": await draw(() => [random(4) * 60, 9, 9, random(2) * 255])
      .png({ compressionLevel: 0 })
      .toBuffer(),
    "noise.png": await draw(() => [random(256), random(256), random(256)])
      .png({ compressionLevel: 0 })
      .toBuffer(),
    "gradient.png": await draw((x, y) => [x * 2, y * 2, 128])
      .png({ adaptiveFiltering: true })
      .toBuffer(),
    "animated.png": withChunk(plain, "acTL", Buffer.from([0, 0, 0, 1, 0, 0, 0, 0])),
  };
}

const hasPngquant = !spawnSync("pngquant", ["--version"]).error;

describe("PNG", () => {
  test.for(["built-in", "pngquant"])("the %s engine shrinks what it can without harm", async (engine, { skip }) => {
    if (engine === "pngquant" && !hasPngquant) skip();
    const files = await samples();
    const site = createSite(files, { "make:images:png": { engine } });
    if (engine === "built-in") site.env.PATH = "";
    expect((await site.ok("make")).stderr).toBe("");
    const built = (name) => site.bytes(`dist/${name}`);

    for (const name of ["plain.png", "disc.png", "profile.png", "deep.png", "few.png"]) {
      expect(built(name).length, name).toBeLessThan(files[name].length * 0.7);
    }
    for (const name of ["noise.png", "gradient.png", "animated.png"])
      expect(built(name).equals(files[name]), name).toBe(true);
    for (const name of ["plain.png", "profile.png", "deep.png"]) {
      expect(meanDifference(await shown(files[name]), await shown(built(name))), name).toBeLessThan(2);
    }
    expect(findChunk(parsePng(built("profile.png")), "iCCP")).toEqual(
      findChunk(parsePng(files["profile.png"]), "iCCP"),
    );
    for (const name of ["disc.png", "few.png"]) {
      const [before, after] = [await shown(files[name]), await shown(built(name))];
      expect(
        after.filter((alpha, at) => at % 4 === 3 && before[at] === 0 && alpha !== 0),
        name,
      ).toHaveLength(0);
    }
  });

  test.skipIf(!hasPngquant || process.platform === "win32")(
    "the project's pngquant-bin needs nothing on PATH",
    async () => {
      const program = spawnSync("which", ["pngquant"], { encoding: "utf8" }).stdout.trim();
      const site = createSite(
        {
          "a.png": await grainy().png().toBuffer(),
          "node_modules/pngquant-bin/package.json": { type: "module", exports: "./index.js" },
          "node_modules/pngquant-bin/index.js": `export default ${JSON.stringify(program)};`,
        },
        { "make:images:png": { engine: "pngquant" } },
      );
      site.env.PATH = "";
      await site.ok("make");
      expect(site.bytes("dist/a.png").length).toBeLessThan(site.bytes("a.png").length * 0.7);
    },
  );

  test("lossless keeps every pixel", async () => {
    const files = await samples();
    const site = createSite(files, { "make:images:png": { lossless: true } });
    await site.ok("make");
    const exactly = (bytes) =>
      sharp(bytes, { ignoreIcc: true }).toColourspace("rgb16").ensureAlpha().raw({ depth: "ushort" }).toBuffer();
    for (const [name, bytes] of Object.entries(files)) {
      expect((await exactly(site.bytes(`dist/${name}`))).equals(await exactly(bytes)), name).toBe(true);
      expect(site.bytes(`dist/${name}`).length, name).toBeLessThanOrEqual(bytes.length);
    }
    for (const name of ["deep.png", "few.png"])
      expect(site.bytes(`dist/${name}`).length).toBeLessThan(files[name].length / 2);
  });

  test("the quality can be set, in older terms too, and a wrong one is refused", async () => {
    const { "noise.png": bytes } = await samples();
    const site = createSite({ "a.png": bytes }, { "make:images:png": { quality: [0, 0.5] } });
    await site.ok("make");
    const lowered = site.bytes("dist/a.png");
    expect(lowered.length).toBeLessThan(bytes.length / 2);
    site.configure({ "make:images:png": { options: { quality: [0, 50] } } });
    expect((await site.ok("make")).stderr).toBe("");
    expect(site.bytes("dist/a.png").equals(lowered)).toBe(true);
    site.configure({ "make:images:png": { quality: [0.9, 0.5] } });
    expect((await site.fails(1, "make")).stderr).toContain("least first");
    site.configure({ "make:images:png": { engine: "pngquant" } });
    site.env.PATH = "";
    expect((await site.fails(1, "make")).stderr).toContain("npm install -D pngquant-bin");
  });

  test("damaged, misnamed and huge images pass through with a warning", async () => {
    const good = await grainy().png().toBuffer();
    const { chunks } = parsePng(good);
    const huge = Buffer.from(chunks[0].data);
    for (const at of [0, 4]) huge.writeUInt32BE(20_000, at);
    const cases = {
      "photo.png": [await grainy().jpeg().toBuffer(), "is a JPEG image"],
      "empty.png": [Buffer.alloc(0), "is empty"],
      "cut.png": [good.subarray(0, 500), "ends too soon"],
      "flipped.png": [Buffer.from(good).fill(7, 400, 404), "wrong checksum"],
      "rows.png": [
        serializePng(chunks.map((it) => (it.type === "IDAT" ? { ...it, data: it.data.subarray(0, 99) } : it))),
        "damaged",
      ],
      "huge.png": [serializePng(chunks.with(0, { type: "IHDR", data: huge })), "200 megapixels"],
    };
    const site = createSite(Object.fromEntries(Object.entries(cases).map(([name, [bytes]]) => [name, bytes])));
    const { stderr } = await site.ok("make");
    for (const [name, [bytes, words]] of Object.entries(cases)) {
      expect(stderr).toMatch(new RegExp(`warning .*${words}.*\\n {2}${name}`));
      expect(site.bytes(`dist/${name}`).equals(bytes), name).toBe(true);
    }
  });
});

test("SVG is minified on request, looks the same, and keeps what others refer to", async () => {
  const svg = (body) =>
    `<?xml version="1.0"?>\n<!-- gone -->\n<svg xmlns="http://www.w3.org/2000/svg" width="20" height="20" viewBox="0 0 20 20">\n  ${body}\n</svg>\n`;
  const files = {
    "logo.svg": svg('<style> #dot { fill: #ff0000 } </style> <g> <circle id="dot" cx="10.00000" cy="10" r="5" /> </g>'),
    "sprite.svg": svg(
      '<symbol id="unused" viewBox="0 0 1 1"> <path d="M 0 0 L 1 1" /> </symbol> <g id="slot" /> <text id="label" />',
    ),
    "filled.svg": svg('<path d="M 0 0 L __X__ 5" />'),
    "broken.svg": svg("<g>"),
  };
  const site = createSite(files, { "make:substitute": { substitutes: { X: "7" } } });
  await site.ok("make");
  expect(site.read("dist/logo.svg")).toBe(files["logo.svg"]);

  const { stderr } = await site.ok("-o", "make:images:svg.files=**/*.svg", "make");
  expect(site.read("dist/logo.svg")).toMatch(/^<svg [^>]*viewBox="0 0 20 20".*<circle id="dot" cx="10"/);
  expect((await shown(site.bytes("dist/logo.svg"))).equals(await shown(site.bytes("logo.svg")))).toBe(true);
  expect(site.read("dist/sprite.svg")).toMatch(/^<svg.*id="unused".*id="slot".*id="label"/);
  expect(site.read("dist/filled.svg")).toContain('d="M 0 0 L 7 5"');
  expect(site.read("dist/broken.svg")).toBe(files["broken.svg"]);
  expect(stderr).toMatch(/warning .*not a valid SVG.*\n {2}broken.svg:5:/);
});
