import { encodeNumber } from "../../../lib/processor.ts";
import type { CssNode } from "../../kit/css-rules.ts";
import type { Stylesheet } from "../../kit/stylesheet.ts";

/** Most steps in a map are small. */
const NUMBERS = Array.from({ length: 256 }, (_, index) => encodeNumber(index - 128));
const encoded = (number: number): string => NUMBERS[number + 128] ?? encodeNumber(number);

/** Writes nodes that come from one source, and their map. Only a line feed ends a line, as in every CSS map. */
export class Printer {
  readonly #source: string;
  readonly #done: { text: string; mappings: string }[] = [];
  #text = "";
  #mappings = "";
  #column = 0;
  /** Where the last segment was, since each counts from the one before. The column is -1 at the start of a line. */
  #lastColumn = -1;
  #sourceColumn = 0;
  #sourceLine = 0;
  readonly #lineStarts = [0];

  constructor(source: string) {
    this.#source = source;
    for (let at = source.indexOf("\n"); at >= 0; at = source.indexOf("\n", at + 1)) this.#lineStarts.push(at + 1);
    this.#lineStarts.push(source.length + 1);
  }

  print(nodes: CssNode[], isBlock = false): void {
    for (let at = 0; at < nodes.length; at++) {
      const { type, text, start, children, isOpen } = nodes[at]!;
      const needsEnd = isBlock ? at < nodes.length - 1 && type !== "comment" : type === "at-rule";
      this.#write(start, text, children ? "{" : needsEnd ? ";" : "");
      if (!children) continue;
      this.print(children, !isOpen);
      if (isOpen) continue;
      this.#text += "}";
      this.#column++;
    }
  }

  /** Writes a part of the source as it is. */
  copy(start: number, end: number): void {
    for (const part of this.#source.slice(start, end).split(/(?<=[\n{};][ \t]{0,40})(?=\S)/)) {
      this.#write(start, part, "");
      start += part.length;
    }
  }

  /** Puts aside what is written so far as two flat strings. As many small ones, it takes ten times the memory. */
  flush(): void {
    const [text = "", mappings = ""] = [this.#text, this.#mappings].map((rope) =>
      [rope.slice(0, 1), rope.slice(1)].join(""),
    );
    this.#done.push({ text, mappings });
    this.#text = this.#mappings = "";
  }

  /** `prefix` goes ahead of all that was written. */
  finish(path: string, prefix: string): Stylesheet {
    const all = [...this.#done, { text: this.#text, mappings: this.#mappings }];
    const mappings = all.map((it) => it.mappings).join("");
    return {
      text: [prefix, ...all.map((it) => it.text)].join(""),
      map: { version: 3, sources: [path], names: [], mappings: mappings && encoded(prefix.length) + mappings.slice(1) },
    };
  }

  /** Writes a text that was at `offset` in the source, and the punctuation after it. */
  #write(offset: number, text: string, punctuation: string): void {
    const starts = this.#lineStarts;
    let line = this.#sourceLine;
    // Nearly always it is this line or one of the next. Lowering jumps back and forth.
    if (starts[line]! > offset || (starts[line + 4] ?? Infinity) <= offset) line = this.#lineOf(offset);
    while (starts[line + 1]! <= offset) line++;
    const column = offset - starts[line]!;
    const step = this.#lastColumn < 0 ? encoded(this.#column) : `,${encoded(this.#column - this.#lastColumn)}`;
    this.#mappings += `${step}A${encoded(line - this.#sourceLine)}${encoded(column - this.#sourceColumn)}`;
    this.#sourceLine = line;
    this.#sourceColumn = column;
    this.#lastColumn = this.#column;

    this.#text += text + punctuation;
    this.#column += text.length + punctuation.length;
    for (let at = text.indexOf("\n"); at >= 0; at = text.indexOf("\n", at + 1)) {
      this.#mappings += ";";
      this.#column = text.length - at - 1 + punctuation.length;
      this.#lastColumn = -1;
    }
  }

  #lineOf(offset: number): number {
    let line = 0;
    for (let high = this.#lineStarts.length - 1; line < high;) {
      const middle = (line + high + 1) >> 1;
      if (this.#lineStarts[middle]! <= offset) line = middle;
      else high = middle - 1;
    }
    return line;
  }
}
