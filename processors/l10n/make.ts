import { defineProcessor, flag, optionalText, type Values } from "../../lib/processor.ts";
import { lazy } from "../kit/lazy.ts";
import { LOCALES, patternsIn } from "./locales.ts";

const engine = lazy(() => import("./translate.ts"));

const options = {
  locales: LOCALES,
  default: optionalText(null, "The locale whose pages get no suffix; else the first by name"),
  escape: flag(true, "Keep a quote in a translation from ending the attribute or string that it lands in"),
};

export type MakeOptions = Values<typeof options>;

export interface Locale {
  name: string;
  isDefault: boolean;
  /** Only those that differ from their text, so that collecting new texts reruns no job. */
  translations: Record<string, string>;
}

/** Makes one copy of each page for each dictionary. Dictionaries stay published, as scripts may fetch them. */
export default defineProcessor<typeof options, Locale[]>({
  options,
  prepare: async (context) => (await engine()).readLocales(context),
  takes: (path, planning) => !planning.matches(path, patternsIn(planning.options.locales)),
  each: async (file, context) => (await engine()).localize(file, context),
});
