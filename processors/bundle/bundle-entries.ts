import { join, resolve } from "node:path";
import { type OutputChunk, rolldown, type RolldownLog } from "rolldown";
import type { Output, SourceMap } from "../../lib/processor.ts";
import { Build, type BundleContext } from "./build.ts";
import { MANIFEST_PATH, OUTPUT_FOLDER } from "./manifest.ts";
import { pluginsOf } from "./plugin-list.ts";
import { report } from "./report.ts";

export async function bundleEntries(context: BundleContext): Promise<Output[] | undefined> {
  let bundled = await runBundler(new Build(context, false));
  // A failure may come from an encoding too, and the watcher needs to know each file that led to it.
  if (!bundled.chunks || bundled.build.hasMisread) bundled = await runBundler(new Build(context, true));
  const { build, chunks, logs } = bundled;
  for (const [level, log] of logs.toSorted(([, a], [, b]) => (a.message < b.message ? -1 : 1)))
    report(level, log, build);
  if (!chunks) return undefined;

  // `make:reach` brings back what something else links or mentions.
  const modules = [...build.modules.values()].map(({ path }) => path).filter((path) => !path.includes("node_modules/"));
  for (const path of [...modules, ...build.copied]) if (!context.prepared.plain.includes(path)) context.withhold(path);

  const standsFor = new Map<string | undefined, string[]>();
  for (const { path, name } of context.prepared.entries) {
    standsFor.set(`${OUTPUT_FOLDER}/${name}.min.js`, [`module:${path}`]);
    standsFor.set(build.styles.get(path), [`styles:${path}`]);
  }
  const outputs = [
    ...chunks.map((chunk) => toOutput(chunk, build)),
    ...[...build.outputs.keys()].toSorted().map((path) => build.outputs.get(path)!),
    { path: MANIFEST_PATH, text: "" },
  ];
  return outputs.map((output) => Object.assign(output, { standsFor: standsFor.get(output.path) }));
}

interface Bundled {
  build: Build;
  /** Missing if it failed. */
  chunks?: OutputChunk[];
  logs: [level: "warn" | "error", log: RolldownLog][];
}

async function runBundler(build: Build): Promise<Bundled> {
  const { dir, options, prepared } = build.context;
  const bundled: Bundled = { build, logs: [] };
  const { logs } = bundled;
  const bundler = await rolldown({
    cwd: dir,
    input: Object.fromEntries(prepared.entries.map(({ path, name }) => [name, resolve(dir, path)])),
    platform: "browser",
    transform: { target: prepared.target, define: { "process.env.NODE_ENV": '"production"' } },
    checks: { pluginTimings: false },
    plugins: pluginsOf(build),
    onLog: (level, log) =>
      void (level === "warn" && logs.push([log.code === "UNRESOLVED_IMPORT" ? "error" : level, log])),
  });
  try {
    const { output } = await bundler.generate({
      dir,
      entryFileNames: "[name].min.js",
      chunkFileNames: "[name]-[hash].min.js",
      hashCharacters: "base36",
      sourcemap: "hidden",
      sourcemapExcludeSources: true,
      comments: { legal: true, annotation: false, jsdoc: false },
      minify: { mangle: options.mangle, compress: { target: prepared.target, dropDebugger: options.dropDebugger } },
    });
    bundled.chunks = output.filter((item) => item.type === "chunk");
  } catch (thrown) {
    const errors = (thrown as { errors?: RolldownLog[] }).errors ?? [thrown as RolldownLog];
    for (const error of errors) logs.push(["error", error]);
  }
  await bundler.close();
  return bundled;
}

function toOutput({ fileName, code, map }: OutputChunk, build: Build): Output {
  const { dir } = build.context;
  const ids = (map?.sources ?? []).map((path) => join(dir, path ?? ""));
  // Where a linked package really lies is no part of the result.
  const sources = ids.map((id) => build.pathOf(id).replace(/^\.\.\/.*node_modules\//, "node_modules/"));
  const sourcesContent = ids.map((id) => build.modules.get(id)?.text ?? "");
  const own: SourceMap = {
    version: 3,
    sources,
    sourcesContent,
    names: map?.names ?? [],
    mappings: map?.mappings ?? "",
  };
  return { path: `${OUTPUT_FOLDER}/${fileName}`, ...build.guard.restore({ text: code, map: own }) };
}
