// Compilers spell out escapes, which garbles them where a host sends no charset.
import { CssTokenizer } from "../../kit/css-tokens.ts";
import { applyEdits, type Edit } from "../../kit/edit.ts";
import type { Stylesheet } from "../../kit/stylesheet.ts";

const NON_ASCII = /[^\0-\x7f]/gu;
export const CHARSET = '@charset "UTF-8";';

export const isAscii = (text: string): boolean => Buffer.byteLength(text) === text.length;

/** The space ends the escape, and is no part of the text. */
const escape = (character: string): string => `\\${character.codePointAt(0)!.toString(16)} `;

export const escapeNonAscii = (text: string): string => text.replace(NON_ASCII, escape);

/** Escapes again the characters that none of the `sources` holds. The sheet has a `@charset` only if it needs one. */
export function restoreEscapes(sheet: Stylesheet, sources: () => string[]): Stylesheet {
  const { text } = sheet;
  if (isAscii(text)) return sheet;
  const typed = new Set(sources().flatMap((source) => [...new Set(source.match(NON_ASCII))]));
  const edits: Edit[] = [];
  let needsCharset = false;
  for (const tokens = new CssTokenizer(text); tokens.next() !== "end";) {
    if (tokens.type === "comment" || isAscii(tokens.text)) continue;
    for (const { 0: found, 1: character, index } of tokens.text.matchAll(/\\?([^\0-\x7f])|\\./gu)) {
      if (!character) continue;
      const [start, end] = [tokens.start + index, tokens.start + index + found.length];
      const endsString = tokens.type === "string" && end === tokens.valueEnd;
      if (typed.has(character)) needsCharset = true;
      else edits.push({ start, end, text: endsString ? escape(character).trimEnd() : escape(character) });
    }
  }
  const hasCharset = text.startsWith(CHARSET);
  if (hasCharset && !needsCharset) edits.unshift({ start: 0, end: CHARSET.length, text: "" });
  if (needsCharset && !text.startsWith("@charset ")) edits.unshift({ start: 0, end: 0, text: CHARSET });
  return applyEdits(sheet, edits) as Stylesheet;
}
