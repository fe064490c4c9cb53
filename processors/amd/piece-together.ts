import { decode, encode, type SourceMapSegment } from "@jridgewell/sourcemap-codec";
import type { SourceMap } from "../../lib/processor.ts";
import type { Span } from "../kit/syntax-tree.ts";

/** A span of the old text, or new text without a line break in it, or "\n". */
export type Piece = Span | string;

/** Makes a new text from pieces of an old one, in any order. Each piece takes its part of the map along. */
export function pieceTogether(text: string, map: SourceMap, pieces: Piece[]): { text: string; map: SourceMap } {
  const old = decode(map.mappings);
  const lineStarts = [0];
  for (let at = text.indexOf("\n"); at >= 0; at = text.indexOf("\n", at + 1)) lineStarts.push(at + 1);

  const lines: SourceMapSegment[][] = [[]];
  let column = 0;
  const breakLine = (): void => {
    lines.push([]);
    column = 0;
  };

  function copySegments({ start, end }: Span): void {
    for (let line = lastAtOrBefore(lineStarts, start, (it) => it); ; line++) {
      const lineStart = lineStarts[line]!;
      const nextStart = lineStarts[line + 1] ?? Infinity;
      const [from, to] = [Math.max(start - lineStart, 0), Math.min(end, nextStart) - lineStart];
      const segments = old[line] ?? [];
      // The segment that covers the start of the piece may begin ahead of it.
      for (
        let at = Math.max(
          0,
          lastAtOrBefore(segments, from, (it) => it[0]),
        );
        at < segments.length;
        at++
      ) {
        const [oldColumn, ...origin] = segments[at]!;
        if (oldColumn >= to) break;
        lines.at(-1)!.push([column + Math.max(0, oldColumn - from), ...origin] as SourceMapSegment);
      }
      if (end < nextStart) return void (column += to - from);
      breakLine();
    }
  }

  for (const piece of pieces) {
    if (piece === "\n") breakLine();
    else if (typeof piece === "string") column += piece.length;
    else if (piece.end > piece.start) copySegments(piece);
  }
  return {
    text: pieces.map((piece) => (typeof piece === "string" ? piece : text.slice(piece.start, piece.end))).join(""),
    map: { ...map, mappings: encode(lines) },
  };
}

/** The index of the last item whose ascending key is at most `limit`, or -1. */
function lastAtOrBefore<Item>(items: Item[], limit: number, keyOf: (item: Item) => number): number {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (keyOf(items[middle]!) <= limit) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}
