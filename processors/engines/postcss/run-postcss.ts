import { posix, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import type { CssSyntaxError, Message, Result } from "postcss";
import type { Details, SourceMap } from "../../../lib/processor.ts";
import { referencesIn } from "../../kit/css-references.ts";
import { CssTokenizer } from "../../kit/css-tokens.ts";
import { applyEdits, type Edit } from "../../kit/edit.ts";
import { bundleStyles } from "../../kit/join-styles.ts";
import { findCssImport } from "../../kit/load-paths.ts";
import { toProjectPath } from "../../kit/paths.ts";
import { PLACEHOLDER } from "../../kit/placeholders.ts";
import { type AnyContext, chainMaps, originsOf, type Source, type Stylesheet } from "../../kit/stylesheet.ts";
import { restoreEscapes } from "../css/ascii.ts";
import { loadPlugins } from "./load-plugins.ts";
import type { Plan } from "./plan.ts";

/** It names the map of the input, which no longer fits. */
const MAP_COMMENT = /\/\*[#@] sourceMappingURL=[^*]*\*\/\s*$/;
const LONE_PLACEHOLDER = new RegExp(String.raw`${PLACEHOLDER.source}(?=[\s;}]|$)(?!\s*[:{])`, "y");

/** Runs the project's plugins, and then autoprefixer. Gives nothing once it has reported errors. */
export async function runPostcss(
  source: Source,
  plan: Plan,
  context: AnyContext,
): Promise<Stylesheet | "unused" | undefined> {
  const { path } = source;
  const setup = await loadPlugins(plan, path, context);
  if (!setup) return undefined;
  if (setup.plugins.length === 0) return "unused";
  const inlined = setup.inlinesImports ? await inlineImports(source, context) : undefined;

  const from = resolve(context.dir, path);
  const placeOf = (file: string | undefined, line: number | undefined, column = 1): Details => {
    let place: Details = { path: toProjectPath(file ?? from, context), line, column };
    for (const sheet of [inlined, source.compiled]) {
      if (sheet && place.path === path) place = (place.line && originsOf(sheet)(place.line, place.column!)) || { path };
    }
    return place;
  };
  const { css, keys } = hidePlaceholders((inlined ?? source).text);
  const { default: postcss } = await import("postcss");
  let result: Result;
  try {
    const map = { prev: false, inline: false, annotation: false, absolute: true };
    result = await postcss(setup.plugins).process(css, { ...setup.syntax, from, to: from, map });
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
  const map = mapOf(result, path, context);
  const sheet = { text, map: inlined ? chainMaps(map, inlined.map, map.sources.indexOf(path)) : map };
  return restoreEscapes(sheet, () => [css, ...(result.map.toJSON().sourcesContent ?? [])]);
}

/** Plugins expect to see a stylesheet with all that it imports, as they do in Vite. */
async function inlineImports({ path, text }: Source, context: AnyContext): Promise<Stylesheet | undefined> {
  if (!referencesIn(text).some(({ kind, url }) => kind === "import" && findCssImport(url, path, context)))
    return undefined;
  const { text: joined, map } = await bundleStyles([{ path, text }], path, context, async (imported) => {
    const file = /\.p?css$/i.test(imported) ? await context.read(imported) : undefined;
    return file && { path: imported, text: file.text };
  });
  // Without their texts, nBob leads the sources on through their own maps.
  return { text: joined, map: { ...map, sourcesContent: undefined } };
}

/** PostCSS refuses a `__KEY__` that stands for whole declarations or rules, so it passes as a comment of that length. */
function hidePlaceholders(text: string): { css: string; keys: Set<string> } {
  const keys = new Set<string>();
  const edits: Edit[] = [];
  const tokens = new CssTokenizer(text);
  for (let startsRule = true; tokens.nextSignificant() !== "end";) {
    LONE_PLACEHOLDER.lastIndex = tokens.start;
    const key: string | undefined = startsRule ? LONE_PLACEHOLDER.exec(text)?.[1] : undefined;
    if (key) {
      keys.add(key);
      edits.push({ start: tokens.start, end: (tokens.end = LONE_PLACEHOLDER.lastIndex), text: `/*${key}*/` });
    } else startsRule = tokens.type === "{" || tokens.type === "}" || tokens.type === ";";
  }
  return { css: applyEdits({ text }, edits).text, keys };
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

/** Tracks the files and folders that plugins say they have read. */
function trackDependencies(messages: Message[], context: AnyContext): void {
  for (const { type, file, dir, glob = "**/*" } of messages) {
    if (type === "dependency" && typeof file === "string") context.track(file);
    if (type === "dir-dependency" && typeof dir === "string") trackFolder(toProjectPath(dir, context), glob, context);
  }
}

function trackFolder(root: string, glob: string, context: AnyContext): void {
  // A plugin that scans for files may look in more folders than it names, as Tailwind does: any new source counts.
  const sources = context.list(["**/*"]);
  // At the top of the project, a folder without sources is a cache or our own output, and must not start a build.
  const sourceFolders = root === "." ? new Set(sources.map((path) => path.split("/")[0]!)) : undefined;
  const depth = glob.includes("**") ? 50 : glob.split("/").length;
  const paths: string[] = [];
  const walk = (folder: string, level: number): void => {
    for (const name of context.listFolder(posix.join(root, folder), ["*", "!.*", "!node_modules"])) {
      const path = posix.join(folder, name);
      if (context.probe(posix.join(root, path)) !== "folder") paths.push(path);
      else if (level < depth && (level > 1 || (sourceFolders?.has(name) ?? true))) walk(path, level + 1);
    }
  };
  walk(".", 1);
  for (const path of context.select(paths, [glob])) context.track(posix.join(root, path));
}
