import { defineProcessor, type JsonObject, list, type Option, optionalText, table, text } from "../../lib/processor.ts";
import { lazy } from "../kit/lazy.ts";

const renderer = lazy(() => import("./render-page.ts"));
const precompile = lazy(() => import("./precompile.ts"));
const runtime = lazy(() => import("./runtime.ts"));

const pageOptions = {
  partialFiles: list(["**/_*"], "Which files are partials, and are not published"),
  nameRegex: text("^(.+)\\.hbs$", "Its first group is a partial's name"),
  data: table({}, "Values that every page can name; a <page>.hbs.json adds its own"),
  helpers: { ...optionalText(null, "A file whose body returns an object of helpers"), role: "config" as const },
  options: table({}, "Handlebars compile options, such as strict or preventIndent"),
};

/** Renders Handlebars pages to HTML. A page depends only on the partials that it reaches. */
export const handlebarsPages = defineProcessor<typeof pageOptions, Record<string, string>>({
  options: pageOptions,
  engines: ["handlebars"],
  prepare: async (context) => (await renderer()).findPartials(context),
  // Only a worker sees what helpers read.
  isolated: ({ options }) => options.helpers !== null,
  cost: 1,
  each: async (file, context) => (await renderer()).renderPage(file, context),
});

/** Turns Handlebars templates into scripts that fill `Handlebars.templates`, and adds the runtime that they need. */
export const handlebarsTemplates = defineProcessor({
  options: {
    partialFiles: list(["**/_*", "!**/__*"], "The templates that go into Handlebars.partials"),
    nameRegex: text("^templates/(.+)\\.hbs$", "Its first group, matched on the path, is the name"),
    runtime: {
      ...text("lib/handlebars.js", "Where to add the Handlebars runtime; false if the page loads its own"),
      type: ["string", "boolean", "null"],
    } as Option<string | boolean | null>,
    options: table<JsonObject>({}, "Handlebars' compile options; knownHelpers may be a list"),
  },
  engines: ["handlebars"],
  stages: () => [
    { takes: () => false, all: async (_, context) => (await runtime()).addRuntime(context) },
    { cost: 5, each: async (file, context) => (await precompile()).precompileTemplate(file, context) },
  ],
});
