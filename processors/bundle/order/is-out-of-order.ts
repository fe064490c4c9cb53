// A chunk runs after those that it imports, so a shared module may run ahead of one that was imported before it.
// The bundler can prevent that by wrapping each module in a function, which costs up to a third in size. So that is
// done only where two modules that changed places could tell.
import type { ModuleInfo, OutputChunk, PluginContext } from "rolldown";
import { memoized } from "../../kit/memoized.ts";
import { isInPackage, splitSpecifier } from "../../kit/packages.ts";
import type { Build } from "../build.ts";
import { isGenerated, STYLESHEET } from "../module-ids.ts";
import { ANYTHING, type Effects, GLOBAL, globalsSetIn, interfere } from "./effects.ts";
import { postOrder } from "./post-order.ts";

export async function isOutOfOrder(chunks: OutputChunk[], build: Build, bundler: PluginContext): Promise<boolean> {
  const byName = new Map(chunks.map((chunk) => [chunk.fileName, chunk]));
  const named = (names: string[]): OutputChunk[] => names.flatMap((name) => byName.get(name) ?? []);

  // The bundler misplaces CommonJS that one module imports while another requires it or exports from it.
  const isOwnCommonJs = (id: string): boolean =>
    !isInPackage(id) && !isGenerated(id) && bundler.getModuleInfo(id)?.inputFormat === "cjs";
  const isImportedBothWays = (id: string): boolean => {
    const importers = bundler.getModuleInfo(id)!.importers.map((it) => bundler.getModuleInfo(it)!);
    const isPlain = ({ inputFormat, code }: ModuleInfo): boolean =>
      inputFormat !== "cjs" && !/\bexport\s*(\*|\{[^}]*\}\s*from)/.test(code ?? "");
    return (
      importers.length > 1 && importers.some(({ inputFormat }) => inputFormat !== "cjs") && !importers.every(isPlain)
    );
  };
  if (
    chunks.some(({ moduleIds }) =>
      moduleIds.some(
        (id) => build.modules.get(id)?.text.includes("exports") && isOwnCommonJs(id) && isImportedBothWays(id),
      ),
    )
  )
    return true;
  if (chunks.length === 1) return false;

  const infoOf = memoized((id) => {
    const info = bundler.getModuleInfo(id);
    return (
      info && {
        info,
        imports: info.inputFormat === "cjs" ? [] : info.importedIds,
        isCommonJs: info.inputFormat === "cjs",
      }
    );
  });
  const modulesOf = (root: string): string[] => postOrder(root, (id) => infoOf(id)?.imports ?? []);
  const globalsOf = memoized((id) => (isInPackage(id) ? [] : globalsSetIn(infoOf(id)!.info.code ?? "")));
  // Even a package without side effects may read a global as it starts.
  const setsUp = (id: string, other: string): boolean =>
    isInPackage(other) && globalsOf(id).some((name) => infoOf(other)!.info.code?.includes(name));
  const entries = chunks
    .filter(({ isEntry }) => isEntry)
    .map((entry) => ({
      starts: new Set(postOrder(entry, (it) => named(it.imports))),
      reaches: new Set(postOrder(entry, (it) => named([...it.imports, ...it.dynamicImports]))),
    }));
  const rendered = new Map(chunks.flatMap((chunk) => chunk.moduleIds.map((id) => [id, chunk])));

  const roots = new Map(
    chunks.flatMap((it) => (it.isEntry && it.facadeModuleId ? [[it.facadeModuleId, it] as const] : [])),
  );
  const lazyRoots = [...rendered.keys()].flatMap((id) => infoOf(id)?.info.dynamicallyImportedIds ?? []);
  const facades = new Map(chunks.map((chunk) => [chunk.facadeModuleId, chunk]));
  const starts = [
    ...roots,
    ...[...new Set(lazyRoots)]
      .filter((id) => !roots.has(id))
      .map((id) => [id, facades.get(id) ?? rendered.get(id)] as const),
  ];

  /** The modules that run although nothing has imported them yet. */
  const unasked = new Set<string>();
  /** For each module, those that run ahead of it although they were imported later. */
  const overtaken = new Map<string, Set<string>>();
  for (const [root, chunk] of starts) {
    if (!chunk) continue;
    const pages = roots.has(root) ? [] : entries.filter(({ reaches }) => reaches.has(chunk));
    const hasRun = (it: OutputChunk): boolean => pages.length > 0 && pages.every((page) => page.starts.has(it));
    const running = postOrder(chunk, (it) => named(it.imports)).filter((it) => !hasRun(it));
    // CommonJS runs when the first module asks for it, whichever chunk holds it, or when a chunk stands for it.
    const actual = new Map<string, OutputChunk>();
    const done = new Set(chunks.filter(hasRun).flatMap(({ moduleIds }) => moduleIds));
    const commonJsOf = (id: string): string[] => infoOf(id)?.imports.filter((it) => infoOf(it)?.isCommonJs) ?? [];
    for (const part of running)
      for (const id of part.moduleIds.filter(
        (it) => infoOf(it) && (!infoOf(it)!.isCommonJs || it === part.facadeModuleId),
      ))
        for (const it of [...commonJsOf(id), id]) if (!actual.has(it) && !done.has(it)) actual.set(it, part);

    const wanted = new Map(modulesOf(root).map((id, place) => [id, place]));
    const earlier: string[] = [];
    let latest = -1;
    for (const [id, part] of actual) {
      const place = wanted.get(id);
      if (place === undefined) {
        unasked.add(id);
        continue;
      }
      const overtakes = (other: string): boolean =>
        wanted.get(other)! > place &&
        // Within a chunk, the bundler puts CommonJS in its place.
        !(actual.get(other) === part && running.length === 1 && infoOf(id)!.isCommonJs);
      for (const other of place < latest ? earlier.filter(overtakes) : [])
        overtaken.set(id, (overtaken.get(id) ?? new Set<string>()).add(other));
      latest = Math.max(latest, place);
      earlier.push(id);
    }
  }

  const ids = new Set([...unasked, ...overtaken.keys()]);
  for (const others of overtaken.values()) for (const id of others) ids.add(id);
  const effects = new Map(
    await Promise.all([...ids].map(async (id) => [id, await effectsOfModule(infoOf(id)!.info, build)] as const)),
  );
  return (
    [...unasked].some((id) => effects.get(id)!.writes.size > 0) ||
    [...overtaken].some(([id, others]) =>
      [...others].some((other) => interfere(effects.get(other)!, effects.get(id)!) || setsUp(id, other)),
    )
  );
}

async function effectsOfModule(info: ModuleInfo, build: Build): Promise<Effects> {
  const { id, inputFormat, moduleSideEffects } = info;
  const effects: Effects = { reads: new Set(), writes: new Set() };
  const isStandIn = id.startsWith("\0nbob:package:");
  if (!isStandIn && (isGenerated(id) || STYLESHEET.test(id) || id.endsWith(".json"))) return effects;
  if (isInPackage(id) || id.includes(":node_modules/")) {
    if (moduleSideEffects === false) return effects;
    // Packages are too large to look into. One may change its own state, and set globals.
    const [name] = splitSpecifier(id.replaceAll("\\", "/").replace(/.*node_modules\//, ""));
    effects.writes.add(name).add(GLOBAL);
    if (!isStandIn && globalsSetIn((info.code ?? "").replaceAll(".prototype", "")).length > 0)
      effects.writes.add(ANYTHING);
    return effects;
  }
  if (inputFormat === "cjs") return { ...effects, writes: new Set([ANYTHING]) };
  const [answer] = (await build.context.delegate("effects", { path: build.keyOf(id), text: info.code ?? "" }))!;
  const { reads, writes } = JSON.parse(answer!.text) as Record<keyof Effects, string[]>;
  return { reads: new Set(reads), writes: new Set(writes) };
}
