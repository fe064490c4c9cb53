import type { File, Output } from "../../lib/processor.ts";
import { type Edit, editFile } from "../kit/edit.ts";
import { type SubstituteContext, Substitutes } from "./values.ts";

const MAX_TEXT_BYTES = 200_000_000;

export function substitute(file: File, context: SubstituteContext): Output {
  const substitutes = new Substitutes(context);
  const path = substitutes.pathOf(file.path);
  const edits = mayHoldKeys(file, substitutes, context) ? editsFor(file, substitutes) : [];
  return { ...editFile(file, edits), path };
}

/** Looks at the bytes, so that a file without keys is not decoded, and draws no warning about its encoding. */
function mayHoldKeys(file: File, { pattern }: Substitutes, { options, select, warn }: SubstituteContext): boolean {
  if (select([file.path], options.textFiles).length === 0) return false;
  if (file.size > MAX_TEXT_BYTES) {
    warn("This file is larger than the limit of 200 MB for text, so its text is not substituted");
    return false;
  }
  const { bytes } = file;
  if (bytes.includes("_\0_")) return true;
  return (
    bytes.includes("__") && (/[^\p{ASCII}]/u.test(pattern.source) || bytes.toString("latin1").search(pattern) >= 0)
  );
}

function editsFor({ path, text }: File, substitutes: Substitutes): Edit[] {
  const edits: Edit[] = [];
  for (const { 0: placeholder, 1: key, index } of text.matchAll(substitutes.pattern)) {
    const edit = { start: index, end: index + placeholder.length };
    if (!key!.endsWith("_JSON")) {
      edits.push({ ...edit, text: substitutes.textOf(key!) });
      continue;
    }
    const quote = text[index - 1] ?? "";
    const isQuoted = /["'`]/.test(quote) && text[edit.end] === quote && index > (edits.at(-1)?.end ?? 0);
    if (isQuoted) Object.assign(edit, { start: index - 1, end: edit.end + 1 });
    const json = toSafeJson(substitutes.valueOf(key!));
    const around = [text.slice(Math.max(0, edit.start - 2), edit.start), text.slice(edit.end, edit.end + 2)] as const;
    edits.push({ ...edit, text: isQuoted && /\.[cm]?js$/.test(path) ? fitted(json, ...around) : json });
  }
  return edits;
}

/** Nothing in it can end a `<script>` or a line of older JavaScript. */
function toSafeJson(value: unknown): string {
  const escape = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return JSON.stringify(value).replace(/[<\u2028\u2029]/g, escape);
}

/** A minifier drops the brackets and spaces that a string does not need, but another value may. */
function fitted(json: string, before: string, after: string): string {
  const isBlock = json.startsWith("{") && /(^|=>|[;{}\n])$/.test(before);
  const isLooseNumber = /^[-\d]/.test(json) && (/^(\.|\*\*)/.test(after) || before.endsWith("-"));
  if (isBlock || isLooseNumber) return `(${json})`;
  return (/[\w$]$/.test(before) ? " " : "") + json + (/^[\w$]/.test(after) ? " " : "");
}
