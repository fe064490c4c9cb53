// A dictionary is `{ "text": { "files": [...], "localization": "…" } }`. People keep these files for years and edit
// them by hand, so `"text": "…"` is read too, and comments and unknown keys outlive an update.
import { createScanner, getNodeValue, type Node } from "jsonc-parser";
import type { Context, File, JsonObject } from "../../lib/processor.ts";
import { readJsonObject } from "../kit/read-json.ts";
import { keyOf } from "./texts.ts";

export interface Entry {
  text: string;
  /** Missing if the entry has none. An empty one is meant to be empty. */
  localization: string | undefined;
  /** All its keys, as stored. */
  record: JsonObject;
  comments: string[];
  offset: number;
}

export interface Dictionary {
  /** By `keyOf` their text. */
  entries: Map<string, Entry>;
  /** Entries that a later one with another translation hides. */
  hidden: Entry[];
  /** Comments above and below the object. */
  header: string[];
  footer: string[];
}

const ENTRY_FIX = 'Write it as "text": { "localization": "translation" }.';

/** Reports every fault, and gives nothing if there was one. */
export function readDictionary(file: File, context: Pick<Context<unknown>, "error">): Dictionary | undefined {
  const root = readJsonObject(file, context);
  if (!root) return undefined;
  const properties = root.children!;
  const dictionary: Dictionary = { entries: new Map(), hidden: [], header: [], footer: [] };
  const comments = commentsOf(file.text, root, dictionary);
  let isValid = true;

  for (const [index, { children, offset }] of properties.entries()) {
    const [key, value] = children as [Node, Node];
    const text = key.value as string;
    const fault = faultIn(value);
    if (fault) {
      context.error(`The entry for "${text}" ${fault}`, { path: file.path, offset: value.offset, fix: ENTRY_FIX });
      isValid = false;
      continue;
    }
    const record = (value.type === "object" ? getNodeValue(value) : { localization: value.value }) as JsonObject;
    const localization = (record.localization ?? undefined) as string | undefined;
    const entry: Entry = { text, localization, record, comments: comments[index] ?? [], offset };
    const earlier = dictionary.entries.get(keyOf(text));
    if (earlier && (earlier.localization ?? localization) !== localization) dictionary.hidden.push(earlier);
    if (earlier) entry.comments.unshift(...earlier.comments);
    dictionary.entries.set(keyOf(text), entry);
  }
  return isValid ? dictionary : undefined;
}

function faultIn(value: Node): string | undefined {
  if (value.type === "string" || value.type === "null") return undefined;
  if (value.type !== "object") return "is neither an object nor a string";
  const given = value.children!.filter(({ children }) => children![0]!.value === "localization");
  if (given.length > 1) return "has two localizations";
  const type = given[0]?.children![1]!.type ?? "null";
  return type === "string" || type === "null" ? undefined : "has a localization that is not a string";
}

/** The comments of each property: those above it, inside it, and after it on its last line. */
function commentsOf(text: string, root: Node, { header, footer }: Dictionary): string[][] {
  const byProperty: string[][] = [];
  if (!/\/[/*]/.test(text)) return byProperty;
  const ends = root.children!.map(({ offset, length }) => offset + length);
  const scanner = createScanner(text);
  let index = 0;
  for (scanner.scan(); scanner.getTokenOffset() < text.length; scanner.scan()) {
    const offset = scanner.getTokenOffset();
    const endsLine = text[offset] === "\n" || text[offset] === "\r";
    if (endsLine) while (index < ends.length && ends[index]! <= offset) index++;
    if (text[offset] !== "/") continue;
    const comment = text.slice(offset, scanner.getPosition()).replaceAll("\r\n", "\n");
    if (offset < root.offset || root.length === 0) header.push(comment);
    else if (index < ends.length) (byProperty[index] ??= []).push(comment);
    else footer.push(comment);
  }
  return byProperty;
}

/** Not one `JSON.stringify`, since an object would move texts such as "404" to the front. */
export function formatDictionary({ entries, header, footer }: Dictionary): string {
  const items = [...entries.values()].map(({ text, record, comments }) => {
    const value = JSON.stringify(record, null, "\t").replaceAll("\n", "\n\t");
    return [...comments, `${JSON.stringify(text)}: ${value}`].map((line) => `\t${line}`).join("\n");
  });
  return [...header, items.length > 0 ? `{\n${items.join(",\n")}\n}` : "{}", ...footer, ""].join("\n");
}
