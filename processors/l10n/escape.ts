// A translation is source text: its tags, entities, escapes and {{expressions}} work as if they were typed in the page.
// Only what would end the attribute, string or element around it is written another way.
import { type Attribute, type OpenTag, type Span, visitTokens } from "../kit/html-tokens.ts";

/** `original` is the text that the page's author wrote. */
type Escape = (translation: string, original: string) => string;

const ENTITIES: Record<string, string> = { "<": "&lt;", ">": "&gt;", '"': "&quot;" };

const entity = (character: string): string => ENTITIES[character] ?? `&#${character.charCodeAt(0)};`;
const hex = (character: string): string => character.charCodeAt(0).toString(16);

function outsideExpressions(text: string, change: (part: string) => string): string {
  if (!text.includes("{{")) return change(text);
  return text
    .split(/(\{\{[^{}]*\}\})/)
    .map((part, index) => (index % 2 ? part : change(part)))
    .join("");
}

function asEntities(characters: RegExp): Escape {
  return (translation) => outsideExpressions(translation, (part) => part.replace(characters, entity));
}

/** In a title, a textarea or a comment. */
const inPlainText = asEntities(/<(?=\/(?:title|textarea|script))|(?<=--!?)>/gi);

/** By the quote around the value. `</script` too, since the tag may stand in a template script. */
const inAttribute = {
  '"': asEntities(/"|<(?=\/script)/gi),
  "'": asEntities(/'|<(?=\/script)/gi),
  "": asEntities(/[ \t\n\f\r"'`=<>]/g),
};

/** Right for any kind of string literal, JSON's too. */
const inScript: Escape = (translation, original) => {
  const escaped = (found: string): string => {
    if (found.length > 1 && !/["'<]/.test(found)) return found;
    return found === "$" && original.includes("${") ? found : `\\u${hex(found.at(-1)!).padStart(4, "0")}`;
  };
  const special = /\\.|\$(?=\{)|<(?=\/script|!--)|["'`\\\p{Cc}]/giu;
  return outsideExpressions(translation, (part) => part.replace(special, escaped));
};

const inStyle: Escape = (translation) =>
  outsideExpressions(translation, (part) =>
    part.replace(/\\[^<]|["'<\n\r\f\\]/g, (found) => (found.length > 1 ? found : `\\${hex(found)} `)),
  );

/** In a string argument of a Handlebars helper. */
const inArgument =
  (quote: string): Escape =>
  (translation) =>
    translation.replace(/\\?["']/g, (found) => (found === quote ? `\\${quote}` : found));

const EXPRESSION = /\{\{[^{}]*\}\}/g;
const TEMPLATE_SCRIPT = /<script(?=\s[^<>]*\btype\s*=\s*["']?[^"'\s<>]*(?:template|html|handlebars|tmpl))/gi;

/** For each marked text, how to write a translation there; nothing for a place that takes it as it is. */
export function escapesFor(source: string, marked: readonly Span[], path: string): (Escape | undefined)[] {
  if (marked.length === 0) return [];
  if (/\.([cm]?[jt]sx?|json|webmanifest)$/i.test(path)) return marked.map(() => inScript);
  if (/\.(css|less|s[ac]ss)$/i.test(path)) return marked.map(() => inStyle);
  if (/\.(txt|md|pug|jade)$/i.test(path)) return [];

  // Quotes and brackets in texts and expressions are not the page's own, so they are blanked out.
  let masked = "";
  for (const { start, end } of marked) masked += source.slice(masked.length, start) + "_".repeat(end - start);
  masked += source.slice(masked.length);

  const inExpressions = new EscapeList(marked);
  const html = masked.replace(EXPRESSION, (expression, offset: number) => {
    for (const { 0: literal, index } of expression.matchAll(/"(?:\\"|[^"])*"|'(?:\\'|[^'])*'/g)) {
      inExpressions.set({ start: offset + index, end: offset + index + literal.length }, inArgument(literal[0]!));
    }
    return "_".repeat(expression.length);
  });

  const inHtml = new EscapeList(marked);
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
class EscapeList {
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
