import Handlebars from "handlebars";
import type { Context, File, JsonObject, Result, SourceMap } from "../../lib/processor.ts";
import { placeHandlebarsError, templateName } from "./errors.ts";

interface Options {
  partialFiles: string[];
  nameRegex: string;
  options: JsonObject;
}

export function precompileTemplate({ path, text }: File, context: Context<Options, unknown>): Result {
  const { partialFiles, nameRegex, options } = context.options;
  const name = templateName(path, nameRegex, context);
  if (name === undefined) return undefined;

  const known = options.knownHelpers;
  const knownHelpers = Array.isArray(known) ? Object.fromEntries(known.map((helper) => [helper, true])) : known;
  let compiled: { code: string; map: string };
  try {
    // With a source name, it gives a map too.
    compiled = Handlebars.precompile(text, { ...options, knownHelpers, srcName: path }) as typeof compiled;
  } catch (thrown) {
    return context.error(...placeHandlebarsError(thrown, text));
  }

  const isPartial = context.select([path], partialFiles).length > 0;
  // The runtime has no `templates` of its own accord.
  const table = isPartial ? "Handlebars.partials" : "(Handlebars.templates = Handlebars.templates || {})";
  const { names, mappings } = JSON.parse(compiled.map) as SourceMap;
  return {
    path: `${path}.js`,
    text: `${table}[${JSON.stringify(name)}] = Handlebars.template(\n${compiled.code});\n`,
    map: { version: 3, sources: [path], names, mappings: `AAAA;${mappings}` },
  };
}
