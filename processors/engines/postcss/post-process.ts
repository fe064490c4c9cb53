import type { Details } from "../../../lib/processor.ts";
import type { CssFault } from "../../kit/css-rules.ts";
import { isInPackage } from "../../kit/packages.ts";
import { OPEN_PLACEHOLDER } from "../../kit/placeholders.ts";
import { type AnyContext, chainMaps, type Source, type Stylesheet, originOf } from "../../kit/stylesheet.ts";
import { rewriteCss } from "../css/rewrite.ts";
import type { Plan } from "./plan.ts";

/** The browsers that Tailwind 4 is made for, and that its own plugins lower its output to. */
const TAILWIND_BROWSERS = ["safari 16.4", "ios_saf 16.4", "firefox 128", "chrome 111"];
const MAY_USE_TAILWIND =
  /@(?:import|reference|apply|theme|tailwind|utility|(?:custom-)?variant|plugin|config)\b|(?:theme|--spacing|--alpha)\(/;
const MAX_FAULTS = 5;

/** Runs Tailwind and the plugins, then lowers, prefixes and minifies. Gives nothing once it has reported errors. */
export async function postProcess(input: Source, plan: Plan, context: AnyContext): Promise<Stylesheet | undefined> {
  const { path } = input;
  let source: Source = { path, text: input.text, compiled: input.compiled };
  /** The sources of a step's map name its input by `path`. */
  const advance = ({ text, map }: Stylesheet): void => {
    const chained = source.compiled ? chainMaps(map, source.compiled.map, map.sources.indexOf(path)) : map;
    source = { path, text, compiled: { text, map: chained } };
  };

  let { browsers } = plan;
  if (plan.tailwind && MAY_USE_TAILWIND.test(source.text)) {
    const result = await (await import("./tailwind.ts")).runTailwind(source, plan.tailwind, context);
    if (!result) return undefined;
    if (result !== "unused") {
      advance(result);
      browsers ??= TAILWIND_BROWSERS;
    }
  }

  const { autoprefixer, minify } = plan;
  const hasControlComment = autoprefixer && /\/\*[!\s]*autoprefixer\b/.test(source.text);
  const usesAutoprefixer = Boolean(autoprefixer?.isAskedFor || hasControlComment);
  if (usesAutoprefixer || plan.config || plan.plugins.length > 0) {
    const steps = usesAutoprefixer ? plan : { ...plan, autoprefixer: undefined };
    const results = await (await import("./run-postcss.ts")).runPostcss(source, steps, context);
    if (!results) return undefined;
    if (results !== "unused") advance(results);
  }

  const prefixes = !usesAutoprefixer && (autoprefixer !== undefined || browsers === TAILWIND_BROWSERS);
  const { faults, ...rewritten } = await rewriteCss(path, source.text, { browsers, prefixes, minify });
  const placeOf = ({ offset }: CssFault): Details => originOf(source, offset);
  for (const fault of isInPackage(path) ? [] : faults.slice(0, MAX_FAULTS)) {
    context.warn(fault.message, { ...placeOf(fault), fix: fault.fix });
  }
  advance(rewritten);

  if (minify?.restructure) {
    const placeholder = OPEN_PLACEHOLDER.exec(source.text);
    const result = placeholder
      ? { message: "A placeholder may become anything", offset: placeholder.index }
      : (await import("../css/restructure.ts")).restructure(path, source.text, browsers);
    if ("map" in result) advance(result);
    else context.warn(`${result.message}, so this stylesheet is not restructured`, placeOf(result));
  }
  return source.compiled;
}
