import { isBuiltin } from "node:module";
import { join, resolve } from "node:path";
import { setImmediate } from "node:timers/promises";
import { type ModuleInfo, type OutputChunk, type Plugin, rolldown, type RolldownLog } from "rolldown";
import type { Context, Output, SourceMap } from "../../lib/processor.ts";
import { lazy } from "../kit/lazy.ts";
import { worded } from "../kit/parse-script.ts";
import type { BundleOptions } from "./bundle.ts";
import type { Bundling } from "./entries.ts";
import { type Handover, MANIFEST_PATH, OUTPUT_FOLDER } from "./manifest.ts";
import { ModuleSource, STYLESHEET } from "./module-source.ts";

const styles = lazy(() => import("./bundle-styles.ts"));

type BundleContext = Context<BundleOptions, Bundling>;

export async function bundleEntries(context: BundleContext): Promise<Output[] | undefined> {
  let bundled = await runBundler(new ModuleSource(context, false), context);
  // A failure may come from an encoding too, and the watcher needs to know each file that led to it.
  if (!bundled.chunks || bundled.source.hasMisread)
    bundled = await runBundler(new ModuleSource(context, true), context);
  const { source, chunks, sheets, logs } = bundled;
  for (const [level, log] of logs.toSorted(([, a], [, b]) => (a.message < b.message ? -1 : 1)))
    report(level, log, source, context);
  if (!chunks) return undefined;

  const outputs: Output[] = chunks.map((chunk) => toOutput(chunk, source, context));
  const handover: Handover = { entries: {}, copied: [] };
  const styleBundler = sheets.size > 0 ? new (await styles()).StyleBundler(context, source.assets) : undefined;
  for (const { path, name } of context.prepared.entries) {
    const stem = `${OUTPUT_FOLDER}/${name}.min`;
    handover.entries[path] = { script: `${stem}.js`, styles: sheets.has(path) ? `${stem}.css` : undefined };
    if (sheets.has(path)) outputs.push(await styleBundler!.join(sheets.get(path)!, `${stem}.css`));
  }

  // Data may be fetched as well as imported, so it is treated like an image.
  const paths = [...source.modules.values()].map(({ path }) => path).filter((path) => !path.includes("node_modules/"));
  const data = paths.filter((path) => path.endsWith(".json")).toSorted();
  for (const path of paths)
    if (!path.endsWith(".json") && !context.prepared.plain.includes(path)) context.withhold(path);
  handover.copied = [...data, ...source.assets.sources, ...(styleBundler?.used ?? [])];
  return [...outputs, ...source.assets.outputs, { path: MANIFEST_PATH, text: JSON.stringify(handover) }];
}

interface Bundled {
  source: ModuleSource;
  /** Missing if it failed. */
  chunks?: OutputChunk[];
  /** The stylesheets of each entry that has any. */
  sheets: Map<string, string[]>;
  logs: [level: "warn" | "error", log: RolldownLog][];
}

async function runBundler(source: ModuleSource, context: BundleContext): Promise<Bundled> {
  const { dir, options, prepared } = context;
  const bundled: Bundled = { source, sheets: new Map(), logs: [] };
  const { sheets, logs } = bundled;
  let tracking: Promise<unknown> | undefined;
  const observer: Plugin = {
    name: "nbob-observer",
    buildEnd(error) {
      const ids = error ? [] : [...this.getModuleIds()];
      if (ids.some((id) => STYLESHEET.test(id)))
        collectStylesheets(
          ids.map((id) => this.getModuleInfo(id)!),
          sheets,
          source,
        );
      // Not awaited, so that the bundler goes on meanwhile.
      tracking = setImmediate()
        .then(() => source.track(ids))
        .catch((thrown: unknown) => thrown);
    },
  };
  const build = await rolldown({
    cwd: dir,
    input: Object.fromEntries(prepared.entries.map(({ path, name }) => [name, resolve(dir, path)])),
    platform: "browser",
    transform: { target: prepared.target, define: { "process.env.NODE_ENV": '"production"' } },
    checks: { pluginTimings: false },
    plugins: [source.plugin, observer],
    onLog: (level, log) =>
      void (level === "warn" && logs.push([log.code === "UNRESOLVED_IMPORT" ? "error" : level, log])),
  });
  try {
    const { output } = await build.generate({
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
  await build.close();
  const trouble = await tracking;
  if (trouble) throw trouble;
  return bundled;
}

function report(level: "warn" | "error", log: RolldownLog, source: ModuleSource, context: BundleContext): void {
  const id = log.id ?? log.loc?.file;
  const path = id === undefined ? undefined : source.pathOf(resolve(context.dir, id));
  if (level === "warn" && path?.includes("node_modules/")) return;
  const [message, details] = worded(log);
  const wanted = log.code === "UNRESOLVED_IMPORT" ? /['"](.+?)['"]/.exec(message)?.[1] : undefined;
  if (wanted !== undefined)
    return context.error(`Cannot find "${wanted}"`, {
      ...details,
      path,
      length: wanted.length + 2,
      fix: adviceOn(wanted),
    });
  const fix = /^Could not load .*\?\w/.test(message)
    ? "Suffixes such as ?raw are not supported; importing an image or a font gives its URL."
    : /is not exported by .*\.(css|s[ac]ss|less)"/.test(message)
      ? 'CSS modules are not supported; write import "./name.css".'
      : details.fix;
  context[level](message, { ...details, path, fix });
}

function adviceOn(specifier: string): string {
  if (isBuiltin(specifier)) return "That is a module of Node, which browsers do not have.";
  if (/^[./]/.test(specifier)) return "Check the path, and its letter case.";
  if (!/^@?\w/.test(specifier)) return 'Aliases come from "paths" in tsconfig.json or "imports" in package.json.';
  const name = /^(@[^/]+\/)?[^/]*/.exec(specifier)![0];
  return `Run npm install ${name}. If the browser is to load it, list it in make:js:bundle.external.`;
}

/** Notes the stylesheets that each entry reaches: in the order in which they run, then those behind `import()`. */
function collectStylesheets(infos: ModuleInfo[], sheets: Map<string, string[]>, source: ModuleSource): void {
  const modules = new Map(infos.map((info) => [info.id, info]));
  for (const entry of infos.filter(({ isEntry }) => isEntry)) {
    const seen = new Set<string>();
    const later = [entry.id];
    const visit = (id: string): void => {
      if (seen.has(id)) return;
      seen.add(id);
      modules.get(id)?.importedIds.forEach(visit);
      later.push(...(modules.get(id)?.dynamicallyImportedIds ?? []));
    };
    for (const id of later) visit(id);
    const found = [...seen].filter((id) => STYLESHEET.test(id) && !/^\w\w+:/.test(id));
    if (found.length > 0)
      sheets.set(
        source.pathOf(entry.id),
        found.map((id) => source.pathOf(id)),
      );
  }
}

function toOutput({ fileName, code, map }: OutputChunk, source: ModuleSource, { dir }: BundleContext): Output {
  const ids = (map?.sources ?? []).map((path) => join(dir, path ?? ""));
  // Where a linked package really lies is no part of the result.
  const sources = ids.map((id) => source.pathOf(id).replace(/^\.\.\/.*node_modules\//, "node_modules/"));
  const sourcesContent = ids.map((id) => source.modules.get(id)?.text ?? "");
  const own: SourceMap = {
    version: 3,
    sources,
    sourcesContent,
    names: map?.names ?? [],
    mappings: map?.mappings ?? "",
  };
  return { path: `${OUTPUT_FOLDER}/${fileName}`, ...source.guard.restore({ text: code, map: own }) };
}
