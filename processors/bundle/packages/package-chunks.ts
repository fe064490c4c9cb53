// Has the packages that were cut off linked by a job of their own, and points the app's chunks at the result.
import type { OutputChunk } from "rolldown";
import type { Edit, File } from "../../../lib/processor.ts";
import { isInPackage, splitSpecifier } from "../../kit/packages.ts";
import { parseSync } from "../../kit/parse-script.ts";
import type { Node } from "../../kit/syntax-tree.ts";
import type { Build } from "../build.ts";
import { globalsSetIn } from "../order/effects.ts";
import { quoted } from "../rewriter.ts";
import { loaderOf, PACKAGE_IMPORT, STAND_IN } from "./cut-off.ts";
import type { Group, Request, Summary } from "./link-packages.ts";

/** Below this much minified code, one more file costs visitors more than it saves anyone. */
const WORTHWHILE_BYTES = 100_000;
const BULKY_NAMESPACE_BYTES = 5000;

/** One name that a chunk takes from a package. */
interface Use {
  chunk: OutputChunk;
  path: string;
  name: string | null;
  keyword: "import" | "export";
  /** What the chunk calls it. */
  local: string;
}

/** Adds to the build's outputs and edits, or else to its needs. */
export async function addPackageChunks(chunks: OutputChunk[], build: Build): Promise<void> {
  const namespaces = build.approach.namespaces ? [] : bulkyNamespaces(chunks, build);
  if (namespaces.length > 0) return void (build.needs.namespaces = namespaces);
  const removals = new Map(chunks.map((chunk): [OutputChunk, Edit[]] => [chunk, []]));
  const uses = chunks.flatMap((chunk) => usesIn(chunk, removals.get(chunk)!, build));
  if (uses.length === 0 && build.packages.first.length === 0) return;
  const kept = uses.filter(({ path, name }) => build.packages.namespaces.get(path)?.includes(name!));
  if (kept.length > 0 && !build.approach.kept) return void (build.needs.kept = kept.map(({ path }) => path));
  const { groups, places } = grouped(uses, chunks, build);
  const bundling = { ...build.context.prepared, entries: build.entries.slice(0, 1), plain: [] };
  const text = JSON.stringify({ groups, bundling } satisfies Request);
  const [described, ...files] = (await build.context.delegate("packages", { path: "packages", text })) ?? [];

  const summary = described && (JSON.parse(described.text) as Summary);
  const scripts = files.filter(({ path }) => path.endsWith(".min.js"));
  const size = [...scripts.map((it) => it.size), ...chunks.map((it) => it.code.length)].reduce((a, b) => a + b);
  if (!summary || size < WORTHWHILE_BYTES || readsGlobalOfApp(scripts, build)) return void (build.needs.isWhole = true);
  // A module must have one instance. nBob's own hold no state.
  const own = new Set(chunks.flatMap((chunk) => chunk.moduleIds.map((id) => build.keyOf(id))));
  const shared = summary.modules.filter((path) => own.has(path) && !/^.(nbob|rolldown|@oxc)/.test(path));
  if (shared.length > 0) return void Object.assign(build.needs, build.approach.shared ? { isWhole: true } : { shared });

  build.problems.push(...summary.problems);
  // Otherwise a browser would ask for a chunk only once it has the entry.
  const preloaded = new Map(
    groups.map(({ name, startsWith }) => [
      `${build.folder}/${summary.fileNames[name]}`,
      build.entries.filter((it) => startsWith.includes(it.name)).map(({ path }) => `preload:${path}`),
    ]),
  );
  for (const file of files) {
    const asPreload = build.site.hasEntries ? preloaded.get(file.path) : undefined;
    build.add({ ...file, standsFor: asPreload ?? summary.standsFor[file.path] });
  }
  for (const chunk of chunks) {
    const lists = new Map<string, string[]>();
    const isPage = chunk.isEntry && chunk.name === build.entries[0]!.name && build.packages.first.length > 0;
    if (isPage) lists.set(`import ${groups[0]!.name}`, []);
    for (const use of uses.filter((it) => it.chunk === chunk)) {
      const [group, name] = places.get(keyOf(use))!;
      const key = `${use.keyword} ${group}`;
      lists.set(key, [...(lists.get(key) ?? []), name === use.local ? name : `${name} as ${use.local}`]);
    }
    const statements = [...lists].map(([key, names]) => {
      const [keyword, group] = key.split(" ");
      return `${keyword}{${names.join(",")}}from${quoted(`./${summary.fileNames[group!]}`)};`;
    });
    if (statements.length === 0) continue;
    const start = /^(#!.*\n)?/.exec(chunk.code)![0].length;
    build.edit(chunk.fileName, { start, end: start, text: statements.join("") }, ...removals.get(chunk)!);
  }
}

const LETTERS = "etnraisoclupdfmhgbvywxkjqzETNRAISOCLUPDFMHGBVYWXKJQZ";
const shortName = (index: number): string =>
  (index < LETTERS.length ? "" : shortName(Math.floor(index / LETTERS.length) - 1)) + LETTERS[index % LETTERS.length];

const keyOf = ({ path, name }: Use): string => `${path} ${name ?? ""}`;

/** A stand-in leaves code only to build a namespace. Where that is much of the app, the package's chunk had better build it. */
function bulkyNamespaces(chunks: OutputChunk[], build: Build): string[] {
  return chunks
    .flatMap((chunk) =>
      chunk.moduleIds.flatMap((id) => {
        const path = id.slice(STAND_IN.length);
        const mayBe =
          id.startsWith(STAND_IN) && !build.packages.commonJs.has(path) && chunk.code.length < WORTHWHILE_BYTES;
        return mayBe && chunk.modules[id]!.renderedLength > BULKY_NAMESPACE_BYTES ? [path] : [];
      }),
    )
    .toSorted();
}

/** Also notes the statements that name those packages, which have to go. */
function usesIn(chunk: OutputChunk, removals: Edit[], build: Build): Use[] {
  const uses = chunk.moduleIds
    .map((id) => (id.startsWith(STAND_IN) ? id.slice(STAND_IN.length) : ""))
    .filter((path) => build.packages.commonJs.has(path))
    .map((path): Use => ({ chunk, path, name: null, keyword: "import", local: loaderOf(path) }));
  if (!chunk.imports.some((it) => it.startsWith(PACKAGE_IMPORT))) return uses;

  // They are nearly always at the top, and the tree of a whole chunk takes long to build.
  const { code } = chunk;
  const end = code.slice(code.lastIndexOf(PACKAGE_IMPORT)).search(/["'`]/) + code.lastIndexOf(PACKAGE_IMPORT) + 1;
  const top = parseSync("chunk.js", code.slice(0, end + 1), { sourceType: "module" });
  const { program } = top.errors.length === 0 ? top : parseSync("chunk.js", code, { sourceType: "module" });
  for (const node of (program.body as Node[]).filter(({ source }) => source?.value.startsWith(PACKAGE_IMPORT))) {
    const path = node.source.value.slice(PACKAGE_IMPORT.length);
    const keyword = node.type === "ImportDeclaration" ? "import" : "export";
    for (const { type, imported, local, exported } of node.specifiers as Node[]) {
      const [from, to] = exported ? [local, exported] : [imported, local];
      const name = from ? (from.name ?? from.value) : type === "ImportDefaultSpecifier" ? "default" : "*";
      uses.push({ chunk, path, name, keyword, local: code.slice(to.start, to.end) });
    }
    removals.push({ start: node.start, end: node.end, text: "" });
  }
  return uses;
}

/**
 * What the same entries need at their start goes in one chunk. What only lazy chunks need goes in one for each
 * package, so that the first load does not grow. A worker gets nothing that only pages need.
 */
function grouped(
  uses: Use[],
  chunks: OutputChunk[],
  build: Build,
): { groups: Group[]; places: Map<string, [group: string, name: string]> } {
  const byName = new Map(chunks.map((chunk) => [chunk.fileName, chunk]));
  const closureOf = (root: OutputChunk, isLazyToo: boolean): Set<OutputChunk> => {
    const found = new Set([root]);
    for (const { imports, dynamicImports } of found)
      for (const name of isLazyToo ? [...imports, ...dynamicImports] : imports)
        if (byName.has(name)) found.add(byName.get(name)!);
    return found;
  };
  const workers = new Set(build.workers.values());
  const roots = chunks
    .filter((chunk) => chunk.isEntry)
    .toSorted((a, b) => (a.name < b.name ? -1 : 1))
    .map((chunk) => {
      const isWorker = workers.has(chunk.facadeModuleId!);
      return { name: chunk.name, isWorker, starts: closureOf(chunk, false), reaches: closureOf(chunk, isWorker) };
    });

  const usesByKey = new Map<string, Use[]>();
  for (const use of uses) if (!usesByKey.get(keyOf(use))?.push(use)) usesByKey.set(keyOf(use), [use]);
  const groups = new Map<string, Group>();
  const groupFor = (key: string, stem: string, startsWith: string[], after?: string): Group => {
    const names = new Set([...groups.values()].map(({ name }) => name.toLowerCase()));
    let name = stem;
    for (let count = 2; names.has(name.toLowerCase()); count++) name = `${stem}-${count}`;
    if (!groups.has(key)) groups.set(key, { name, startsWith, runs: [], members: [], after });
    return groups.get(key)!;
  };
  const stem = chunks.some(({ name }) => /^packages\b/i.test(name)) ? "npm-packages" : "packages";
  const loneEntry = build.entries.length === 1 ? build.entries[0]!.name : undefined;
  const isAtStart = (list: Use[], root: (typeof roots)[0]): boolean => list.some(({ chunk }) => root.starts.has(chunk));
  if (build.packages.first.length > 0) groupFor(`${loneEntry}|`, stem, [loneEntry!]).runs = build.packages.first;

  const places = new Map<string, [string, string]>();
  const isLazy = (list: Use[]): number => Number(!roots.some((root) => isAtStart(list, root)));
  for (const [key, list] of [...usesByKey].toSorted(([a, x], [b, y]) => isLazy(x) - isLazy(y) || (a < b ? -1 : 1))) {
    const { path, name } = list[0]!;
    const starting = roots.filter((root) => isAtStart(list, root)).map((root) => root.name);
    const inWorkers = roots.filter((root) => root.isWorker && list.some(({ chunk }) => root.reaches.has(chunk)));
    const owner = splitSpecifier(path.slice(path.lastIndexOf("node_modules/") + "node_modules/".length))[0];
    const where = `|${inWorkers.map((root) => root.name)}`;
    const group =
      starting.length > 0
        ? groupFor(starting + where, stem, starting)
        : groupFor(
            `/${owner}${where}`,
            `${stem}-${owner.replace(/\W+/g, "-").replace(/^-/, "")}`,
            [],
            inWorkers.length > 0 ? undefined : groups.get(`${loneEntry}|`)?.name,
          );
    const short = shortName(group.members.length);
    group.members.push([path, name, short]);
    places.set(key, [group.name, short]);
  }
  return { groups: [...groups.values()], places };
}

/** A package may read, as it starts, what a module of the app has set up for it. Then it must not run first. */
function readsGlobalOfApp(scripts: File[], build: Build): boolean {
  // An entry's own code runs after all that it imports.
  const isLast = ({ path }: File): boolean => build.entries.length === 1 && build.entries[0]!.path === path;
  const earlier = build.packages.hasLate
    ? [...build.modules.values()].filter((file) => !isLast(file) && !isInPackage(file.path))
    : [];
  const names = earlier.flatMap(({ text }) => globalsSetIn(text));
  // The minifier gives out the shortest names to anything, so those count only after a dot.
  const patterns = [...new Set(names)].map((name) => {
    const word = name.replaceAll("$", "\\$");
    return name.length > 2 ? `${word}(?<![\\w$]${word})` : `\\.${word}`;
  });
  const anyName = new RegExp(`(?:${patterns.join("|")})(?![\\w$])`);
  return patterns.length > 0 && scripts.some(({ text }) => anyName.test(text));
}
