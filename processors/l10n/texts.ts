import type { Context, File } from "../../lib/processor.ts";
import type { Span } from "../kit/html-tokens.ts";

/** One `_('text')` in a page. */
export interface Marked extends Span {
  text: string;
}

/** Finds the marked texts, and the offsets of marks that their line does not close. */
export function findTexts(source: string): { marked: Marked[]; unclosed: number[] } {
  const marked: Marked[] = [];
  const unclosed: number[] = [];
  const closer = /(?<!\\)'\)|[\r\n]|$/g;
  for (let start = source.indexOf("_('"); start >= 0; start = source.indexOf("_('", closer.lastIndex)) {
    closer.lastIndex = start + 3;
    const { 0: found, index } = closer.exec(source)!;
    const text = source.slice(start + 3, index).replaceAll("\\'", "'");
    if (found !== "')") unclosed.push(start);
    else if (text !== "") marked.push({ start, end: index + 2, text });
  }
  return { marked, unclosed };
}

/** The same, with a warning for each of the first marks that are not closed. */
export function readTexts({ path, text }: File, context: Pick<Context<unknown>, "warn">): Marked[] {
  const { marked, unclosed } = findTexts(text);
  const fix = "End it with '), and write a quote inside it as \\'.";
  for (const offset of unclosed.slice(0, 10))
    context.warn("This text is not closed on its line, so it is not translated", { path, offset, length: 3, fix });
  return marked;
}

/** Editors differ in how they store accents; such texts are the same text. */
export const keyOf = (text: string): string => text.normalize();
