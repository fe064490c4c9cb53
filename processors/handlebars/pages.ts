import { defineProcessor, list, optionalText, table, text, type Values } from "../../lib/processor.ts";
import { lazy } from "../kit/lazy.ts";

const engine = lazy(() => import("./render-page.ts"));

const options = {
  partialFiles: list(["**/_*"], "Which files are partials, and are not published"),
  nameRegex: text("^(.+)\\.hbs$", "Its first group is a partial's name"),
  data: table({}, "Values that every page can name; a <page>.hbs.json adds its own"),
  helpers: { ...optionalText(null, "A file whose body returns an object of helpers"), role: "config" as const },
  options: table({}, "Handlebars compile options, such as strict"),
};

export type HbsOptions = Values<typeof options>;
/** The path of each partial, by its name. */
export type Partials = Record<string, string>;

/** Renders Handlebars pages to HTML. A page depends only on the partials that it reaches. */
export default defineProcessor<typeof options, Partials>({
  options,
  engines: ["handlebars"],
  prepare: async (context) => (await engine()).findPartials(context),
  cost: 1,
  each: async (file, context) => (await engine()).renderPage(file, context),
});
