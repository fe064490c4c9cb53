import path from "node:path";
import { gzipped, installed, mb, ms, NB, remove, times } from "../kit.mjs";
import { edit, modules, MODULES_SCRIPT } from "../workloads.mjs";

const node = process.execPath;
const TOOLS = {
  nBob: [node, NB, "make"],
  Vite: [node, installed("vite/bin/vite.js"), "build", "--sourcemap"],
  esbuild: [
    installed("esbuild/bin/esbuild"),
    MODULES_SCRIPT,
    "--bundle",
    "--minify",
    "--sourcemap",
    "--format=esm",
    "--outdir=dist",
  ],
  // By default, Parcel would start a Watchman daemon and leave it running.
  Parcel: [
    node,
    installed("parcel/lib/bin.js"),
    "build",
    "index.html",
    "--cache-dir",
    ".parcel-cache",
    "--no-autoinstall",
    "--watch-backend",
    "brute-force",
  ],
};

export default async function (kit) {
  const names = Object.keys(TOOLS);
  const dirs = Object.fromEntries(names.map((name) => [name, modules(kit.folder(`modules-${name}`))]));
  const clear = (dir) => remove(dir, "build", "dist", ".parcel-cache");
  const cases = (before) =>
    Object.fromEntries(
      names.map((name) => {
        const runs = name === "Parcel" ? Math.min(3, kit.runs) : kit.runs * 2;
        return [name, { command: TOOLS[name], cwd: dirs[name], runs, before: () => before(dirs[name]) }];
      }),
    );

  const cold = await kit.medians(cases(clear));
  const peaks = {};
  for (const name of names) {
    clear(dirs[name]);
    peaks[name] = (await kit.time(TOOLS[name], { cwd: dirs[name], memory: true })).peak;
  }
  const sizes = Object.fromEntries(names.map((name) => [name, gzipped(path.join(dirs[name], "dist"), ".js")]));
  const unchanged = await kit.medians({ ...cases(() => {}), node: { ...kit.bareNode, runs: kit.runs * 2 } });
  const edited = await kit.medians(cases((dir) => edit(dir, MODULES_SCRIPT)));

  const row = (measure, values, format, ratio) => [measure, ...names.map((name) => format(values[name])), ratio];
  const toPeers = ({ nBob, Vite, esbuild }) => `${times(nBob / Vite)} Vite, ${times(nBob / esbuild)} esbuild`;
  const smallest = Math.min(...names.slice(1).map((name) => sizes[name]));
  return {
    title: "Modules: three's sources and lodash-es behind one module script",
    columns: ["Measure", ...names, "nBob's ratio"],
    rows: [
      row("cold", cold, ms, toPeers(cold)),
      row("one module edited", edited, ms, toPeers(edited)),
      row("no change", unchanged, ms, `${times(unchanged.nBob / unchanged.node)} node -e 0 (${ms(unchanged.node)})`),
      row("peak memory, cold", peaks, mb, toPeers(peaks)),
      row(
        "gzipped JS",
        sizes,
        (size) => `${size} B`,
        `${((sizes.nBob / smallest - 1) * 100).toFixed(1)}% to the smallest peer`,
      ),
    ],
    chart: { title: "Modules, cold", bars: cold },
  };
}
