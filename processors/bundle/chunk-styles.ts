// Gives each entry one stylesheet, and each lazy chunk its own, which is loaded before the chunk runs.
import { resolve } from "node:path";
import type { OutputChunk } from "rolldown";
import type { Edit } from "../../lib/processor.ts";
import { relativeUrl } from "../kit/paths.ts";
import type { Part } from "../kit/splice.ts";
import type { Build } from "./build.ts";
import type { StyleBundler } from "./bundle-styles.ts";
import { postOrder } from "./order/post-order.ts";

/**
 * Takes a chunk's URL and, for each stylesheet, its URL and those of the entries' stylesheets that hold it too.
 * The chunk is fetched meanwhile. A stylesheet that fails is tried again at the next import.
 */
const LOADER = `function $loadStyles(c,...s){if(typeof document>"u")return Promise.resolve();
let d=document,a=(rel,href)=>d.head.appendChild(Object.assign(d.createElement("link"),{rel,href})),
f=(r,u)=>[...d.querySelectorAll("link[rel="+r+"]")].find(l=>u.some(h=>h==l.href));
f("modulepreload",[c])||a("modulepreload",c);
return Promise.all(s.map(u=>{let l=f("stylesheet",u);return l?l.loading:(l=a("stylesheet",u[0])).loading=
new Promise((y,n)=>{l.onload=y;l.onerror=()=>{l.remove();n(Error("Cannot load "+l.href))}})}))}`.replaceAll("\n", "");

/** Adds the stylesheets to the build, and makes chunks load them. */
export async function addChunkStyles(chunks: OutputChunk[], styles: StyleBundler, build: Build): Promise<void> {
  const byName = new Map(chunks.map((chunk) => [chunk.fileName, chunk]));
  const idsIn = new Map(chunks.map((chunk) => [chunk, styledIds(chunk, styles)]));
  const partsOf = (ids: string[]): Part[] => ids.flatMap((id) => styles.sheets.get(id)!);
  const isStyled = (chunk: OutputChunk): boolean => idsIn.get(chunk)!.length > 0;
  const sheetOf = (fileName: string): string => `${build.folder}/${fileName.replace(/\.js$/, ".css")}`;
  const named = (names: string[]): OutputChunk[] => names.flatMap((name) => byName.get(name) ?? []);
  const staticOf = (chunk: OutputChunk): OutputChunk[] => postOrder(chunk, (it) => named(it.imports));

  const entries: { sheet: string; holds: Set<OutputChunk>; reaches: Set<OutputChunk> }[] = [];
  for (const { path, name } of build.entries) {
    const chunk = chunks.find((it) => it.isEntry && it.name === name)!;
    const styled = staticOf(chunk).filter(isStyled);
    const sheet = sheetOf(`${name}.min.js`);
    const reaches = new Set(postOrder(chunk, (it) => named([...it.imports, ...it.dynamicImports])));
    entries.push({ sheet, holds: new Set(styled), reaches });
    if (styled.length === 0) continue;
    let ids = styled.flatMap((it) => idsIn.get(it)!);
    // How modules are split over chunks must not change the cascade.
    if (styled.length > 1) {
      const order = postOrder(
        chunk.facadeModuleId ?? resolve(build.context.dir, path),
        (id) => styles.bundler.getModuleInfo(id)?.importedIds ?? [],
      );
      const [held, ordered] = [new Set(ids), new Set(order)];
      ids = [...ids.filter((id) => !ordered.has(id)), ...order.filter((id) => held.has(id))];
    }
    build.add(await styles.join(partsOf(ids), sheet));
    build.styles.set(path, sheet);
  }

  const lazySheets = new Map<string, OutputChunk>();
  for (const chunk of chunks.filter(({ dynamicImports }) => dynamicImports.length > 0)) {
    const url = (path: string): string =>
      `new URL("./${relativeUrl(`${build.folder}/${chunk.fileName}`, path)}",import.meta.url)`;
    const pages = entries.filter(({ reaches }) => reaches.has(chunk));
    const loaded = new Set(staticOf(chunk));
    const calls = new Map<string, string>();
    for (const target of named(chunk.dynamicImports)) {
      const needed = staticOf(target).filter(
        (it) => isStyled(it) && !loaded.has(it) && !pages.every(({ holds }) => holds.has(it)),
      );
      const lists = needed.map((it) => {
        const sheet = sheetOf(it.isEntry ? it.fileName.replace(/(\.min)?\.js$/, ".own$&") : it.fileName);
        lazySheets.set(sheet, it);
        return `[${[sheet, ...pages.filter(({ holds }) => holds.has(it)).map((page) => page.sheet)].map(url).join(",")}]`;
      });
      if (lists.length > 0)
        calls.set(target.fileName, `$loadStyles(${url(`${build.folder}/${target.fileName}`)},${lists.join(",")})`);
    }
    if (calls.size > 0) build.edit(chunk.fileName, ...waitForStyles(chunk.code, calls));
  }
  for (const [sheet, chunk] of lazySheets) build.add(await styles.join(partsOf(idsIn.get(chunk)!), sheet));
  dropEmptyChunks(chunks, build);
}

function styledIds(chunk: OutputChunk, { sheets, local }: StyleBundler): string[] {
  const ids = chunk.moduleIds.filter((id) => sheets.has(id));
  const modules = ids.some((id) => local.has(id)) ? chunk.modules : {};
  return ids.filter((id) => !local.has(id) || modules[id]!.renderedExports.length > 0);
}

/**
 * Puts a call in the place of each `import()` of the chunks that `loads` has code for. It is padded to the same length,
 * and the functions come last, so the map stays as it is. The names are the bundler's own, and so need no parser.
 */
function waitForStyles(code: string, loads: Map<string, string>): Edit[] {
  const names = new Map([...loads.keys()].map((fileName, index) => [fileName, `$load$${index}`]));
  const calls = [...code.matchAll(/\bimport\(["`]\.\/([^"`]+)["`]\)/g)].flatMap(
    ({ 0: { length }, 1: fileName, index }) =>
      names.has(fileName!)
        ? { start: index, end: index + length, text: `${names.get(fileName!)}()`.padEnd(length) }
        : [],
  );
  const functions = [...loads].map(
    ([fileName, load]) => `function ${names.get(fileName)}(){return ${load}.then(()=>import("./${fileName}"))}`,
  );
  return [...calls, { start: code.length, end: code.length, text: `\n${functions.join("")}${LOADER}` }];
}

/** A stylesheet that two chunks share leaves a chunk without code, which is not worth a request. */
function dropEmptyChunks(chunks: OutputChunk[], build: Build): void {
  const lazy = new Set(chunks.flatMap(({ dynamicImports }) => dynamicImports));
  for (const { fileName, code, isEntry } of chunks) {
    if (isEntry || lazy.has(fileName) || code.trim() !== "") continue;
    const statement = `import"./${fileName}";`;
    const importers = chunks.filter(({ imports }) => imports.includes(fileName));
    if (!importers.every((it) => it.code.includes(statement))) continue;
    build.dropped.add(fileName);
    for (const importer of importers) {
      const start = importer.code.indexOf(statement);
      build.edit(importer.fileName, { start, end: start + statement.length, text: " ".repeat(statement.length) });
    }
  }
}
