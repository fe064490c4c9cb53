import { type Attribute, type OpenTag, type Span, visitTokens } from "../kit/html-tokens.ts";
import { type Escape, inArgument, inAttribute, inPlainText, inScript, inStyle } from "./escape.ts";

const EXPRESSION = /\{\{[^{}]*\}\}/g;
const TEMPLATE_SCRIPT = /<script(?=\s[^<>]*\btype\s*=\s*["']?[^"'\s<>]*(?:template|html|handlebars|tmpl))/gi;

/** For each marked text, how to write a translation there; nothing for a place that takes it as it is. */
export function landingsOf(source: string, marked: readonly Span[], path: string): (Escape | undefined)[] {
  if (marked.length === 0) return [];
  if (/\.([cm]?[jt]sx?|json|webmanifest)$/.test(path)) return marked.map(() => inScript);
  if (/\.(css|less|s[ac]ss)$/.test(path)) return marked.map(() => inStyle);
  if (/\.(txt|md|pug|jade)$/.test(path)) return [];

  // Quotes and brackets in texts and expressions are not the page's own, so they are blanked out.
  let masked = "";
  for (const { start, end } of marked) masked += source.slice(masked.length, start) + "_".repeat(end - start);
  masked += source.slice(masked.length);

  const inExpressions = new Landings(marked);
  const html = masked.replace(EXPRESSION, (expression, offset: number) => {
    for (const { 0: literal, index } of expression.matchAll(/"(?:\\"|[^"])*"|'(?:\\'|[^'])*'/g)) {
      inExpressions.set({ start: offset + index, end: offset + index + literal.length }, inArgument(literal[0]!));
    }
    return "_".repeat(expression.length);
  });

  const inHtml = new Landings(marked);
  // What a template script holds is HTML, so it must not be read as a script.
  visitTokens(html.replace(TEMPLATE_SCRIPT, "<markup"), (token) => {
    if (token.kind === "comment") inHtml.set(token, inPlainText);
    else if (token.kind === "raw") inHtml.set(token, inContentOf(token.parent));
    else if (token.kind === "open") {
      for (const attribute of token.attributes) if (attribute.value) inHtml.set(attribute, inValueOf(attribute));
    }
  });
  return marked.map((_, index) => inExpressions.escapes[index] ?? inHtml.escapes[index]);
}

function inContentOf({ name }: OpenTag): Escape {
  return name === "script" ? inScript : name === "style" ? inStyle : inPlainText;
}

function inValueOf({ name, quote }: Attribute): Escape {
  const inner = name.startsWith("on") ? inScript : name === "style" ? inStyle : undefined;
  const outer = inAttribute[quote];
  return inner ? (translation, original) => outer(inner(translation, original), original) : outer;
}

/** Gives the texts within each span an escape. Spans come in the order of the page. */
class Landings {
  readonly escapes: (Escape | undefined)[] = [];
  readonly #marked: readonly Span[];
  #next = 0;

  constructor(marked: readonly Span[]) {
    this.#marked = marked;
  }

  set({ start, end }: Span, escape: Escape): void {
    for (; this.#next < this.#marked.length && this.#marked[this.#next]!.start < end; this.#next++) {
      if (this.#marked[this.#next]!.start >= start) this.escapes[this.#next] = escape;
    }
  }
}
