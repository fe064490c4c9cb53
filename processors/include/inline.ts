import { posix } from "node:path";
import type { Context, Details, File, Result } from "../../lib/processor.ts";
import { checkCycle, checkLevels, checkSize, Fault, reporting } from "../kit/nesting.ts";
import { pathFrom } from "../kit/paths.ts";

type IncludeContext = Context<{ regex: string | null }>;

interface Expanded {
  text: string;
  /** How many levels of includes lie below it. */
  levels: number;
}

const COMMENT = /(?:<!--|\/\*!?)\s*\{\{>([^{}\n]*)\}\}\s*(?:-->|\*\/)/g;
/** What earlier steps call a source, most built first. */
const BUILT_AS: [source: RegExp, built: string[]][] = [
  [/(?<!\.min)\.[jt]sx?$/, [".min.js", ".js"]],
  [/\.(less|s[ac]ss)$/, [".css"]],
  [/\.(html|hbs|mustache|ejs|pug|jade|md)$/, [".html", "-inc.html"]],
];
const SOURCE_ENDINGS = [".scss", ".sass", ".less", ".js", ".ts"];

export function inline(page: File, context: IncludeContext): Result {
  const comment = context.options.regex ? new RegExp(context.options.regex, "g") : COMMENT;
  // Each file is expanded once, so that a result too large to make is found out without making it.
  const known = new Map<string, Expanded>();

  const expand = (file: File, chain: string[]): Expanded => {
    const { path, text: source } = file;
    warnOfLostIncludes(file, comment, context);
    const expanded = { text: "", levels: 0 };
    let copied = 0;
    for (const { 0: written, 1: name = "", index } of source.matchAll(comment)) {
      const place = { path, offset: index, length: written.length };
      const part = reporting(context, () => find(name.trim(), place, context));
      if (!part) continue;
      const inner = [...chain, part.path];
      checkCycle(inner, place);
      checkLevels(inner, place, known.get(part.path)?.levels);
      if (!known.has(part.path)) known.set(part.path, expand(part, inner));
      const { text, levels } = known.get(part.path)!;
      checkSize(expanded.text.length + index - copied + text.length, place);
      const entersPage = /\.html?$/.test(path);
      expanded.text += source.slice(copied, index) + (entersPage ? forPage(text, part.path) : text);
      expanded.levels = Math.max(expanded.levels, levels + 1);
      copied = index + written.length;
    }
    expanded.text += source.slice(copied);
    return expanded;
  };

  const path = page.path.replace(/-inc(?=[-.][^/]*$)/, "");
  return reporting(context, () => {
    const { text } = expand(page, [page.path]);
    const included = [...known.keys()].map((part) => `included:${part}`);
    return { path, text, standsFor: path === page.path ? included : [page.path, ...included] };
  });
}

/** Compilers and minifiers have run by now, and may have dropped a comment. */
function warnOfLostIncludes({ path, text, map }: File, comment: RegExp, context: IncludeContext): void {
  if (!/\.(css|js)$/.test(path)) return;
  const namesIn = (source: string): string[] => [...source.matchAll(comment)].map(([, name = ""]) => name.trim());
  const kept = new Set(namesIn(text));
  for (const name of new Set(map?.sourcesContent?.flatMap((source) => namesIn(source ?? "")))) {
    if (kept.has(name)) continue;
    const fix = "Put its comment outside all blocks, or in the page.";
    context.warn(`The include of ${name} was dropped when ${path} was built`, { fix });
  }
}

/** Paths are relative to the project, or else to the file that has the comment. */
function find(name: string, place: Details & { path: string }, context: IncludeContext): File {
  const beside = pathFrom(place.path, name);
  const paths = /^\.\.?\//.test(name) ? [beside] : [posix.join(".", name), beside];
  const allowed = paths.filter((path) => !/(^|\/)\.(?!well-known\/)|\\|:|\.(pem|key)$/.test(path));
  for (const path of allowed) {
    const [source, endings] = BUILT_AS.find(([pattern]) => pattern.test(path)) ?? [];
    for (const candidate of [...(endings ?? []).map((ending) => path.replace(source!, ending)), path]) {
      const file = context.readSync(candidate);
      if (file) return file;
    }
  }
  // With `project.entries`, a source is built only once it is known to be needed. The page is then made again.
  const hasEntries = (context.setting("project.entries") as string[]).length > 0;
  const sources = allowed.flatMap((path) => SOURCE_ENDINGS.map((it) => path.replace(/(\.min)?\.(css|js)$/, it)));
  const unbuilt = hasEntries ? sources.map(context.readSync).find(Boolean) : undefined;
  if (unbuilt) return unbuilt;
  if (allowed.length === 0) {
    throw new Fault(`Cannot include "${name}", which is no source of this project`, {
      ...place,
      fix: "Copy it to inc/.",
    });
  }
  const fix = "Give its path from the project folder, such as inc/header.html.";
  throw new Fault(`Cannot find ${name} to include`, { ...place, fix });
}

/** Keeps code from ending the element that it is put in. */
function forPage(text: string, path: string): string {
  if (path.endsWith(".css")) return text.trimEnd().replace(/<(?=\/style)/gi, "<\\");
  if (!/\.([cm]?js|json)$/.test(path)) return text;
  const code = text.replace(/<(?=\/script)/gi, "<\\");
  return /<script/i.test(code) ? code.replaceAll("<!--", "\\u003C!--") : code;
}
