import { posix } from "node:path";
import type { SourceMap } from "../../lib/processor.ts";
import { applyEdits, type Edit, type Mapped } from "./edit.ts";
import { withoutMapComment } from "./join-scripts.ts";
import { type Part, Splicer, withMap } from "./splice.ts";

const COMMENT = String.raw`/\*[^]*?(?:\*/|$)`;
const STRING = String.raw`"[^"\\\n]*(?:\\[^][^"\\\n]*)*"|'[^'\\\n]*(?:\\[^][^'\\\n]*)*'`;
const BARE_URL = String.raw`[^\s"'()\\]*(?:\\.[^\s"'()\\]*)*`;
const URLS = new RegExp(
  String.raw`${COMMENT}|(\burl\(\s*|@import\s*(?=["'])|image-set\(\s*(?=["'])|(?<=\dx|\ddppx),\s*(?=["']))(${STRING}|${BARE_URL})|${STRING}`,
  "gi",
);
const LEADING_RULE = new RegExp(
  String.raw`(?:\s|${COMMENT})*(@(charset|import|layer|namespace)\b(?:${STRING}|url\(${BARE_URL}\)|[^;{"'])*;)`,
  "iy",
);

const IMPORT = /^@import\s*(?:url\(\s*)?["']?([^"')]+)["']?\s*\)?\s*((?!layer|supports)[^;]*);$/i;

/**
 * Joins stylesheets into one at `outputPath`. Rules that must come first do, a file comes ahead of another that
 * imports it, and URLs still lead where they did.
 */
export function joinStyles(parts: readonly Part[], outputPath: string): { text: string; map: SourceMap } {
  const sheets = new Map(
    parts.map((part) => [relativeUrl(outputPath, part.path), split(rebaseUrls(withMap(part), part.path, outputPath))]),
  );
  const importIn = ({ rule }: Rule): [url: string, media: string] | undefined => {
    const [, url = ".", media = ""] = IMPORT.exec(rule) ?? [];
    return sheets.has(posix.normalize(url)) ? [posix.normalize(url), media.trim()] : undefined;
  };
  const rules = [...sheets.values()].flatMap((sheet) => sheet.rules);
  const named = (...names: string[]): string[] => [
    ...new Set(rules.filter((it) => names.includes(it.name) && !importIn(it)).map(({ rule }) => rule)),
  ];
  const head = [
    ...named("charset").slice(0, 1).fill('@charset "UTF-8";'),
    ...named("layer", "import"),
    ...named("namespace"),
  ];

  const splicer = new Splicer();
  if (head.length > 0) splicer.addGlue(head.join(""));
  const conditional = new Set(rules.map(importIn).flatMap((found) => (found?.[1] ? [found[0]] : [])));
  const done = new Set<string>();
  const add = (url: string, media = ""): void => {
    if (done.has(url)) return;
    done.add(url);
    const { rules: own, body } = sheets.get(url)!;
    if (media) splicer.addGlue(`@media ${media}{`);
    for (const found of own.map(importIn)) if (found) add(...found);
    splicer.add({ text: withoutMapComment(body.text), map: body.map! });
    if (media) splicer.addGlue("}");
  };
  for (const url of sheets.keys()) if (!conditional.has(url)) add(url);
  for (const url of conditional) add(url);
  return splicer.finish();
}

interface Rule extends Edit {
  name: string;
  rule: string;
}

/** Takes off the rules that must stand at the top of a stylesheet. */
function split(sheet: Mapped): { rules: Rule[]; body: Mapped } {
  const rules: Rule[] = [];
  LEADING_RULE.lastIndex = 0;
  for (let match; (match = LEADING_RULE.exec(sheet.text));) {
    const end = LEADING_RULE.lastIndex;
    rules.push({ start: end - match[1]!.length, end, text: "", name: match[2]!.toLowerCase(), rule: match[1]! });
  }
  // A layer statement moves only with the imports that follow it.
  while (rules.at(-1)?.name === "layer") rules.pop();
  return { rules, body: applyEdits(sheet, rules) };
}

/** Keeps the relative URLs of a stylesheet leading to the same files when it moves from one path to another. */
export function rebaseUrls(sheet: Mapped, from: string, to: string): Mapped {
  if (posix.dirname(from) === posix.dirname(to)) return sheet;
  return changeUrls(sheet, (url) => {
    const target = posix.join(posix.dirname(from).replace(/[^\w./@~-]/gu, percentEncode), url);
    return posix.relative(`/root/${posix.dirname(to).replace(/[^\w./@~-]/gu, percentEncode)}`, `/root/${target}`);
  });
}

/** Replaces the path of each relative URL in a stylesheet. Queries and fragments stay. */
export function changeUrls(sheet: Mapped, change: (url: string) => string): Mapped {
  const edits: Edit[] = [];
  for (const { 1: opening, 2: written, index } of sheet.text.matchAll(URLS)) {
    if (!written) continue;
    const quote = Number(/^["']/.test(written));
    const url = /^[^?#]*/.exec(written.slice(quote, written.length - quote))![0];
    // A placeholder other than the build folder's may well stand for a whole URL.
    if (url === "" || /^(\/|[a-z][\w+.-]*:|__(?!BUILD__)\w+__)/i.test(url)) continue;
    const start = index + opening!.length + quote;
    edits.push({ start, end: start + url.length, text: change(url) });
  }
  return applyEdits(sheet, edits);
}

/** The URL by which the file at `from` reaches the one at `to`. */
export function relativeUrl(from: string, to: string): string {
  return posix.relative(`/${posix.dirname(from)}`, `/${to}`).replace(/[^\w./@~-]/gu, percentEncode);
}

function percentEncode(character: string): string {
  return Buffer.from(character).toString("hex").toUpperCase().replace(/../g, "%$&");
}
