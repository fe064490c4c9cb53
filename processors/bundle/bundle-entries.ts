import { posix } from "node:path";
import type { OutputChunk } from "rolldown";
import type { Output } from "../../lib/processor.ts";
import { isInPackage } from "../kit/packages.ts";
import { relativeUrl } from "../kit/paths.ts";
import { type Approach, Build, type BundleContext } from "./build.ts";
import { link, scriptOf } from "./link.ts";
import { mayReadNames } from "./names-read.ts";
import { BUNDLED_FLAG } from "./options.ts";
import { addPackageChunks } from "./packages/package-chunks.ts";

/** By project. While watching, what the last link found is the best guess for the next. */
const keptNames = new Map<string, boolean>();

export function bundleEntries(context: BundleContext): Promise<Output[] | undefined> {
  const paths = context.prepared.entries.map(({ path }) => path);
  const keepsNames = keptNames.get(context.dir) ?? mayReadNames(context.dir, paths);
  return bundleWith(context, keepsNames ? { keepsNames } : {}, true);
}

/** Links until the approach has all that the result needs. `isGuess` says that `keepsNames` is not confirmed yet. */
async function bundleWith(context: BundleContext, approach: Approach, isGuess: boolean): Promise<Output[] | undefined> {
  const build = new Build(context, approach);
  const isWrongGuess = (): boolean => isGuess && build.needs.keepsNames !== approach.keepsNames;
  const isLacking = (): boolean => Object.keys(build.needs).some((key) => !(key in approach));
  const review = async (chunks: OutputChunk[]): Promise<boolean> => {
    keptNames.set(context.dir, build.needs.keepsNames === true);
    if (isWrongGuess()) return false;
    if (importsQueriedEntry(chunks, build)) build.needs.hidesEntries = true;
    if (build.cutOff && !isLacking()) await addPackageChunks(chunks, build);
    return !isLacking();
  };
  try {
    const chunks = await link(build, { review });
    // From the start, so that a wrong guess leaves no trace in the result.
    if (chunks && isWrongGuess())
      return await bundleWith(context, build.needs.keepsNames ? { keepsNames: true } : {}, false);
    // A failure may come from an encoding or from JSX in a .js file, and the watcher needs to know each file that led to it.
    if (!chunks) build.needs.handsOver = true;
    if (isLacking()) return await bundleWith(context, { ...approach, ...build.needs }, isGuess && !chunks);

    const problems = new Map(build.problems.map((problem) => [JSON.stringify(problem), problem]));
    for (const [, [level, message, details]] of [...problems].toSorted()) context[level](message, details);
    return chunks && outputsOf(chunks, build);
  } finally {
    await Promise.all(build.compiling);
  }
}

/** To a browser, a URL with another query is another module. */
function importsQueriedEntry(chunks: OutputChunk[], { entries }: Build): boolean {
  const names = new Set(entries.filter((it) => it.hasQuery).map(({ name }) => `${name}.min.js`));
  return names.size > 0 && chunks.some((it) => [...it.imports, ...it.dynamicImports].some((name) => names.has(name)));
}

function outputsOf(chunks: OutputChunk[], build: Build): Output[] {
  const { context, folder } = build;
  const standsFor = new Map<string | undefined, string[]>();
  for (const { path, name } of build.entries) {
    const script = `${folder}/${name}.min.js`;
    const chunk = chunks.find((it) => it.isEntry && it.name === name)!;
    if (chunk.fileName !== posix.basename(script)) build.starters.set(script, chunk.preliminaryFileName);
    standsFor.set(script, [`module:${path}`]).set(build.styles.get(path), [`styles:${path}`]);
  }
  for (const [path, name] of build.starters) {
    const { fileName, exports } = chunks.find((it) => it.preliminaryFileName === name)!;
    const from = JSON.stringify(relativeUrl(path, `${folder}/${fileName}`).replace(/^(?!\.\.\/)/, "./"));
    const text = `export*from${from};${exports.includes("default") ? `export{default}from${from};` : ""}\n`;
    build.add({ path, text, map: null });
  }

  // `make:reach` brings back what something else links or mentions.
  for (const path of [...[...build.modules.values()].map((file) => file.path), ...build.copied])
    if (!isInPackage(path) && !context.prepared.plain.includes(path)) context.withhold(path);
  const outputs: Output[] = [
    ...chunks
      .filter(({ fileName }) => !build.dropped.has(fileName))
      .map((chunk) => ({ path: `${folder}/${chunk.fileName}`, ...scriptOf(chunk, build) })),
    ...[...build.outputs.keys()].toSorted().map((path) => build.outputs.get(path)!),
    { path: BUNDLED_FLAG, text: "" },
  ];
  return outputs.map((output) => Object.assign(output, { standsFor: standsFor.get(output.path) ?? output.standsFor }));
}
