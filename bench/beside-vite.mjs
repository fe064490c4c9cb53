// Times an app under nBob and under `vite build`, in the states in which people wait for it.
import { once } from "node:events";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { gzipped, installed, mb, median, medianOf, ms, NB, remove, times } from "./kit.mjs";
import { get, startNb, using, withChannel } from "./server.mjs";
import { edit } from "./workloads.mjs";

export const TOOLS = {
  nBob: [process.execPath, NB, "make"],
  Vite: [process.execPath, installed("vite/bin/vite.js"), "build", "--sourcemap"],
};
/** Between edits, so that each finds the server at rest. */
const PAUSE_MS = 400;

const clear = (dir) => remove(dir, "build", "dist");

export function coldRun(kit, tool, cwd) {
  clear(cwd);
  return kit.time(TOOLS[tool], { cwd, memory: true });
}

/** `create` writes the app into a folder. `script` is a module that its first chunk holds. */
export async function besideVite(kit, name, create, script) {
  const tools = Object.keys(TOOLS);
  const dirs = Object.fromEntries(tools.map((tool) => [tool, create(kit.folder(`${name}-${tool}`))]));
  const medians = (before) =>
    kit.medians(
      Object.fromEntries(
        tools.map((it) => [it, { command: TOOLS[it], cwd: dirs[it], before: () => before(dirs[it]) }]),
      ),
    );
  const cold = await medians(clear);
  const [peaks, sizes] = [{}, {}];
  for (const tool of tools) {
    peaks[tool] = await medianOf(kit.runs, async () => (await coldRun(kit, tool, dirs[tool])).peak);
    sizes[tool] = gzipped(path.join(dirs[tool], "dist"), ".js");
  }
  const edited = await medians((dir) => edit(dir, script));
  const served = { nBob: await saveToServed(kit, dirs.nBob, script), Vite: edited.Vite };

  const row = (measure, values, format) => [
    measure,
    format(values.nBob),
    format(values.Vite),
    `${times(values.nBob / values.Vite)} Vite`,
  ];
  const rows = [
    row("cold", cold, ms),
    row("one module edited", edited, ms),
    row("saved to served, in `nb server`", served, ms),
    row("peak memory, cold", peaks, mb),
    row("gzipped JS", sizes, (size) => `${size} B`),
  ];
  return { columns: ["Measure", ...tools, "nBob's ratio"], rows, dirs, cold, edited, peaks };
}

/** Until the server has told of the edit, and has sent the page and its new script. */
function saveToServed(kit, dir, script) {
  return using(startNb(kit, dir), (server) =>
    withChannel(server, async (channel) => {
      const isServed = async (marker) => {
        const [, url] = /type="?module"? src="?\/?([^" >]+)/.exec((await get(server, "/")).text);
        return (await get(server, `/${url}`)).text.includes(marker);
      };
      await isServed("");
      const samples = [];
      while (samples.length < kit.runs * 3) {
        await sleep(PAUSE_MS);
        const startedAt = performance.now();
        const marker = edit(dir, script);
        do await once(channel, "message");
        while (!(await isServed(marker)));
        samples.push(performance.now() - startedAt);
      }
      return median(samples);
    }),
  );
}
