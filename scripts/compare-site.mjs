// Builds a copy of a site with this checkout's nb, and checks in Chromium that the result behaves as the original.
import { spawnSync } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import http from "node:http";
import os from "node:os";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { parseArgs } from "node:util";
import { gzipSync } from "node:zlib";
import { lookup } from "mrmime";
import { chromium } from "playwright-core";
import sharp from "sharp";

const USAGE = `Usage: node scripts/compare-site.mjs FOLDER [PAGE…] [options]

Compares requests, console errors, text and pixels. Exits 1 if the build fails or any page differs.
Building runs the folder's own config files, so read those first.

  --against DIR  Compare with another tool's output, not with the sources, and give gzipped totals
  --init         Run "nb init -y" first. Otherwise a folder without a config gets {}
  --max N        With no PAGE, open at most N pages (default 8)
  --click N      On each page, also click up to N buttons and links, and compare after each
  --keep DIR     Leave the copy, its build and all screenshots in a new folder under DIR`;

const NB = path.join(import.meta.dirname, "../bin/nb.cjs");
/** Both sides have this origin, through a proxy, so that no port number gets into a page or a message. */
const ORIGIN = "http://localhost";
const VIEWPORT = { width: 1200, height: 900 };
const CODE = /\.([cm]?[jt]sx?|css|s[ac]ss|less)$/;

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    against: { type: "string" },
    init: { type: "boolean" },
    max: { type: "string", default: "8" },
    click: { type: "string", default: "0" },
    keep: { type: "string" },
    help: { type: "boolean", short: "h" },
  },
});

const isFile = (file) => fs.existsSync(file) && fs.statSync(file).isFile();

function listFiles(dir) {
  const paths = fs.readdirSync(dir, { withFileTypes: true }).flatMap((entry) => {
    if (entry.name === "node_modules" || entry.name.startsWith(".")) return [];
    if (!entry.isDirectory()) return [entry.name];
    return listFiles(path.join(dir, entry.name)).map((file) => `${entry.name}/${file}`);
  });
  return paths.toSorted((a, b) => a.split("/").length - b.split("/").length || a.localeCompare(b));
}

/** Packages are hard-linked where that works: they are many, and a build does not change them. */
function copyFolder(from, to, inPackages = false) {
  fs.mkdirSync(to, { recursive: true });
  for (const entry of fs.readdirSync(from, { withFileTypes: true })) {
    const [source, copy] = [from, to].map((dir) => path.join(dir, entry.name));
    if (entry.name === ".git") continue;
    if (entry.isSymbolicLink()) fs.symlinkSync(fs.readlinkSync(source), copy);
    else if (entry.isDirectory()) copyFolder(source, copy, inPackages || entry.name === "node_modules");
    else if (inPackages && fs.statSync(source).dev === fs.statSync(to).dev) fs.linkSync(source, copy);
    else fs.copyFileSync(source, copy);
  }
}

/** Builds a copy of the folder, and prints nb's warnings and errors. Gives nothing if the build fails. */
function build(folder, scratch) {
  const cwd = path.join(scratch, path.basename(folder));
  copyFolder(folder, cwd);
  const env = {
    PATH: process.env.PATH,
    HOME: path.join(scratch, ".home"),
    NO_COLOR: "1",
    NO_UPDATE_NOTIFIER: "1",
    AWS_EC2_METADATA_DISABLED: "true",
    AWS_ACCESS_KEY_ID: "test",
    AWS_SECRET_ACCESS_KEY: "test",
    AWS_ENDPOINT_URL: "http://127.0.0.1:9",
  };
  const nb = (...args) => spawnSync(process.execPath, [NB, ...args], { cwd, env, encoding: "utf8" });
  const config = path.join(cwd, "nbob-config.json");
  if (!flags.init && !isFile(config)) fs.writeFileSync(config, "{}");
  for (const command of flags.init ? ["init", "make"] : ["make"]) {
    const { status, stderr } = nb("-y", command);
    if (stderr) console.log(`nb ${command}:\n${stderr.trimEnd().replaceAll(/^/gm, "  ")}`);
    if (status !== 0) return undefined;
  }
  const { distDir, base = "/", fallback } = JSON.parse(nb("--show-config=project").stdout);
  // A relative base promises that the site works in any folder.
  const folderUrl = base.startsWith(".") ? "/any/folder/" : base.replace(/\/?$/, "/");
  return { dir: path.resolve(cwd, distDir), base: folderUrl, fallback };
}

/** A proxy that answers for ORIGIN as a plain static host would, and cuts off every other request. */
async function serve({ dir, base, fallback }) {
  const requests = { found: new Set(), missing: new Set(), count: 0 };
  const server = http.createServer((request, response) => {
    const url = URL.canParse(request.url) ? new URL(request.url) : undefined;
    if (url?.origin !== ORIGIN) return void request.socket.destroy();
    const name = decodePath(url.pathname).replace(/\/$/, "/index.html");
    let file = name.startsWith(base) ? path.join(dir, path.posix.normalize(`/${name.slice(base.length)}`)) : "";
    if (!isFile(file) && fallback && request.headers.accept?.includes("text/html")) file = path.join(dir, fallback);
    requests.count++;
    if (name !== "/favicon.ico") requests[isFile(file) ? "found" : "missing"].add(name);
    if (!isFile(file)) return void response.writeHead(404).end();
    response.writeHead(200, { "content-type": lookup(file) ?? "application/octet-stream" }).end(fs.readFileSync(file));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return { server, requests };
}

function decodePath(pathname) {
  try {
    return decodeURIComponent(pathname);
  } catch {
    return pathname;
  }
}

/** Runs in the page. */
function pinRandomness() {
  let state = 1;
  Math.random = () => (state = (state * 48271) % 2147483647) / 2147483647;
  crypto.getRandomValues = (array) => {
    const bytes = new Uint8Array(array.buffer, array.byteOffset, array.byteLength);
    bytes.set(bytes.map(() => Math.random() * 256));
    return array;
  };
}

/** Runs in the page. Gives the middle of the nth control that is in view and leads to no other site. */
function findControl(n) {
  const under = (root) =>
    [...root.querySelectorAll("*")].flatMap((e) => [e, ...(e.shadowRoot ? under(e.shadowRoot) : [])]);
  const points = under(document)
    .filter((e) => e.matches("button, summary, [role=button], [type=checkbox], a[href]:not([target], [download])"))
    .filter((e) => (e.origin ?? location.origin) === location.origin && e.checkVisibility())
    .map((e) => e.getBoundingClientRect())
    .map(({ x, y, width, height }) => [x + width / 2, y + height / 2])
    .filter(([x, y]) => x > 0 && y > 0 && x < innerWidth && y < innerHeight);
  return points[n % points.length];
}

/** Opens a page with the clock stopped, and moves the clock on only while no request is under way. */
async function visit(browser, site, address) {
  const { server, requests } = await serve(site);
  const proxy = { server: `http://127.0.0.1:${server.address().port}`, bypass: "<-loopback>" };
  const context = await browser.newContext({ proxy, viewport: VIEWPORT });
  const seen = { ...requests, elsewhere: new Set(), errors: new Set(), views: [] };
  const pending = new Set();
  context.on("request", (request) => {
    const { origin, pathname, protocol } = new URL(request.url());
    if (origin !== ORIGIN && protocol.startsWith("http")) seen.elsewhere.add(origin + pathname);
    else if (request.resourceType() !== "media") pending.add(request);
  });
  for (const event of ["requestfinished", "requestfailed"]) context.on(event, (request) => pending.delete(request));
  context.on("weberror", (event) => seen.errors.add(event.error().message));
  context.on("console", (message) => {
    // Failed requests are compared by name.
    if (message.type() === "error" && !message.text().startsWith("Failed to load")) seen.errors.add(message.text());
  });
  await context.addInitScript(pinRandomness);
  await context.clock.install({ time: "2030-01-01T11:00Z" });
  await context.clock.pauseAt("2030-01-01T12:00Z");
  const page = await context.newPage();

  async function look() {
    for (let step = 0; step < 6; step++) {
      for (let count, waits = 0; (count !== requests.count || pending.size > 0) && waits < 50; waits++) {
        count = requests.count;
        await sleep(step === 0 ? 150 : 40);
      }
      pending.clear();
      await context.clock.runFor(300).catch((error) => seen.errors.add(error.message.replace("clock.runFor: ", "")));
    }
    const png = await page.screenshot({ animations: "disabled" });
    seen.views.push({ png, text: await page.evaluate(() => `${document.title}\n${document.body?.innerText}`) });
  }

  try {
    await page.goto(ORIGIN + site.base + address.replace(/(^|\/)index\.html$/, "$1"));
    await look();
    for (let n = 0; n < Number(flags.click); n++) {
      const point = await page.evaluate(findControl, n);
      if (!point) break;
      await page.mouse.click(...point);
      await look();
    }
  } catch (error) {
    seen.failure = error.message.split("\n")[0];
  }
  await context.close();
  server.close().closeAllConnections();
  return seen;
}

/** A file's name without what a build may add to it: a folder, `.min`, a hash. */
const plainName = (file) =>
  path.posix
    .basename(file)
    .replace(/\.min(?=\.)/, "")
    .replace(/(-\w{8})+(?=\.\w+$)/, "");

/** An error's text without its stack, and without the short names that a minifier chooses. */
const plainError = (text) =>
  text
    .split("\n")[0]
    .replaceAll(/https?:\S+/g, "URL")
    .replace(/\S+(?= is not )/, "x");

function onlyIn(items, others, key = (item) => item) {
  const known = new Set([...others].map(key));
  return [...items].filter((item) => !known.has(key(item)));
}

/** The pixels, by number, whose colours differ by more than rounding explains. */
async function changedPixels(...pngs) {
  if (pngs[0].equals(pngs[1])) return [];
  const [a, b] = await Promise.all(pngs.map((png) => sharp(png).removeAlpha().raw().toBuffer()));
  const changed = new Set();
  for (let at = 0; at < a.length; at++) if (Math.abs(a[at] - b[at]) > 3) changed.add(Math.floor(at / 3));
  return [...changed];
}

/** How a visit to the build differs from one to the original. What differs between visits to the original is ignored. */
async function findDifferences(built, original, ...repeats) {
  const all = (kind) => [original, ...repeats].flatMap((seen) => [...seen[kind]]);
  // Bundling changes which scripts and stylesheets are asked for, and another tool may inline any small file.
  const assets = flags.against ? [] : [...original.found].filter((file) => !CODE.test(file));
  const differences = [
    ...[original, built].flatMap(({ failure }) => (failure ? [`could not be compared: ${failure}`] : [])),
    ...onlyIn(built.missing, all("missing"), plainName).map((file) => `not found: ${file}`),
    ...onlyIn(assets, [...built.found, ...built.missing], plainName).map((file) => `no longer asked for: ${file}`),
    ...onlyIn(built.elsewhere, all("elsewhere")).map((url) => `newly asked for: ${url}`),
    ...onlyIn(original.elsewhere, built.elsewhere).map((url) => `no longer asked for: ${url}`),
    ...onlyIn(built.errors, all("errors"), plainError).map((text) => `new error: ${text.split("\n")[0]}`),
  ];
  for (const [n, { png, text }] of original.views.entries()) {
    const when = n === 0 ? "" : ` after click ${n}`;
    const view = built.views[n];
    if (!view) return [...differences, `nothing to compare${when}`];
    const again = repeats.flatMap((seen) => seen.views[n] ?? []);
    if (view.text !== text && again.every((other) => other.text === text)) differences.push(`text differs${when}`);
    const unsteady = (await Promise.all(again.map((other) => changedPixels(png, other.png)))).flat();
    const { length } = onlyIn(await changedPixels(png, view.png), unsteady);
    if (length > 0) differences.push(`${length} pixels differ${when}`);
  }
  return differences;
}

async function comparePage(browser, sites, address, scratch) {
  const original = await visit(browser, sites.original, address);
  let built = await visit(browser, sites.built, address);
  let differences = await findDifferences(built, original);
  const isRetried = differences.length > 0;
  if (isRetried) {
    const repeat = await visit(browser, sites.original, address);
    built = await visit(browser, sites.built, address);
    differences = await findDifferences(built, original, repeat);
  }
  for (const [side, { views }] of Object.entries({ original, built })) {
    const name = (n) => `${address.replaceAll(/\W/g, "-")}-${n}-${side}.png`;
    for (const [n, { png }] of views.entries()) fs.writeFileSync(path.join(scratch, name(n)), png);
  }
  const verdict =
    differences.length > 0 ? "DIFFERS" : isRetried ? "same, apart from what varies between visits" : "same";
  const facts = `${original.found.size} files, ${original.missing.size} missing, ${original.errors.size} errors`;
  console.log([`${address}: ${verdict} (the original: ${facts})`, ...differences].join("\n  "));
  return differences.length === 0;
}

function printSizes({ original, built }) {
  const kinds = { "scripts and styles": (file) => CODE.test(file), "all but maps": (file) => !file.endsWith(".map") };
  for (const [kind, includes] of Object.entries(kinds)) {
    const [theirs, ours] = [original, built].map(({ dir }) => {
      const files = listFiles(dir).filter(includes);
      return files.reduce((sum, file) => sum + gzipSync(fs.readFileSync(path.join(dir, file))).length, 0);
    });
    console.log(`gzipped, ${kind}: ${ours} / ${theirs} = ${(ours / theirs).toFixed(3)}`);
  }
}

async function compare(folder, given, scratch) {
  const built = build(folder, scratch);
  if (!built) return false;
  const sites = { built, original: { ...built, dir: path.resolve(flags.against ?? folder) } };
  const found = () => listFiles(sites.original.dir).filter((file) => /\.html?$/i.test(file));
  const pages = given.length > 0 ? given : found().slice(0, Number(flags.max));
  if (pages.length === 0) console.log(`${sites.original.dir} has no pages`);
  const browser = await chromium.launch({
    executablePath: process.env.CHROMIUM ?? "/usr/bin/chromium",
    args: [
      "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
      // These would pass the proxy by.
      "--disable-quic",
      "--webrtc-ip-handling-policy=disable_non_proxied_udp",
      "--force-webrtc-ip-handling-policy=disable_non_proxied_udp",
      "--enable-unsafe-swiftshader",
    ],
  });
  const results = [];
  for (const page of pages) results.push(await comparePage(browser, sites, page, scratch));
  await browser.close();
  if (flags.against) printSizes(sites);
  return results.length > 0 && results.every(Boolean);
}

const [folder, ...pages] = positionals;
const absent = [folder, flags.against].find((dir) => dir && !fs.existsSync(dir));
if (flags.help || !folder || absent) {
  console.log(absent ? `There is no folder ${absent}` : USAGE);
  process.exit(flags.help ? 0 : 2);
}
const parent = path.resolve(flags.keep ?? os.tmpdir());
fs.mkdirSync(parent, { recursive: true });
const scratch = fs.mkdtempSync(path.join(parent, `compare-${path.basename(path.resolve(folder))}-`));
try {
  process.exitCode = (await compare(path.resolve(folder), pages, scratch)) ? 0 : 1;
} finally {
  if (flags.keep) console.log(`Kept in ${scratch}`);
  else fs.rmSync(scratch, { recursive: true, force: true });
}
