// No browser runs standard decorators, and Oxc lowers only TypeScript's experimental ones, so Babel does it.
import type { Context, JsonObject } from "../../lib/processor.ts";
import type { Mapped } from "../kit/edit.ts";
import { lazy } from "../kit/lazy.ts";
import { parseSync } from "../kit/parse-script.ts";
import { traced } from "../kit/script-text.ts";
import { type Node, walk } from "../kit/syntax-tree.ts";
import { type Source, transformWithOxc } from "./oxc/lower.ts";
import { mayHaveDecorators, syntaxOptions, type SyntaxOptions } from "./oxc/syntax-options.ts";

const babel = lazy(() => import("./babel/transform.ts"));

type JobContext = Context<unknown, unknown>;

export function hasStandardDecorators({ path, text }: Source, { decorator }: SyntaxOptions): boolean {
  if (decorator.legacy || !mayHaveDecorators(text)) return false;
  const { program } = parseSync(path, text, { sourceType: "unambiguous" });
  let isFound = false;
  walk(program as Node, ({ type }) => !(isFound ||= type === "Decorator" || type === "AccessorProperty"));
  return isFound;
}

/** Gives plain JavaScript for a module with standard decorators. Gives nothing for any other, or after an error. */
export async function lowerDecorators(
  source: Source,
  compilerOptions: JsonObject | undefined,
  context: JobContext,
): Promise<Mapped | undefined> {
  const syntax = syntaxOptions(compilerOptions, source.text);
  if (!hasStandardDecorators(source, syntax)) return undefined;
  const stripped = await transformWithOxc(source, { ...syntax, sourceType: "module" }, context);
  return stripped && applyDecorators(source.path, stripped, context);
}

/** For a script whose types and JSX are gone. Its map, if it has one, leads to `path`. */
export async function applyDecorators(path: string, script: Mapped, context: JobContext): Promise<Mapped | undefined> {
  const result = await (await babel()).runDecoratorsPlugin({ path, ...script }, context);
  return result && traced(result, script);
}
