// A running server: how soon an edit arrives, and what hours of use do to it.
import { once } from "node:events";
import fs from "node:fs";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { chromium } from "playwright-core";
import { installed, mb, median, ms, residentBytes, times, write } from "../kit.mjs";
import { get, start, startNb, using, withChannel } from "../server.mjs";
import { classic, CLASSIC_SCRIPT, edit } from "../workloads.mjs";

const BUNDLE = "/app-1.min.js";
const BOOTSTRAP = '@import "bootstrap/scss/bootstrap";\n';
const PAGE =
  '<!doctype html>\n<link rel="stylesheet" href="css/site.css">\n<link rel="stylesheet" href="css/small.css">\n<p>Text</p>\n';
/** Between edits, so that each finds the server at rest. */
const PAUSE_MS = 600;

export default async function (kit) {
  const edits = kit.runs * 3;
  const { node } = await kit.medians({ node: kit.bareNode });
  const dir = classic(kit.folder("server"));
  const rows = await using(startNb(kit, dir), async (server) => {
    const latency = await scriptLatency(server, dir, edits);
    return [
      ["Script saved → new bytes served", ms(latency), `\`node -e 0\` ${ms(node)}`, times(latency / node)],
      ["CPU while idle", await idleCpu(server, kit.small ? 1 : 10), "", ""],
      ...(await endurance(server, dir, kit.small ? 20 : 500)),
      ["Responses under load during rebuilds", await load(server, dir, kit.small ? 3 : 20), "", ""],
    ];
  });
  return {
    title: "The server, on the classic workload",
    columns: ["Measure", "nBob", "Beside", "Ratio"],
    rows: [rows[0], ...(await styleRows(kit, edits)), ...rows.slice(1)],
    notes: [
      `Medians of ${edits} edits. The script is fetched when the live channel announces it, as a page would. ` +
        "Stylesheets are timed to the new computed style in Chromium. nBob prefixes and minifies them and writes " +
        "dist/, which Vite's dev server does not.",
    ],
  };
}

/** Saves the script, and gives the time until the server has told of it and sent it. */
async function timeEdit(server, dir, channel) {
  const startedAt = performance.now();
  const marker = edit(dir, CLASSIC_SCRIPT);
  do await once(channel, "message");
  while (!(await get(server, BUNDLE)).text.includes(marker));
  return performance.now() - startedAt;
}

function scriptLatency(server, dir, edits) {
  return withChannel(server, async (channel) => {
    const samples = [];
    while (samples.length < edits) samples.push(await sleep(PAUSE_MS).then(() => timeEdit(server, dir, channel)));
    return median(samples);
  });
}

async function idleCpu({ child }, seconds) {
  if (process.platform !== "linux") return "not measured";
  const ticks = () => {
    const fields = fs.readFileSync(`/proc/${child.pid}/stat`, "utf8").split(") ")[1].split(" ");
    return Number(fields[11]) + Number(fields[12]);
  };
  await sleep(2000);
  const before = ticks();
  await sleep(seconds * 1000);
  return `${((ticks() - before) / seconds).toFixed(1)} % of a core over ${seconds} s`;
}

/** The peak in each fifth of the edits, since the collector makes single readings jump. */
function endurance(server, dir, edits) {
  return withChannel(server, async (channel) => {
    const peaks = [0, 0, 0, 0, 0];
    for (let done = 0; done < edits; done++) {
      await timeEdit(server, dir, channel);
      const part = Math.floor((done * peaks.length) / edits);
      peaks[part] = Math.max(peaks[part], residentBytes(server.child.pid));
    }
    const label = `Peak memory in each ${edits / peaks.length} of ${edits} edits`;
    return [[label, peaks.map(mb).join(", "), "last ÷ middle", times(peaks[4] / peaks[2])]];
  });
}

/** Eight clients. A response is sound if it is whole, and is a script that some build made. */
async function load(server, dir, rebuilds) {
  const tail = (await get(server, BUNDLE)).text.slice(-200);
  const counts = { all: 0, bad: 0 };
  const stop = new AbortController();
  const client = async (_, index) => {
    while (!stop.signal.aborted) {
      const { status, text } = await get(server, index % 4 ? BUNDLE : "/").catch(() => ({}));
      counts.all++;
      if (status !== 200 || !(index % 4 ? text.endsWith(tail) : text.includes("</script>"))) counts.bad++;
    }
  };
  const clients = Array.from({ length: 8 }, client);
  await withChannel(server, async (channel) => {
    for (let done = 0; done < rebuilds; done++) await timeEdit(server, dir, channel);
  });
  stop.abort();
  await Promise.all(clients);
  return `${counts.all} in ${rebuilds} rebuilds, ${counts.bad} partial or failed`;
}

async function styleRows(kit, edits) {
  const executablePath = [process.env.CHROMIUM, "/usr/bin/chromium", "/usr/bin/google-chrome"].find(
    (it) => it && fs.existsSync(it),
  );
  if (!executablePath) return [["Stylesheet saved → page restyled", "needs Chromium", "", ""]];
  const browser = await chromium.launch({ executablePath });
  const measure = (name, page, starter) => {
    const dir = classic(kit.folder(name));
    write(dir, { "index.html": page, "css/small.scss": "p { top: 0 }\n" });
    return using(starter(dir), async ({ url }) => {
      const tab = await browser.newPage();
      await tab.goto(url, { timeout: 120_000 });
      const small = await restyleLatency(tab, path.join(dir, "css/small.scss"), "", "top", edits);
      const large = await restyleLatency(tab, path.join(dir, "css/site.scss"), BOOTSTRAP, "left", edits);
      await tab.close();
      return [small, large];
    });
  };
  try {
    const ours = await measure("server-styles", PAGE, (dir) => startNb(kit, dir));
    const vite = await measure("server-vite", PAGE.replaceAll(".css", ".scss"), (dir) =>
      start(kit, dir, [installed("vite/bin/vite.js"), "--host", "127.0.0.1"]),
    );
    return ["A small stylesheet", "Bootstrap's stylesheet"].map((name, index) => [
      `${name} saved → page restyled`,
      ms(ours[index]),
      `Vite ${ms(vite[index])}`,
      times(ours[index] / vite[index]),
    ]);
  } finally {
    await browser.close();
  }
}

async function restyleLatency(tab, file, head, property, edits) {
  const samples = [];
  for (let pixels = 1; pixels <= edits; pixels++) {
    await sleep(PAUSE_MS);
    const hasValue = `getComputedStyle(document.querySelector("p")).${property} === "${pixels}px" && Date.now()`;
    const restyled = tab.waitForFunction(hasValue, undefined, { polling: 2 });
    await sleep(50);
    const savedAt = Date.now();
    fs.writeFileSync(file, `${head}p { ${property}: ${pixels}px }\n`);
    samples.push((await (await restyled).jsonValue()) - savedAt);
  }
  return median(samples);
}
