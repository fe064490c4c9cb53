import { encode, type SourceMapSegment } from "@jridgewell/sourcemap-codec";
import type { Stylesheet } from "../../kit/stylesheet.ts";

/** Converts between offsets in a text and its lines and columns, which count from 0. */
export class Lines {
  readonly #starts = [0];

  constructor(text: string) {
    for (let at = text.indexOf("\n"); at >= 0; at = text.indexOf("\n", at + 1)) this.#starts.push(at + 1);
  }

  offsetOf(line: number, column: number): number {
    return (this.#starts[line] ?? this.#starts.at(-1)!) + column;
  }

  positionOf(offset: number): [line: number, column: number] {
    let [low, high] = [0, this.#starts.length - 1];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (this.#starts[middle]! <= offset) low = middle;
      else high = middle - 1;
    }
    return [low, offset - this.#starts[low]!];
  }
}

/** Builds a stylesheet from parts of one source, and its map along with it. */
export class MappedWriter {
  readonly #parts: string[] = [];
  readonly #lines: SourceMapSegment[][] = [[]];
  #column = 0;

  write(text: string, from?: [line: number, column: number]): void {
    if (text === "") return;
    if (from) this.#lines.at(-1)!.push([this.#column, 0, ...from]);
    this.#parts.push(text);
    this.#column += text.length;
    for (let at = text.indexOf("\n"); at >= 0; at = text.indexOf("\n", at + 1)) {
      this.#lines.push([]);
      this.#column = text.length - at - 1;
    }
  }

  finish(source: string): Stylesheet {
    return {
      text: this.#parts.join(""),
      map: { version: 3, sources: [source], names: [], mappings: encode(this.#lines) },
    };
  }
}
