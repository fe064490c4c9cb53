// Lowers, prefixes and minifies a stylesheet, a few thousand rules at a time.
import { referencesIn } from "../../kit/css-references.ts";
import { type CssFault, type CssNode, CssParser, TREE_SIZE } from "../../kit/css-rules.ts";
import type { Stylesheet } from "../../kit/stylesheet.ts";
import { CHARSET, isAscii } from "./ascii.ts";
import type { BrowserSupport } from "./browser-support.ts";
import { addFallbacks } from "./fallbacks.ts";
import { lowerMediaQueries, prefixResolution } from "./media-queries.ts";
import { flattenNesting } from "./nesting.ts";
import { Printer } from "./printer.ts";
import { Shortener } from "./shorten.ts";

export interface RewriteOptions {
  /** Without them, the syntax stays as it is. */
  browsers?: string[];
  prefixes: boolean;
  /** Without it, the rules that need no lowering stay as they are written. */
  minify?: { keepLicences: boolean };
}

export interface Rewritten extends Stylesheet {
  faults: CssFault[];
}

export async function rewriteCss(path: string, css: string, options: RewriteOptions): Promise<Rewritten> {
  const { browsers, prefixes, minify } = options;
  const support = browsers && new (await import("./browser-support.ts")).BrowserSupport(browsers);
  const parser = new CssParser(css);
  const printer = new Printer(css);
  let [done, needsCharset] = [0, false];
  for (let batch; (batch = nextBatch(parser)).length > 0; printer.flush()) {
    const shortener = new Shortener(minify?.keepLicences ?? true);
    const lowered = (nodes: CssNode[]): CssNode[] => (support ? lower(nodes, support, prefixes, parser.faults) : nodes);
    if (minify) {
      const nodes = shortener.shorten(batch.filter(({ name, start }) => name !== "charset" || start > 1));
      needsCharset ||= hasNonAscii(nodes, !isAscii(css.slice(batch[0]!.start, batch.at(-1)!.end)));
      printer.print(lowered(nodes));
      continue;
    }
    for (const node of support ? batch : []) {
      const nodes = shortener.shorten([node]);
      const before = JSON.stringify(nodes);
      const after = lowered(nodes);
      if (JSON.stringify(after) === before) continue;
      printer.copy(done, node.start);
      printer.print(after);
      done = node.end;
    }
  }
  if (!minify) printer.copy(done, css.length);
  // Without it, a page in another encoding would lend the stylesheet its own.
  return { ...printer.finish(path, needsCharset ? CHARSET : ""), faults: parser.faults };
}

function nextBatch(parser: CssParser): CssNode[] {
  const batch: CssNode[] = [];
  for (let node; (node = parser.next());) {
    batch.push(node);
    if (node.end - batch[0]!.start > TREE_SIZE) break;
  }
  return batch;
}

const hasNonAscii = (nodes: CssNode[], mayHave: boolean): boolean =>
  mayHave &&
  nodes.some(({ type, text, children }) => (type !== "comment" && !isAscii(text)) || hasNonAscii(children ?? [], true));

function lower(nodes: CssNode[], support: BrowserSupport, prefixes: boolean, faults: CssFault[]): CssNode[] {
  const lacksRanges = support.lacks("@media (1px<=width<=2px){a{top:0}}");
  const lacksResolution = prefixes && support.rewrite("@media (min-resolution:2x){a{top:0}}").includes("-webkit-");
  const lowerQueries = (siblings: CssNode[]): void => {
    for (let at = 0; at < siblings.length; at++) {
      const node = siblings[at]!;
      if (node.children) lowerQueries(node.children);
      if (node.type !== "at-rule" || node.isMalformed) continue;
      const start = queriesStart(node);
      if (start === undefined) continue;
      let list = node.text.slice(start).trim();
      const written = list;
      if (lacksRanges && /[<>=]|\b(?:or|not) \(/.test(list)) list = lowerMediaQueries(list);
      if (lacksResolution && list.includes("resolution")) list = prefixResolution(list);
      if (list !== written) node.text = `${node.text.slice(0, start).trimEnd()} ${list}`;
    }
  };
  if (lacksRanges || lacksResolution) lowerQueries(nodes);
  const lacksNesting = support.lacks("a{& b{top:0}}");
  const lacksLists = support.lacks("a:not(b,c){top:0}");
  return addFallbacks(lacksNesting ? flattenNesting(nodes, lacksLists, faults) : nodes, support, prefixes);
}

/** Where a rule's media queries start, if it has any. */
function queriesStart({ name, text }: CssNode): number | undefined {
  if (name === "media") return /^@media\b/i.exec(text)?.[0].length;
  const [found] = name === "import" ? referencesIn(text) : [];
  return found?.kind === "import" && found.media ? text.length - found.media.length : undefined;
}
