// The options that pages and precompiled templates have in common.
import type { Context, JsonObject } from "../../lib/processor.ts";

export interface TemplateOptions {
  partialFiles: string[];
  nameRegex: string;
  options: JsonObject;
}

/** The name that `nameRegex` gives a template: its first group. Reports an error if there is none. */
export function templateName(
  path: string,
  nameRegex: string,
  context: Pick<Context<unknown>, "error">,
): string | undefined {
  const fix = "Give nameRegex a regular expression whose first group is the name, such as ^(.+)\\.hbs$";
  try {
    const name = [path, path.replace(/\.hbs$/i, ".hbs")]
      .map((it) => new RegExp(nameRegex).exec(it)?.[1])
      .find((it) => it !== undefined);
    if (name === undefined) context.error(`nameRegex ${nameRegex} finds no name in this path`, { path, fix });
    return name;
  } catch (thrown) {
    context.error(`nameRegex: ${(thrown as Error).message}`, { path, fix });
    return undefined;
  }
}

/** Older configs list `knownHelpers`, where Handlebars wants an object. */
export function compileOptions({ knownHelpers = {}, ...rest }: JsonObject): PrecompileOptions {
  const known = Array.isArray(knownHelpers)
    ? Object.fromEntries(knownHelpers.map((name) => [name, true]))
    : knownHelpers;
  return { ...rest, knownHelpers: known };
}
