import type { SourceMap } from "../../lib/processor.ts";
import { encodeNumber, NumberReader } from "./vlq.ts";

/** Text with the map that leads back to its sources, if it has one. */
export interface Mapped {
  text: string;
  map?: SourceMap | undefined;
}

export interface Edit {
  start: number;
  end: number;
  text: string;
}

/** Applies edits, which are in order and do not overlap, and moves the map's segments along. */
export function applyEdits({ text, map }: Mapped, edits: Edit[]): Mapped {
  let result = "";
  let done = 0;
  let movesNothing = true;
  for (const edit of edits) {
    result += text.slice(done, edit.start) + edit.text;
    done = edit.end;
    movesNothing &&=
      edit.text.length === edit.end - edit.start && !(edit.text + text.slice(edit.start, done)).includes("\n");
  }
  result += text.slice(done);
  return {
    text: result,
    map: map && !movesNothing ? { ...map, mappings: shift(map.mappings, text, result, edits) } : map,
  };
}

/** Only a segment's first number, its column, depends on where it lies. Lines without an edit are copied whole. */
function shift(mappings: string, before: string, after: string, edits: Edit[]): string {
  const lines: string[] = [];
  const old = { start: 0, end: -1 };
  const fresh = { start: 0, end: lineEnd(after, 0), segments: [] as string[], column: 0 };
  const advanceTo = (offset: number): void => {
    while (offset > fresh.end && fresh.end < after.length) {
      lines.push(fresh.segments.join(","));
      Object.assign(fresh, { start: fresh.end + 1, end: lineEnd(after, fresh.end + 1), segments: [], column: 0 });
    }
  };
  let [next, moved] = [0, 0];
  const newOffset = (offset: number): number => {
    for (let edit; (edit = edits[next]) && edit.end <= offset; next++)
      moved += edit.text.length - (edit.end - edit.start);
    return Math.min(offset, edits[next]?.start ?? offset) + moved;
  };

  for (const line of mappings.split(";")) {
    old.start = old.end + 1;
    if (old.start > before.length) break;
    old.end = lineEnd(before, old.start);
    const start = newOffset(old.start);
    advanceTo(start);
    if (line === "") continue;
    if (start === fresh.start && fresh.segments.length === 0 && (edits[next]?.start ?? Infinity) > old.end) {
      fresh.segments.push(line);
      continue;
    }
    let column = 0;
    for (const segment of line.split(",")) {
      const reader = new NumberReader(segment);
      column += reader.next();
      const offset = newOffset(Math.min(old.start + column, old.end));
      if (offset >= after.length) return [...lines, fresh.segments.join(",")].join(";");
      advanceTo(offset);
      fresh.segments.push(encodeNumber(offset - fresh.start - fresh.column) + segment.slice(reader.at));
      fresh.column = offset - fresh.start;
    }
  }
  return [...lines, fresh.segments.join(",")].join(";");
}

function lineEnd(text: string, from: number): number {
  const end = text.indexOf("\n", from);
  return end < 0 ? text.length : end;
}
