import { decodeText } from "../diagnostics/decode-text.ts";
import { locate, type Located, offsetOf } from "../diagnostics/locate.ts";
import { originalOf } from "../files/trace-map.ts";
import type { Details } from "../processor.ts";
import type { JobFile } from "./job-file.ts";
import type { Host } from "./job.ts";

interface Files {
  host: Host;
  read(path: string): JobFile | undefined;
  readSource(path: string): JobFile | undefined;
}

/** Finds, in the file that the user wrote, a position that a job names in the file that it was given. */
export function sourcePosition(
  path: string,
  details: Details & { inSource?: boolean },
  files: Files,
): Located & { path: string } {
  const file = details.inSource ? files.readSource(path) : files.read(path);
  if (!file) return { path, line: details.line, column: details.column };
  const { origin, madeBy } = file.entry;
  const hasPosition = (details.near ?? details.offset ?? details.line) !== undefined;
  if (!hasPosition) return { path: madeBy.length > 0 && files.host.probe(origin) ? origin : path };

  const { text } = file;
  const position = details.near === undefined ? details : find(text, details.near);
  const here = { path, ...locate(text, position) };
  if (madeBy.length === 0 || here.line === undefined) return here;

  const original = file.map && originalOf(file.map, here.line, here.column!);
  if (original) {
    const { line, column } = original;
    return { path: original.path, line, column, ...(original.text && locate(original.text, { line, column })) };
  }
  // Without a map, look for the same words in the source.
  const source = files.host.source(origin);
  if (!source) return here;
  const written = decodeText(source.content.read(), origin).text;
  if (written === text) return { ...here, path: origin };
  const start = offsetOf(text, position)!;
  for (const length of [position.length ?? 40, 20, 10]) {
    const found = find(written, text.slice(start, start + length));
    if (found.offset !== undefined) return { path: origin, ...locate(written, { ...found, length: position.length }) };
  }
  return { ...here, path: origin, line: undefined, column: undefined };
}

function find(text: string, words: string): Details {
  const offset = words ? text.indexOf(words) : -1;
  return offset < 0 ? {} : { offset, length: words.length };
}
