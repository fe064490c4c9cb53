import { isUtf8 } from "node:buffer";
import type { ActionContext, File } from "../../lib/processor.ts";
import { counted } from "../kit/counted.ts";
import { type Dictionary, type Entry, formatDictionary, readDictionary } from "./dictionary.ts";
import { patternsIn } from "./locales.ts";
import { keyOf, readTexts } from "./texts.ts";

type UpdateContext = ActionContext<{ locales: string | string[] }>;
/** The files that use each text, by its key, in the order of first use. */
type Uses = Map<string, { text: string; files: Set<string> }>;

export function updateDictionaries(files: File[], context: UpdateContext): void {
  const patterns = patternsIn(context.options.locales);
  const paths = new Set(context.list(patterns));
  const uses = usesIn(
    files.filter(({ path }) => !paths.has(path)),
    context,
  );
  if (paths.size === 0) {
    const fix = "Start a locale with an empty file, such as l10n/en.json.";
    if (uses.size > 0) context.warn(`No dictionary matches ${patterns.join(", ")}`, { fix });
    return;
  }

  // All are read first, so that a fault in one leaves every one as it was.
  const read = [...paths]
    .map((path) => context.readSync(path)!)
    .map((file) => ({ file, old: readForUpdate(file, context) }));
  if (read.some(({ old }) => !old)) return;
  const changed: Record<string, { added: number; unused: number }> = {};
  for (const { file, old } of read) {
    const updated = { ...old!, entries: updatedEntries(old!.entries, uses) };
    const text = formatDictionary(updated);
    if (text === formatDictionary(old!) && file.text.includes("{")) continue;
    context.write(file.path, file.text.includes("\r\n") ? text.replaceAll("\n", "\r\n") : text);
    const added = [...uses.keys()].filter((key) => !old!.entries.has(key)).length;
    changed[file.path] = { added, unused: updated.entries.size - uses.size };
  }
  const count = Object.keys(changed).length;
  const outcome = `${count} of ${counted(paths.size, "dictionary", "dictionaries")} ${context.dryRun ? "to change" : "changed"}`;
  context.report(`${counted(uses.size, "text")}, ${outcome}`, changed);
}

function usesIn(files: File[], context: UpdateContext): Uses {
  const uses: Uses = new Map();
  for (const file of files) {
    const { path } = file;
    for (const { text } of readTexts(file, context)) {
      if (!uses.get(keyOf(text))?.files.add(path)) uses.set(keyOf(text), { text, files: new Set([path]) });
    }
  }
  return uses;
}

/** A dictionary that can be written back without losing a translation. */
function readForUpdate(file: File, context: UpdateContext): Dictionary | undefined {
  if (wouldBeGarbled(file.bytes)) {
    const message = "This dictionary is neither UTF-8 nor Windows-1252 throughout, so writing it back would garble it";
    return void context.error(message, { path: file.path, fix: "Check its texts in an editor, and save it as UTF-8." });
  }
  const dictionary = readDictionary(file, context);
  for (const { text, offset } of dictionary?.hidden ?? []) {
    const fix = "Remove the entry that you do not want.";
    context.error(`"${text}" has another translation further down`, { path: file.path, offset, fix });
  }
  return dictionary?.hidden.length ? undefined : dictionary;
}

/** What is not UTF-8 is read as Windows-1252, which is wrong if it has UTF-8 in it, or whole words beyond ASCII. */
function wouldBeGarbled(bytes: Buffer): boolean {
  const isUtf16 = bytes.includes(0);
  return !isUtf16 && !isUtf8(bytes) && /[\xC2-\xC5\xE2][\x80-\xBF]|[\x80-\xFF]{4}/.test(bytes.toString("latin1"));
}

function updatedEntries(old: Map<string, Entry>, uses: Uses): Map<string, Entry> {
  const entries = new Map<string, Entry>();
  const add = (key: string, entry: Entry, files: string[]): void => {
    const { files: _, localization: __, ...rest } = entry.record;
    entries.set(key, { ...entry, record: { files, localization: entry.localization ?? entry.text, ...rest } });
  };
  for (const [key, { text, files }] of uses) {
    add(key, old.get(key) ?? { text, localization: text, record: {}, comments: [], offset: 0 }, [...files]);
  }
  for (const [key, entry] of old) if (!uses.has(key) && wasEdited(entry)) add(key, entry, []);
  return entries;
}

/** Such an entry stays when no page uses its text any more. */
function wasEdited({ text, localization = text, record, comments }: Entry): boolean {
  const hasNotes = comments.length > 0 || Object.keys(record).some((key) => key !== "files" && key !== "localization");
  return localization !== text || hasNotes;
}
