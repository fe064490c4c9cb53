import { encodeNumber } from "../../../lib/processor.ts";
import type { CssNode } from "../../kit/css-rules.ts";
import type { Stylesheet } from "../../kit/stylesheet.ts";

/** Writes nodes that come from one source, and their map. Only a line feed ends a line, as in every CSS map. */
export class Printer {
  readonly #source: string;
  readonly #lineStarts = [0];
  readonly #texts: string[] = [];
  readonly #mappings: string[] = [];
  #column = 0;
  /** Where the last segment was, since each counts from the one before. `column` is -1 at the start of a line. */
  readonly #last = { column: -1, sourceLine: 0, sourceColumn: 0 };
  /** How many of the texts and of the mappings are joined already. */
  #joined = 0;

  constructor(source: string) {
    this.#source = source;
    for (let at = source.indexOf("\n"); at >= 0; at = source.indexOf("\n", at + 1)) this.#lineStarts.push(at + 1);
  }

  print(nodes: CssNode[], isBlock = false): void {
    for (let at = 0; at < nodes.length; at++) {
      const { type, text, start, children } = nodes[at]!;
      this.#mark(start);
      if (children) {
        this.write(`${text}{`);
        this.print(children, true);
        this.write("}");
      } else {
        const needsEnd = isBlock ? at < nodes.length - 1 && type !== "comment" : type === "at-rule";
        this.write(needsEnd ? `${text};` : text);
      }
    }
  }

  /** Writes a part of the source as it is. */
  copy(start: number, end: number): void {
    for (const line of this.#source.slice(start, end).split(/(?<=[\n{};])/)) {
      const indent = Math.max(0, line.search(/\S/));
      this.write(line.slice(0, indent));
      this.#mark(start + indent);
      this.write(line.slice(indent));
      start += line.length;
    }
  }

  write(text: string): void {
    this.#texts.push(text);
    this.#column += text.length;
    for (let at = text.indexOf("\n"); at >= 0; at = text.indexOf("\n", at + 1)) {
      this.#mappings.push(";");
      this.#column = text.length - at - 1;
      this.#last.column = -1;
    }
  }

  /** Joins the small strings written so far, each of which takes many times its length in memory. */
  flush(): void {
    for (const parts of [this.#texts, this.#mappings]) parts.push(parts.splice(this.#joined).join(""));
    this.#joined++;
  }

  finish(path: string): Stylesheet {
    const map = { version: 3 as const, sources: [path], names: [], mappings: this.#mappings.join("") };
    return { text: this.#texts.join(""), map };
  }

  #mark(offset: number): void {
    const [starts, last] = [this.#lineStarts, this.#last];
    let line = 0;
    for (let high = starts.length - 1; line < high;) {
      const middle = (line + high + 1) >> 1;
      if (starts[middle]! <= offset) line = middle;
      else high = middle - 1;
    }
    const sourceColumn = offset - starts[line]!;
    const column = last.column < 0 ? encodeNumber(this.#column) : `,${encodeNumber(this.#column - last.column)}`;
    this.#mappings.push(
      `${column}A${encodeNumber(line - last.sourceLine)}${encodeNumber(sourceColumn - last.sourceColumn)}`,
    );
    last.column = this.#column;
    last.sourceLine = line;
    last.sourceColumn = sourceColumn;
  }
}
