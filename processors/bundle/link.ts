// Runs the bundler once.
import { join, resolve } from "node:path";
import { type OutputChunk, type OutputOptions, type Plugin, rolldown, type RolldownLog } from "rolldown";
import type { SourceMap } from "../../lib/processor.ts";
import { moduleMinifyOptions } from "../engines/oxc/targets.ts";
import { applyEdits, type Mapped } from "../kit/edit.ts";
import { lazy } from "../kit/lazy.ts";
import { OWN_URL } from "../kit/links/link.ts";
import { Build } from "./build.ts";
import { StyleBundler } from "./bundle-styles.ts";
import { fileOf } from "./module-ids.ts";
import { isOutOfOrder } from "./order/is-out-of-order.ts";
import { pluginsOf } from "./plugin-list.ts";
import { EXTENSIONS } from "./plugins/resolution.ts";
import { sharedSyntax } from "./plugins/syntax.ts";
import { userPlugins } from "./plugins/user-plugins.ts";
import { report } from "./report.ts";

const chunkStyles = lazy(() => import("./chunk-styles.ts"));

interface Hooks {
  /** Plugins to ask ahead of all others. */
  first?: Plugin[];
  /** Gets the chunks while stylesheets may still be compiling. Says whether the result will be used. */
  review?(chunks: OutputChunk[]): Promise<boolean>;
}

/** Gives no chunks if it failed. What went wrong is among the build's problems. */
export async function link(build: Build, { first = [], review }: Hooks = {}): Promise<OutputChunk[] | undefined> {
  const { dir, options, prepared } = build.context;
  const logs: [level: "warn" | "error", log: RolldownLog][] = [];
  build.bundleAlone = (id, folder) => linkAlone(id, folder, build);
  const styles = new StyleBundler(build);
  const plugins = [...first, ...pluginsOf(build, styles, await userPlugins(build, styles))];
  const isAlone = build.role === "alone";
  const { schedules, keepsOrder = schedules ?? false, keepsNames } = build.approach;
  const ownUrl: Record<string, string> = isAlone ? { "import.meta.url": OWN_URL } : {};
  const bundler = await rolldown({
    cwd: dir,
    input: Object.fromEntries(
      build.entries.map(({ path, name }) => [name, path.startsWith("\0") ? path : resolve(dir, path)]),
    ),
    platform: "browser",
    preserveEntrySignatures: build.role === "packages" ? "allow-extension" : "exports-only",
    // The bundler would not say which ones it read.
    tsconfig: false,
    resolve: { conditionNames: build.conditions, mainFields: build.mainFields, extensions: EXTENSIONS },
    transform: {
      ...sharedSyntax(build),
      target: prepared.target,
      define: { ...ownUrl, ...build.define, ...prepared.define },
    },
    experimental: { lazyBarrel: build.role === "packages" },
    checks: {
      pluginTimings: false,
      moduleLevelDirective: false,
      ineffectiveDynamicImport: false,
      ineffectiveChunkOptimization: false,
      sourcemapBroken: false,
    },
    plugins,
    onLog: (level, log) => void (level === "warn" && logs.push([level, log])),
  });
  const minify = moduleMinifyOptions({ ...options, target: prepared.target, asciiOnly: true });
  let chunks: OutputChunk[] | undefined;
  try {
    const { output } = await bundler.generate({
      dir,
      ...(isAlone ? { format: "iife", codeSplitting: false, exports: "named", name: "$worker" } : namesOf(build)),
      strictExecutionOrder: keepsOrder,
      keepNames: keepsNames,
      sourcemap: "hidden",
      sourcemapExcludeSources: true,
      comments: { legal: true, annotation: false, jsdoc: false },
      minify: keepsNames ? withNames(minify) : minify,
    });
    chunks = output.filter((item) => item.type === "chunk");
  } catch (thrown) {
    const errors = (thrown as { errors?: RolldownLog[] }).errors ?? [thrown as RolldownLog];
    for (const error of errors) logs.push(["error", error]);
  }
  try {
    await build.sideWork();
    if (chunks && !keepsOrder && build.role === "app" && (await isOutOfOrder(chunks, build, styles.bundler)))
      build.needs.keepsOrder = true;
    if (chunks && (await review?.(chunks)) !== false) {
      await styles.collect();
      if (styles.sheets.size > 0 && !isAlone) await (await chunkStyles()).addChunkStyles(chunks, styles, build);
    }
  } finally {
    await bundler.close();
  }
  for (const [level, log] of logs) report(level, log, chunks, build);
  return chunks;
}

function withNames({ mangle, compress, codegen }: ReturnType<typeof moduleMinifyOptions>): OutputOptions["minify"] {
  const keepNames = { class: true, function: true };
  return { mangle: mangle && { keepNames }, compress: { ...compress, keepNames }, codegen };
}

function namesOf(build: Build): OutputOptions {
  const { hasPlainNames } = build.site;
  const chunkName = hasPlainNames ? "[name].min.js" : "[name]-[hash].min.js";
  if (build.role === "packages")
    return {
      entryFileNames: chunkName,
      chunkFileNames: `${build.entries[0]!.name}.${chunkName}`,
      hashCharacters: "base36",
    };
  const isHidden = (name: string): boolean => build.entries.some((it) => it.name === name && it.hasQuery);
  return {
    entryFileNames: build.approach.hidesEntries
      ? ({ name }) => (isHidden(name) ? chunkName.replace("[name]", "[name]-code") : "[name].min.js")
      : "[name].min.js",
    chunkFileNames: chunkName,
    hashCharacters: "base36",
  };
}

async function linkAlone(id: string, folder: string, parent: Build): Promise<Mapped | undefined> {
  const build = new Build(parent.context, { handsOver: true });
  const entries = [{ path: build.pathOf(id), name: "alone" }];
  Object.assign(build, { folder, entries, role: "alone", outputs: parent.outputs });
  const [chunk] = (await link(build)) ?? [];
  parent.problems.push(...build.problems);
  parent.compiling.push(...build.compiling);
  for (const path of build.copied) parent.copied.add(path);
  for (const [key, file] of build.modules) parent.modules.set(key, file);
  if (chunk?.code.includes(OWN_URL))
    build.edit(chunk.fileName, { start: 0, end: 0, text: `var ${OWN_URL}=self.location.href;` });
  return chunk && scriptOf(chunk, build);
}

/** A chunk's code, with a map that names and holds its sources. */
export function scriptOf({ fileName, code, map }: OutputChunk, build: Build): Mapped {
  const ids = (map?.sources ?? []).map((path) => join(build.context.dir, path ?? ""));
  // Where a linked package really lies is no part of the result.
  const sources = ids.map((id) => build.pathOf(id).replace(/^\.\.\/.*node_modules\//, "node_modules/"));
  const sourcesContent = ids.map((id) => (id === fileOf(id) ? build.modules.get(id)?.text : undefined) ?? "");
  const own: SourceMap = {
    version: 3,
    sources,
    sourcesContent,
    names: map?.names ?? [],
    mappings: map?.mappings ?? "",
  };
  return build.guard.restore(applyEdits({ text: code, map: own }, build.edits.get(fileName) ?? []));
}
