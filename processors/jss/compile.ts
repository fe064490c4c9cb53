import { Fault } from "../kit/nesting.ts";

/** The function through which compiled code writes the text between blocks. */
export const WRITE_TEXT = "__writeText";

export interface Compiled {
  /** One script for all blocks, so that a loop can start in one and end in another. */
  code: string;
  /** For each line of the code, the offset in the source where it starts. */
  lineOffsets: number[];
}

export function compileJss(source: string, path: string): Compiled {
  const lines: string[] = [];
  const lineOffsets: number[] = [];
  const add = (line: string, offset: number): void => {
    lines.push(line);
    lineOffsets.push(offset);
  };

  for (let at = 0; at < source.length;) {
    const open = source.indexOf("<js>", at);
    const text = source.slice(at, open < 0 ? undefined : open);
    if (text !== "") add(`${WRITE_TEXT}(${JSON.stringify(text).replace(/[\u2028\u2029]/g, escaped)});`, at);
    if (open < 0) break;
    const close = source.indexOf("</js>", open);
    if (close < 0) throw new Fault("This <js> is never closed", { path, offset: open, length: 4, fix: "Add </js>." });
    const block = source.slice(open + 4, close);
    // Such a start would continue the last statement of the block before.
    if (text === "" && /^\s*([([`+-]|\/[^/*])/.test(block)) add(";", open);
    let offset = open + 4;
    for (const [index, piece] of block.split(/(\r\n|[\n\r\u2028\u2029])/).entries()) {
      if (index % 2 === 0) add(piece, offset);
      offset += piece.length;
    }
    at = close + 5;
  }
  return { code: lines.join("\n"), lineOffsets };
}

const escaped = (character: string): string => `\\u${character.charCodeAt(0).toString(16)}`;
