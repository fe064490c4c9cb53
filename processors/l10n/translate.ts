import type { Context, File, Output } from "../../lib/processor.ts";
import { type Dictionary, readDictionary } from "./dictionary.ts";
import { escapesFor } from "./escape.ts";
import { localeOf, localizedPath, patternsIn } from "./locales.ts";
import { findTexts, keyOf, readTexts } from "./texts.ts";

interface MakeOptions {
  locales: string | string[];
  default: string | null;
  escape: boolean;
}

export interface Locale {
  name: string;
  isDefault: boolean;
  /** Only those that differ from their text, so that collecting new texts reruns no job. */
  translations: Record<string, string>;
}

const SHOWN = 5;

/** Reads the dictionaries once for all pages, and says what each lacks. */
export function readLocales(context: Context<MakeOptions>): Locale[] {
  const { options } = context;
  const patterns = patternsIn(options.locales);
  const files = context.readAll(patterns).toSorted((a, b) => (localeOf(a.path) < localeOf(b.path) ? -1 : 1));
  const paths = new Set(files.map(({ path }) => path));
  const pages = context.readAll().filter(({ path }) => !paths.has(path));
  if (pages.length === 0) return [];
  if (files.length === 0) {
    const fix = "Create an empty file such as l10n/en.json, and run nb update:l10n.";
    context.warn(`No dictionary matches ${patterns.join(", ")}, so texts stay as they are`, { fix });
    return [{ name: "l10n", isDefault: true, translations: {} }];
  }

  const names = files.map(({ path }) => localeOf(path));
  const defaultName = options.default || names[0]!;
  if (!names.includes(defaultName)) {
    const fix = `Set default to one of: ${names.join(", ")}.`;
    context.error(`The default locale ${defaultName} has no dictionary`, { fix });
  }
  const used = new Set(pages.flatMap(({ text }) => findTexts(text).marked.map((it) => keyOf(it.text))));
  return files.flatMap((file, index) => {
    const dictionary = readDictionary(file, context);
    if (!dictionary) return [];
    warnOfGaps(file.path, dictionary, used, context);
    const translated = [...dictionary.entries].filter(([, { text, localization = text }]) => localization !== text);
    const translations = Object.fromEntries(translated.map(([key, entry]) => [key, entry.localization!]));
    return { name: names[index]!, isDefault: names[index] === defaultName, translations };
  });
}

function warnOfGaps(
  path: string,
  { entries, hidden }: Dictionary,
  used: Set<string>,
  context: Context<MakeOptions>,
): void {
  const missing = [...used].filter((key) => entries.get(key)?.localization === undefined);
  if (missing.length > 0) {
    const notes = missing.slice(0, SHOWN).map((text) => JSON.stringify(text));
    if (missing.length > SHOWN) notes.push(`and ${missing.length - SHOWN} more`);
    const count = missing.length === 1 ? "1 text has" : `${missing.length} texts have`;
    const fix = "Run nb update:l10n, then fill in each localization.";
    context.warn(`${count} no translation for ${localeOf(path)}`, { path, notes, fix });
  }
  for (const { text, offset } of hidden.slice(0, SHOWN)) {
    context.warn(`"${text}" has another translation further down, which is used`, { path, offset });
  }
}

export function localize(file: File, context: Context<MakeOptions, Locale[]>): Output[] {
  const source = file.text;
  const marked = readTexts(file, context);
  const escapes = context.options.escape ? escapesFor(source, marked, file.path) : [];
  const keys = marked.map(({ text }) => keyOf(text));
  const data = /\.hbs$/i.test(file.path) ? context.readSync(`${file.path}.json`) : undefined;
  if (data) context.withhold(data.path);

  return context.prepared.flatMap(({ name, isDefault, translations }) => {
    let text = "";
    let copied = 0;
    for (const [index, { start, end, text: original }] of marked.entries()) {
      const translation = Object.hasOwn(translations, keys[index]!) ? translations[keys[index]!]! : original;
      text += source.slice(copied, start) + (escapes[index]?.(translation, original) ?? translation);
      copied = end;
    }
    const path = localizedPath(file.path, name, isDefault);
    const page = { path, text: text + source.slice(copied) };
    // A page's data follows it, unless the locale has data of its own.
    const takesData = data && (`${path}.json` === data.path || !context.probe(`${path}.json`));
    return takesData ? [page, { ...data, path: `${path}.json` }] : page;
  });
}
