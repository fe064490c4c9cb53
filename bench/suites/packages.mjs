import { besideVite, TOOLS } from "../beside-vite.mjs";
import { installed, ms, times, write } from "../kit.mjs";

const SCRIPT = "src/scene.js";

/** The libraries of the modules workload, whole, but imported from node_modules. */
export function packagesApp(dir) {
  write(dir, {
    "index.html": '<!doctype html><title>Scene</title><script type="module" src="src/main.js"></script>',
    "src/main.js": 'import { libraries } from "./scene.js";\n\nglobalThis.libraries = libraries;\n',
    [SCRIPT]:
      'import * as _ from "lodash-es";\nimport * as THREE from "three";\n\nexport const libraries = { THREE, _ };\n',
    "nbob-config.json": {},
    "package.json": { private: true },
  });
  return dir;
}

export default async function (kit) {
  const { columns, rows, dirs, edited } = await besideVite(kit, "packages", packagesApp, SCRIPT);
  const options = ["--bundle", "--minify", "--sourcemap", "--format=esm", "--outdir=dist"];
  const { nBob, esbuild } = await kit.medians({
    nBob: { command: TOOLS.nBob, cwd: dirs.nBob },
    esbuild: {
      command: [installed("esbuild/bin/esbuild"), "src/main.js", ...options],
      cwd: dirs.Vite,
    },
  });
  return {
    title: "Packages: a small app on three and lodash-es",
    columns,
    rows: [...rows, ["no change", ms(nBob), "", `${times(nBob / esbuild)} esbuild (${ms(esbuild)})`]],
    chart: { title: "Packages, one module edited", bars: edited },
  };
}
