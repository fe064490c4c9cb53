import { posix } from "node:path";
import { Parser } from "htmlparser2";
import type { Context, File, Output } from "../../lib/processor.ts";
import { applyEdits, type Edit } from "./edit.ts";

/** A place where a page names a script of this site: a tag, or an import in an inline module. */
export interface ScriptTag {
  isModule: boolean;
  /** The project paths that it may mean: from the page, then from the root, as in a partial of another page. */
  candidates: string[];
  /** As written, without query or fragment. */
  src: string;
  /** Where the opening tag starts and ends. */
  start: number;
  end: number;
  /** The URL of a project path, written in the style in which this tag names the candidate `meant`. */
  urlOf(path: string, meant: string): string;
  /** The edits that give the tag another `src`. */
  pointAt(url: string): Edit[];
}

/** Comments are matched only to be skipped. */
const LOCAL_IMPORT =
  /\/\*[^]*?\*\/|(?<![:\w])\/\/.*|(\b(?:from|import)\s*\(?\s*["'])(\.{0,2}\/[^"'\n]+\.[cm]?[jt]sx?)(?=["'])/g;
const ATTRIBUTE = /([^\s"'<>/=]+)(?:(\s*=\s*)("[^"]*"|'[^']*'|[^\s>]*))?/g;

/** Looks at the bytes, in any encoding, so that a page without scripts is not decoded. */
export const mayHaveScript = (page: File): boolean => /s\0?c\0?r\0?i\0?p\0?t/i.test(page.bytes.toString("latin1"));

/** Whether the file set has this very path. */
export const isBuilt = (path: string, { list }: Pick<Context<unknown>, "list">): boolean =>
  list([path.replace(/[^\w./ -]/g, "\\$&")]).length > 0;

/** The edits may come in any order. */
export function editedPage(page: File, edits: Edit[]): Output {
  if (edits.length === 0) return page;
  const ordered = edits.toSorted((a, b) => a.start - b.start);
  return { path: page.path, text: applyEdits({ text: page.text }, ordered).text };
}

export interface PageScripts {
  tags: ScriptTag[];
  /** `<link>` tags that fetch a script ahead of its use. */
  preloads: ScriptTag[];
  /** The names that its import maps give the browser. */
  mappedNames: string[];
  headEnd: number | undefined;
}

export function scriptTags({ path, text }: { path: string; text: string }): PageScripts {
  const found: PageScripts = { tags: [], preloads: [], mappedNames: [], headEnd: undefined };
  let base: string | undefined;
  let open: { type: string; start: number; end: number } | undefined;
  const add = (list: ScriptTag[], url: string, tag: Omit<ScriptTag, keyof Target>): void => {
    const target = targetOf(url, path, base ?? "");
    if (target) list.push({ ...target, ...tag });
  };

  const parser: Parser = new Parser({
    onopentag(name, { src, href = "", type = "", rel = "" }) {
      const [start, end] = [parser.startIndex, parser.endIndex + 1];
      const pointAt = (url: string): Edit[] =>
        [...text.slice(start, end - 1).matchAll(ATTRIBUTE)]
          .slice(1)
          .flatMap((attribute) => editFor(attribute, start, url));
      if (name === "base" && href) base ??= href;
      if (name === "link" && /pre(load|fetch)\b/i.test(rel))
        add(found.preloads, href, { isModule: /module/i.test(rel), start, end, pointAt });
      if (name !== "script") return;
      if (src === undefined) open = { type: type.trim().toLowerCase(), start, end };
      else add(found.tags, src, { isModule: type.trim().toLowerCase() === "module", start, end, pointAt });
    },
    onclosetag(name, isImplied) {
      if (name === "head" && !isImplied) found.headEnd ??= parser.startIndex;
      if (!open) return;
      const { type, start, end } = open;
      const code = text.slice(end, parser.startIndex);
      open = undefined;
      if (type === "importmap") found.mappedNames.push(...namesIn(code));
      for (const { 1: lead, 2: url, index } of type === "module" ? code.matchAll(LOCAL_IMPORT) : []) {
        if (url === undefined) continue;
        const at = end + index + lead!.length;
        const pointAt = (to: string): Edit[] => [
          { start: at, end: at + url.length, text: to.replace(/^(?![./])/, "./") },
        ];
        add(found.tags, url, { isModule: true, start, end, pointAt });
      }
    },
  });
  parser.end(text);
  return found;
}

type Target = Pick<ScriptTag, "src" | "candidates" | "urlOf">;

function targetOf(url: string, pagePath: string, base: string): Target | undefined {
  const src = /^[^?#]*/.exec(url.trim())![0];
  if (src === "" || isElsewhere(src) || isElsewhere(base)) return undefined;
  const folder = base.replace(/[^/]*$/, "");
  const from = posix.join(folder.startsWith("/") ? "/" : `/${posix.dirname(pagePath)}`, folder);
  const isRooted = src.startsWith("/");
  const candidates = [isRooted ? "/" : from, "/"].map((at) => posix.join(at, decoded(src)).slice(1));
  const urlOf = (path: string, meant: string): string => {
    const plain = isRooted ? `/${path}` : posix.relative(meant === candidates[0] ? from : "/", `/${path}`);
    return plain.replace(/[^/]+/g, (segment) => encodeURIComponent(segment).replaceAll("'", "%27"));
  };
  return { src, candidates: [...new Set(candidates)], urlOf };
}

function namesIn(importMap: string): string[] {
  try {
    return Object.keys((JSON.parse(importMap) as { imports?: object }).imports ?? {});
  } catch {
    return [];
  }
}

function editFor(
  { 0: whole, 1: name, 2: equals = "", 3: value = "", index }: RegExpExecArray,
  offset: number,
  url: string,
): Edit[] {
  const start = offset + index;
  // The hash was that of the file which it named before.
  if (name!.toLowerCase() === "integrity") return [{ start: start - 1, end: start + whole.length, text: "" }];
  if (!/^(src|href)$/i.test(name!)) return [];
  const [, lead = "", path = ""] = /^(["']?\s*)([^?#]*?)\s*(?:[?#]|["']?$)/.exec(value)!;
  const from = start + name!.length + equals.length + lead.length;
  return [{ start: from, end: from + path.length, text: url }];
}

/** On another host, or not known until a template or a substitution has been filled in. */
const isElsewhere = (url: string): boolean => /^(\/\/|[a-z][\w+.-]*:)|\{\{|<%|\$\{|__(?!BUILD__)[A-Z]\w*__/i.test(url);

function decoded(url: string): string {
  try {
    return decodeURIComponent(url);
  } catch {
    return url;
  }
}
