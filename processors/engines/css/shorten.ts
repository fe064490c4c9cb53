// The minifier. It drops white space and comments, and spells single tokens in fewer characters. It never merges,
// reorders, drops or rounds, and keeps invalid text invalid, so a browser computes the same styles as from the source.
import type { CssNode } from "../../kit/css-rules.ts";
import { isCombinator, type Token, tokensOf } from "./token-list.ts";

/** A licence, or a directive of `make:include`. */
const KEPT_COMMENT = /^\/\*(?:!|\s*\{\{>)|@(?:license|preserve)\b/;
/** The comments that some old browsers trip over, on purpose. */
const HACK_COMMENT = /^\/\*(?:\\\*?)?\*\/$/;
/** Scripts and style queries see these values as text, and the last one has tokens of its own. */
const LITERAL_PROPERTY = /^(?:--|initial-value$|result$|unicode-range$)/;
// Most texts are like these, which can only lose some white space and a zero, and so need no tokenizer.
const PLAIN_SELECTOR = /^[\w \n.#:,>+~()*-]+$/;
const NEEDS_TOKENS = /::|\( |\n| [ )]|nth-|\b[uU]\+|-->/;
const PLAIN_WORD = String.raw`(?:(?!white|black|normal|bold)[a-z-]+|-?(?:0|(?:[1-9]\d*|\d\.\d*[1-9])[a-z%]*)|var\([\w-]+\))`;
const PLAIN_DECLARATION = new RegExp(`^[a-z-]+: ?${PLAIN_WORD}(?: ${PLAIN_WORD}){0,9}(?: ?!important)?$`);
const LITERAL_TEXT = /progid:|\b(?:expression|style|alpha)\(/i;

/** Where `0` means what `0px` does, and is valid only if that is. */
const TAKES_LENGTHS =
  /^(?:(?:margin|padding|inset|border|outline)(?!.*(?:image|color|style))[a-z-]*|top|right|bottom|left|(?:min-|max-)?(?:width|height)|(?:row-|column-)?gap|(?:box|text)-shadow|background-position|letter-spacing)$/;
const TAKES_COLORS =
  /color$|^(?:background(?:-image)?|border(?!-image)[a-z-]*|outline|fill|stroke|(?:box|text)-shadow)$/;
const PLAIN_URL = /^["'][\w./:?#&=%+,@~-]+["']$/;
const SHORTER_COLORS = new Map(Object.entries({ white: "#fff", black: "#000", "#f00": "red", "#808080": "gray" }));
const SHORTER_WEIGHTS = new Map(Object.entries({ normal: "400", bold: "700" }));

export class Shortener {
  readonly #keepLicences: boolean;
  /** Most declarations occur many times. */
  readonly #declarations = new Map<string, string>();

  constructor(keepLicences: boolean) {
    this.#keepLicences = keepLicences;
  }

  /** Changes the nodes in place, and gives those that stay. */
  shorten(nodes: CssNode[]): CssNode[] {
    return nodes.filter((node) => {
      if (node.type === "comment") return this.#keepLicences && KEPT_COMMENT.test(node.text);
      if (!node.isMalformed) node.text = this.#textOf(node);
      node.children &&= this.shorten(node.children);
      return true;
    });
  }

  #textOf({ type, name, text }: CssNode): string {
    if (type === "declaration") {
      let short = this.#declarations.get(text);
      if (short === undefined) this.#declarations.set(text, (short = this.#declaration(name, text)));
      return short;
    }
    if (type === "rule" && PLAIN_SELECTOR.test(text)) {
      const short = text.replace(/[ \n]{0,40}([,>+~]|$)[ \n]*/g, "$1");
      if (!NEEDS_TOKENS.test(short)) return short;
    }
    if (LITERAL_TEXT.test(text)) return trim(text);
    const tokens = tokensOf(text, this.#keepsComment);
    if (type === "rule") return join(shortenSelector(tokens), isTightInSelector);
    if (name === "import") shortenImport(tokens);
    return join(tokens, type === "other" ? isTightInValue : name === "scope" ? isTightInSelector : isTightInPrelude);
  }

  #declaration(property: string, text: string): string {
    if (!LITERAL_PROPERTY.test(property)) {
      if (PLAIN_DECLARATION.test(text)) return text.replace(/(?<=:) | (?=!)|\b0(?=\.)/g, "");
      if (!LITERAL_TEXT.test(text))
        return join(shortenValue(property, tokensOf(text, this.#keepsComment)), isTightInValue);
    }
    const colon = text.indexOf(":");
    // The colon may be in an escape or a comment.
    if (!/^[\w-]+\s*:/.test(text)) return trim(text);
    const name = text.slice(0, colon).trimEnd();
    const value = text.slice(colon + 1);
    // Older browsers refuse an empty value, and take one of white space.
    return `${name}:${trim(value) || value.slice(0, 1)}`;
  }

  readonly #keepsComment = (comment: string): boolean =>
    HACK_COMMENT.test(comment) || (this.#keepLicences && KEPT_COMMENT.test(comment));
}

/** Unlike `String#trim`, this leaves an escaped space and a no-break space. */
function trim(text: string): string {
  let start = 0;
  let end = text.length;
  while (start < end && text.charCodeAt(start) <= 32) start++;
  while (start < end && text.charCodeAt(end - 1) <= 32 && text[end - 2] !== "\\") end--;
  return text.slice(start, end);
}

/** Whether the white space ahead of the token at an index means nothing. */
type Tightness = (before: Token, token: Token, tokens: Token[], at: number) => boolean;

const opens = ({ type }: Token): boolean => type === "(" || type === "function" || type === "[" || type === ",";
const closes = ({ type }: Token): boolean => type === ")" || type === "]" || type === ",";

function join(tokens: Token[], isTight: Tightness): string {
  let text = tokens[0]?.text ?? "";
  for (let at = 1; at < tokens.length; at++) {
    const before = tokens[at - 1]!;
    const token = tokens[at]!;
    if (token.gap !== "" && !opens(before) && !closes(token) && !isTight(before, token, tokens, at)) {
      // A hex escape takes one space as its end.
      text += token.gap === " " && /\\[\da-f]{1,6}$/i.test(before.text.slice(-7)) ? "  " : token.gap;
    }
    text += token.text;
  }
  return text;
}

const isTightInSelector: Tightness = (before, token, tokens, at) => {
  if (token.inside === "[" || !(isCombinator(before) || isCombinator(token))) return false;
  // The sign in `:nth-child(+ 1)` is no combinator, `-->` is a token, and `u+a` may be read as one.
  if (token.inside.startsWith("nth-") && tokens[at - 2]?.type === "function" && before.text === "+") return false;
  return before.text !== "--" && before.text !== "u" && before.text !== "U";
};

const isTightInPrelude: Tightness = (before, token) => before.type === ":" && token.inside === "(";

const isOperator = ({ text, inside }: Token): boolean =>
  text === "/" || text === "!" || (text === "*" && inside !== "");

const isTightInValue: Tightness = (before, token, tokens, at) => {
  if ((at === 1 && token.type === ":") || (at === 2 && before.type === ":")) return true;
  // After a hack such as `*zoom`.
  if (at === 3 && before.type === ":" && tokens[0]!.type === "delim") return true;
  return isOperator(before) ? token.type !== "delim" : isOperator(token) && before.type !== "delim";
};

function shortenSelector(tokens: Token[]): Token[] {
  return tokens.filter((token, at) => {
    const isValue = token.type === "string" && tokens[at - 1]?.text === "=" && tokens[at + 1]?.type === "]";
    if (isValue && /^.[a-z][a-z\d-]*.$/i.test(token.text)) token.text = token.text.slice(1, -1);
    if (token.type !== ":" || token.gap !== "" || token.inside !== "" || tokens[at - 1]?.type !== ":") return true;
    const name = tokens[at + 1];
    return !(name?.gap === "" && (name.text === "before" || name.text === "after")) || tokens[at - 2]?.type === ":";
  });
}

/** `@import url("a")` and `@import url(a)` become `@import "a"`. */
function shortenImport(tokens: Token[]): void {
  const [, url, string, closer] = tokens;
  const quoted = url?.type === "url" ? `"${url.text.slice(4, -1)}"` : "";
  if (PLAIN_URL.test(quoted) && !quoted.includes("__")) url!.text = quoted;
  else if (url?.text === "url(" && string?.type === "string" && closer?.type === ")") {
    tokens.splice(1, 3, { ...string, gap: " ", inside: "" });
  }
}

function shortenValue(property: string, tokens: Token[]): Token[] {
  const takesColors = TAKES_COLORS.test(property);
  for (let at = 2; at < tokens.length; at++) {
    const token = tokens[at]!;
    const before = tokens[at - 1]!;
    const after = tokens[at + 1];
    // A token that touches its neighbour could melt into it.
    const isApart =
      (token.gap === " " || at === 2 || opens(before) || before.text === "/") &&
      (!after || after.gap === " " || closes(after) || isOperator(after));
    if (token.type === "string" && token.inside === "url(" && after?.type === ")" && PLAIN_URL.test(token.text)) {
      if (before.type === "function" && !token.text.includes("__")) token.text = token.text.slice(1, -1);
    }
    if (!isApart) continue;
    if (token.type === "number") {
      const isZero = token.inside === "" && /^0(?:px|r?em)$/.test(token.text) && TAKES_LENGTHS.test(property);
      token.text = isZero ? "0" : shortenNumber(token.text);
    } else if (takesColors && (token.inside === "" || token.inside.endsWith("gradient("))) {
      const isHex = token.type === "hash" && /^#[\da-f]+$/i.test(token.text);
      if (isHex) token.text = token.text.toLowerCase().replace(/^#(.)\1(.)\2(.)\3$/, "#$1$2$3");
      token.text = SHORTER_COLORS.get(token.text) ?? token.text;
    } else if (property === "font-weight" && tokens.length === 3) {
      token.text = SHORTER_WEIGHTS.get(token.text) ?? token.text;
    }
  }
  return tokens;
}

/** `1.0` stays, since it is invalid where only an integer will do. */
function shortenNumber(text: string): string {
  const [, sign, whole, fraction, unit] = /^([+-]?)(\d{0,20})\.(\d{1,20})([a-z%]*)$/.exec(text) ?? [];
  if (fraction === undefined) return text;
  const digits = fraction.replace(/0+$/, "") || (unit ? "" : "0");
  return digits ? `${sign}${whole === "0" ? "" : whole}.${digits}${unit}` : `${sign}${whole || "0"}${unit}`;
}
