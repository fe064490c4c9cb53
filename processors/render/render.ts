import { defineProcessor, optionalText, table, type Values } from "../../lib/processor.ts";
import { lazy } from "../kit/lazy.ts";

const engine = lazy(() => import("./render-page.ts"));

const options = {
  data: table({}, "Values that every page can name; a <page>.<extension>.json adds its own"),
  layout: {
    ...optionalText(null, "A Mustache file that Markdown goes into, at {{{content}}}"),
    role: "config" as const,
  },
};

export type RenderOptions = Values<typeof options>;
/** Where the project's own engines are, by package name. */
export type Engines = Record<string, string>;

/** Renders Mustache, EJS, Pug and Markdown pages to HTML. */
export default defineProcessor<typeof options, Engines>({
  options,
  engines: ["markdown-it"],
  prepare: async (context) => (await engine()).findEngines(context),
  isolated: ({ prepared }) => Object.keys(prepared).length > 0,
  cost: ({ prepared }) => (prepared.pug ? 5 : 0.3),
  each: async (file, context) => (await engine()).renderPage(file, context),
});
