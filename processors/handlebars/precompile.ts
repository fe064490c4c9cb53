import Handlebars from "handlebars";
import type { Context, File, Result, SourceMap } from "../../lib/processor.ts";
import { placeHandlebarsError } from "./errors.ts";
import { compileOptions, templateName, type TemplateOptions } from "./options.ts";

export function precompileTemplate({ path, text }: File, context: Context<TemplateOptions, unknown>): Result {
  const { partialFiles, nameRegex, options } = context.options;
  const name = templateName(path, nameRegex, context);
  if (name === undefined) return undefined;

  let compiled: { code: string; map: string };
  try {
    // With a source name, it gives a map too.
    compiled = Handlebars.precompile(text, { ...compileOptions(options), srcName: path }) as typeof compiled;
  } catch (thrown) {
    return context.error(...placeHandlebarsError(thrown, text));
  }

  const isPartial = context.select([path], partialFiles).length > 0;
  // The runtime does not create `templates` itself.
  const table = isPartial ? "Handlebars.partials" : "(Handlebars.templates = Handlebars.templates || {})";
  const { names, mappings } = JSON.parse(compiled.map) as SourceMap;
  return {
    path: `${path}.js`,
    text: `${table}[${JSON.stringify(name)}] = Handlebars.template(\n${compiled.code});\n`,
    map: { version: 3, sources: [path], names, mappings: `AAAA;${mappings}` },
  };
}
