import { defineProcessor, type JsonObject, list, type Option, table, text } from "../../lib/processor.ts";
import { lazy } from "../kit/lazy.ts";

const precompile = lazy(() => import("./precompile.ts"));
const runtime = lazy(() => import("./runtime.ts"));

/** Turns Handlebars templates into scripts that fill `Handlebars.templates`, and adds the runtime that they need. */
export default defineProcessor({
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
