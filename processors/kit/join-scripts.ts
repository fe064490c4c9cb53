import type { SourceMap } from "../../lib/processor.ts";
import { withoutLineSeparators } from "./script-text.ts";
import { type Part, Splicer, withMap } from "./splice.ts";

const PROLOGUE = /\s+|\/\/.*|\/\*[^]*?\*\/|(["'])use (\w+)\1;?/y;
const MAP_COMMENT = /^(?:\/\/[#@] source(?:Mapping)?URL=[^\s"'`]*|\/\*[#@] sourceMappingURL=\S*\s*\*\/)$/;

/** Joins scripts so that none changes the meaning of the next. */
export function joinScripts(
  parts: readonly Part[],
  options?: { withSourceTexts: boolean },
): { text: string; map: SourceMap } {
  const splicer = new Splicer();
  // A directive at the very top would hold for every file.
  const strict = parts.filter(({ text }) => text.includes("use strict") && isStrict(text));
  if (strict.length > 0 && strict.length < parts.length) splicer.addGlue(";");

  let isOpen = false;
  for (const part of parts.map(withLineFeeds)) {
    const text = withoutMapComment(part.text).replace(/^#!/, "//");
    if (text === "") continue;
    // After a line break, only punctuation can continue the statement before it.
    if (isOpen && !/^\s*[\w$!]/.test(text)) splicer.addGlue(";");
    splicer.add({ text, map: withMap(part).map });
    isOpen = !text.endsWith(";") || text.includes("//", text.lastIndexOf("\n") + 1);
  }
  return splicer.finish(options);
}

/** Browsers count other line ends too, which would shift the maps of all files that follow. */
function withLineFeeds(part: Part): Part {
  const script = withoutLineSeparators(part);
  const { path, text } = script;
  return text.includes("\r") ? { path, text: text.replace(/\r(?!\n)/g, "\n"), map: script.map } : script;
}

function isStrict(text: string): boolean {
  PROLOGUE.lastIndex = 0;
  for (let match; (match = PROLOGUE.exec(text));) if (match[2] === "strict") return true;
  return false;
}

/** Also drops white space at the end. */
export function withoutMapComment(text: string): string {
  const trimmed = text.trimEnd();
  if (!trimmed.includes("URL=", trimmed.lastIndexOf("\n") + 1)) return trimmed;
  const start = Math.max(trimmed.lastIndexOf("# source"), trimmed.lastIndexOf("@ source")) - 2;
  return start >= 0 && MAP_COMMENT.test(trimmed.slice(start)) ? withoutMapComment(trimmed.slice(0, start)) : trimmed;
}
