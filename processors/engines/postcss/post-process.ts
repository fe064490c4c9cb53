import { chainMaps, type AnyContext, originsOf, type Stylesheet } from "../../kit/stylesheet.ts";
import { type Minified, minify } from "./minify.ts";
import type { Plan } from "./plan.ts";

export interface Source {
  path: string;
  text: string;
  /** The same text with its map, if this job compiled it from the file at `path`. */
  compiled?: Stylesheet;
}

/** Runs the plugins, prefixes and minifies. Gives nothing once it has reported errors. */
export async function postProcess(source: Source, plan: Plan, context: AnyContext): Promise<Stylesheet | undefined> {
  const { plugins, autoprefixer, browsers } = plan;
  const shrink = (text: string, prefix: boolean): Minified =>
    minify(source.path, text, { ...plan.minify!, browsers, prefix });

  const needsPostcss =
    plugins.length > 0 || autoprefixer?.isAskedFor || (autoprefixer && /\/\*[!\s]*autoprefixer\b/.test(source.text));
  if (plan.minify && !needsPostcss) {
    const minified = shrink(source.text, autoprefixer !== undefined);
    // PostCSS prefixes the rules that Lightning CSS had to skip, and tells a syntax error from an unusual rule.
    const isDone = minified.isWellFormed && minified.doubts.length === 0 && !(autoprefixer && minified.hasSkippedRules);
    if (isDone) return finish(minified, source.compiled, source.path, context);
  }

  const processed = await (await import("./run-postcss.ts")).runPostcss(source, plan, context);
  return processed && plan.minify ? finish(shrink(processed.text, false), processed, source.path, context) : processed;
}

function finish(
  { text, map, doubts }: Minified,
  before: Stylesheet | undefined,
  path: string,
  context: AnyContext,
): Stylesheet {
  const originOf = before && doubts.length > 0 ? originsOf(before) : undefined;
  for (const { message, line, column } of doubts) {
    context.warn(
      `${message}; this is kept as written`,
      originOf ? (originOf(line, column) ?? { path }) : { path, line, column },
    );
  }
  return { text, map: before ? chainMaps(map, before.map) : map };
}
