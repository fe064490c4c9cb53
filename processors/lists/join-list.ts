import type { Context, Details, File, Output, Result } from "../../lib/processor.ts";
import { joinScripts } from "../kit/join-scripts.ts";
import { joinStyles } from "../kit/join-styles.ts";
import { checkCycle, checkLevels, checkSize, isPartial, reporting } from "../kit/nesting.ts";
import { isList, readList, resultOf } from "./read-list.ts";

/** What each part counts for on top of its size, so that countless empty ones reach the limit too. */
const PART_OVERHEAD = 200;
const ignore = (): void => {};

interface Tree {
  children: (Tree | File)[];
  size: number;
  /** How many levels of lists lie below it. */
  levels: number;
}

/** Withholds the `_` files that lists name, so that a `_` list within another gets no job. The jobs report any fault. */
export function withholdParts(context: Context<unknown>): undefined {
  const quiet = { ...context, warn: ignore, error: ignore };
  const partsOf = (list: File): string[] =>
    readList(list, quiet)
      .map(({ path }) => path)
      .filter(isPartial);
  const parts = new Map(context.readAll().map((list) => [list.path, partsOf(list)]));
  const listed = new Set([...parts.values()].flat());
  // Lists that only name each other are not withheld, so that their jobs report the cycle.
  const reached = new Set([...parts].flatMap(([list, paths]) => (listed.has(list) ? [] : paths)));
  for (const path of reached) {
    context.withhold(path);
    for (const part of parts.get(path) ?? []) reached.add(part);
  }
}

export function joinList(list: File, context: Context<unknown>): Result {
  // Each list is read once, so that a result too large to make is found out without making it.
  const known = new Map<string, Tree>();
  const treeOf = (file: File, chain: string[]): Tree => {
    const tree: Tree = { children: [], size: PART_OVERHEAD, levels: 0 };
    for (const { path, place } of readList(file, context)) {
      const child = isList(path) ? nested(path, [...chain, path], place) : context.readSync(path)!;
      tree.children.push(child);
      tree.size += child.size + PART_OVERHEAD;
      if ("levels" in child) tree.levels = Math.max(tree.levels, child.levels + 1);
      checkSize(tree.size, place);
    }
    return tree;
  };
  const nested = (path: string, chain: string[], place: Details): Tree => {
    checkCycle(chain, place);
    checkLevels(chain, place, known.get(path)?.levels);
    if (!known.has(path)) known.set(path, treeOf(context.readSync(path)!, chain));
    return known.get(path)!;
  };

  return reporting(context, () => join(filesIn(treeOf(list, [list.path])), resultOf(list.path), context));
}

function filesIn({ children }: Tree, files: File[] = []): File[] {
  for (const child of children) {
    if ("children" in child) filesIn(child, files);
    else files.push(child);
  }
  return files;
}

function join(parts: File[], path: string, context: Context<unknown>): Output {
  if (/\.[cm]?js$/i.test(path)) return { path, ...joinScripts(parts) };
  if (/\.css$/i.test(path)) return { path, ...joinStyles(parts, path, context) };
  if ([...new Set(parts)].some(isBinary)) return { path, bytes: Buffer.concat(parts.map(({ bytes }) => bytes)) };
  const onOwnLines = ({ text }: File, index: number): string =>
    index === parts.length - 1 || text === "" || text.endsWith("\n") ? text : `${text}\n`;
  return { path, text: parts.map(onOwnLines).join("") };
}

/** UTF-16 has zeros too, but starts with its mark. */
const isBinary = ({ bytes }: File): boolean => bytes.includes(0) && !/^(fffe|feff)$/.test(bytes.toString("hex", 0, 2));
