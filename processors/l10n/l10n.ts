import { defineProcessor, flag, type Option, optionalText } from "../../lib/processor.ts";
import { lazy } from "../kit/lazy.ts";
import { patternsIn } from "./locales.ts";
import type { Locale } from "./translate.ts";

const collector = lazy(() => import("./collect.ts"));
const translator = lazy(() => import("./translate.ts"));

const LOCALES: Option<string | string[]> = {
  type: ["string", "array"],
  items: { type: "string" },
  default: "l10n/*.json",
  help: "The dictionaries; each file's name is its locale",
};

/** Collects the marked texts of all pages into every dictionary. */
export const l10nUpdate = defineProcessor({
  options: { locales: LOCALES },
  always: true,
  run: async (files, context) => (await collector()).updateDictionaries(files, context),
});

const options = {
  locales: LOCALES,
  default: optionalText(null, "The locale whose pages get no suffix; else the first by name"),
  escape: flag(true, "Keep a quote in a translation from ending the attribute or string that it lands in"),
};

/** Makes one copy of each page for each dictionary. Dictionaries stay published, as scripts may fetch them. */
export const l10nMake = defineProcessor<typeof options, Locale[]>({
  options,
  prepare: async (context) => (await translator()).readLocales(context),
  takes: (path, planning) => !planning.matches(path, patternsIn(planning.options.locales)),
  each: async (file, context) => (await translator()).localize(file, context),
});
