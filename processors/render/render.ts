import { defineProcessor, optionalText, table } from "../../lib/processor.ts";
import { lazy } from "../kit/lazy.ts";

const engine = lazy(() => import("./render-page.ts"));

const options = {
  data: table({}, "Values that every page can name; a <page>.<extension>.json adds its own"),
  layout: {
    ...optionalText(null, "A Mustache file that Markdown goes into, at {{{content}}}"),
    role: "config" as const,
  },
};

/** Renders Mustache, EJS, Pug and Markdown pages to HTML. */
export default defineProcessor<typeof options, Record<string, string>>({
  options,
  engines: ["markdown-it"],
  prepare: async (context) => (await engine()).findEngines(context),
  isolated: ({ prepared }) => Object.keys(prepared).length > 0,
  cost: ({ prepared }) => (prepared.pug ? 5 : 0.3),
  each: async (file, context) => (await engine()).renderPage(file, context),
});
