// Changes text and keeps its source map right. Built-in steps get this from `kit/edit.ts`, others as `context.edit`.
import { type SourceMap, withMappings } from "./source-map.ts";
import { encodeNumber, NumberReader } from "./vlq.ts";

/** Text with the map that leads back to its sources, if it has one. */
export interface Mapped {
  text: string;
  map?: SourceMap | undefined;
}

/** Puts `text` in place of the characters from `start` up to `end`. */
export interface Edit {
  start: number;
  end: number;
  text: string;
}

/** A file with the edits made, in any order. A script or a stylesheet that has no map yet gets one. */
export function editFile(file: Mapped & { path: string }, edits: readonly Edit[]): Mapped & { path: string } {
  if (edits.length === 0) return file;
  const { path, text } = file;
  const sorted = edits.toSorted((a, b) => a.start - b.start || a.end - b.end);
  sorted.forEach(({ start, end }, index) => {
    if (!(start >= 0 && start <= end && end <= text.length))
      throw new Error(`The edit from ${start} to ${end} does not lie within the text's ${text.length} characters`);
    if (start < (sorted[index - 1]?.end ?? 0)) throw new Error(`Two edits overlap at offset ${start}`);
  });
  const tokens = (): number[] => Array.from(text.matchAll(/[\w$]+|\S/g), ({ index }) => index);
  const map =
    file.map ?? (/\.([cm]?[jt]sx?|css|less|s[ac]ss)$/i.test(path) ? identityMap(path, text, tokens()) : undefined);
  return { ...file, ...applyEdits({ text, map }, sorted) };
}

/** Applies edits, which are in order and do not overlap, and moves the map's segments along. */
export function applyEdits({ text, map }: Mapped, edits: readonly Edit[]): Mapped {
  let result = "";
  let done = 0;
  let movesNothing = true;
  for (const edit of edits) {
    result += text.slice(done, edit.start) + edit.text;
    done = edit.end;
    movesNothing &&=
      edit.start === text.length ||
      (edit.text.length === edit.end - edit.start && !(edit.text + text.slice(edit.start, done)).includes("\n"));
  }
  result += text.slice(done);
  return {
    text: result,
    map: map && !movesNothing ? withMappings(map, shift(map.mappings, text, result, edits)) : map,
  };
}

/** Only a segment's first number, its column, depends on where it lies. Lines without an edit are copied whole. */
function shift(mappings: string, before: string, after: string, edits: readonly Edit[]): string {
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
    for (let from = 0, to; from < line.length; from = to + 1) {
      to = line.indexOf(",", from) >>> 0;
      const segment = line.slice(from, to);
      const reader = new NumberReader(segment);
      column += reader.next();
      const offset = newOffset(Math.min(old.start + column, old.end));
      if (offset >= after.length) return [...lines, fresh.segments.join(",")].join(";");
      advanceTo(offset);
      fresh.segments.push(encodeNumber(offset - fresh.start - fresh.column) + segment.slice(reader.at));
      fresh.column = offset - fresh.start;
      // Past the line's last edit the distances stay, which on a minified line is most of it.
      if (
        to < line.length &&
        (edits[next]?.start ?? Infinity) >= old.end &&
        (edits[next]?.start !== old.end || old.end === before.length)
      ) {
        fresh.segments.push(line.slice(to + 1));
        break;
      }
    }
  }
  return [...lines, fresh.segments.join(",")].join(";");
}

/** Points the start of each line at itself, and each of the ascending `offsets` too. */
export function identityMap(path: string, text: string, offsets: number[] = []): SourceMap {
  let [mappings, lineStart, next] = ["AAAA", 0, 0];
  for (;;) {
    const end = lineEnd(text, lineStart);
    let column = 0;
    for (; next < offsets.length && offsets[next]! <= end; next++) {
      const step = offsets[next]! - lineStart - column;
      if (step > 0) mappings += `,${encodeNumber(step)}AA${encodeNumber(step)}`;
      column += step;
    }
    if (end === text.length) return { version: 3, sources: [path], sourcesContent: [text], names: [], mappings };
    mappings += `;AAC${encodeNumber(-column)}`;
    lineStart = end + 1;
  }
}

function lineEnd(text: string, from: number): number {
  const end = text.indexOf("\n", from);
  return end < 0 ? text.length : end;
}
