import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import postcss, { type AcceptedPlugin, type CssSyntaxError, type Result } from "postcss";
import type { Details, JsonObject, SourceMap } from "../../../lib/processor.ts";
import { toProjectPath } from "../../kit/paths.ts";
import { type AnyContext, chainMaps, originsOf, type Stylesheet } from "../../kit/stylesheet.ts";
import { OPAQUE } from "../../kit/css-patterns.ts";
import type { Plan, Plugin } from "./plan.ts";
import type { Source } from "./post-process.ts";
import { trackDependencies } from "./track-dependencies.ts";

/** A `__KEY__` that stands for whole declarations or rules. Comments and strings are matched only to be skipped. */
const LONE_PLACEHOLDERS = new RegExp(
  String.raw`${OPAQUE}|(?=__)(?<=(?:^|[{};]|\*/)\s*)__([\w$.-]+?)__(?=[\s;}]|$)(?!\s*[:{])`,
  "g",
);

/** It names the map of the input, which no longer fits. */
const MAP_COMMENT = /\/\*[#@] sourceMappingURL=[^*]*\*\/\s*$/;

/** Runs the project's plugins, and then autoprefixer. Gives nothing once it has reported errors. */
export async function runPostcss(source: Source, plan: Plan, context: AnyContext): Promise<Stylesheet | undefined> {
  const from = resolve(context.dir, source.path);
  const placeOf = (file: string | undefined, line: number | undefined, column = 1): Details => {
    const path = toProjectPath(file ?? from, context);
    if (!source.compiled || path !== source.path) return { path, line, column };
    return (line !== undefined && originsOf(source.compiled)(line, column)) || { path };
  };
  // They pass as comments of the same length, since PostCSS would refuse them.
  const keys = new Set<string>();
  const css = source.text.replace(LONE_PLACEHOLDERS, (match, key?: string) =>
    key && keys.add(key) ? `/*${key}*/` : match,
  );

  let result: Result;
  try {
    const map = { prev: false, inline: false, annotation: false, absolute: true };
    // Without plugins, it parses only if a parser is named.
    result = await postcss(await pluginsOf(plan, context)).process(css, { from, to: from, map, parser: postcss.parse });
  } catch (thrown) {
    const { name, reason, file, line, column, plugin } = Object(thrown) as CssSyntaxError;
    if (name !== "CssSyntaxError") throw thrown;
    if (file && file !== from) context.track(file);
    context.error(plugin ? `${reason} (${plugin})` : reason, placeOf(file, line, column));
    return undefined;
  }

  trackDependencies(result.messages, context);
  for (const { text, plugin, node, line, column } of result.warnings()) {
    context.warn(plugin ? `${text} (${plugin})` : text, placeOf(node?.source?.input.file, line, column));
  }
  const text = result.css
    .replace(MAP_COMMENT, "")
    .replace(/\/\*([\w$.-]+)\*\//g, (match, key: string) => (keys.has(key) ? `__${key}__` : match));
  const map = mapOf(result, source.path, context);
  return { text, map: source.compiled ? chainMaps(map, source.compiled.map, map.sources.indexOf(source.path)) : map };
}

async function pluginsOf({ plugins, autoprefixer }: Plan, context: AnyContext): Promise<AcceptedPlugin[]> {
  const own = autoprefixer?.module === undefined ? [] : [{ ...autoprefixer, name: "autoprefixer" } as Plugin];
  const loaded = await Promise.all([...plugins, ...own].map((plugin) => instantiate(plugin, context)));
  if (!autoprefixer || own.length > 0) return loaded;
  return [...loaded, (await import("autoprefixer")).default(autoprefixer.options)];
}

async function instantiate({ name, module, options }: Plugin, context: AnyContext): Promise<AcceptedPlugin> {
  const { default: exported } = await context.load<{ default?: { default?: unknown } }>(module);
  // TypeScript's CommonJS output puts the default export one level down.
  const creator = exported?.default ?? exported;
  // A plugin may also be a bare function of the tree and the result.
  const isBare =
    typeof creator === "function" && !("postcss" in creator) && /^[^(=]*\(?\s*(root|css)\b/.test(String(creator));
  const plugin =
    typeof creator === "function" && !isBare
      ? (creator as (options: JsonObject) => unknown)(structuredClone(options))
      : creator;
  if (typeof plugin === "function" || ["postcssPlugin", "postcss", "plugins"].some((key) => key in Object(plugin))) {
    return plugin as AcceptedPlugin;
  }
  throw new Error(`${name} is not a PostCSS plugin: it must export a function that returns { postcssPlugin, … }`);
}

function mapOf(result: Result, path: string, context: AnyContext): SourceMap {
  const { sources, sourcesContent, mappings } = result.map.toJSON();
  // Plugins make up names, with random parts, for what they parse themselves.
  const paths = sources.map((url, index) =>
    url.startsWith("file:") && !/%3C|</.test(url)
      ? toProjectPath(fileURLToPath(url), context)
      : `postcss:generated-${index}`,
  );
  const contents = paths.map((each, index) =>
    each === path ? null : (sourcesContent?.[index] ?? (each.startsWith("postcss:") ? "" : null)),
  );
  return { version: 3, sources: paths, sourcesContent: contents, names: [], mappings };
}
