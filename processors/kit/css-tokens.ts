// The tokenizer of CSS Syntax Level 3. Any text is valid input, the tokens cover all of it, and the time is linear.

export type TokenType =
  | "space"
  | "comment"
  | "ident"
  /** A name with its opening parenthesis. `url("a")` is a function, and `url(a)` is one token. */
  | "function"
  | "at-keyword"
  | "hash"
  | "string"
  /** A string that a line break ends. */
  | "bad-string"
  | "url"
  | "bad-url"
  /** With its unit or percent sign, if it has one. */
  | "number"
  /** Any other single character. */
  | "delim"
  | "<!--"
  | "-->"
  | Punctuation
  | "end";

type Punctuation = "(" | ")" | "[" | "]" | "{" | "}" | ":" | ";" | ",";

const [TAB, LINE_FEED, FORM_FEED, RETURN, SPACE, QUOTE, HASH, PERCENT] = [9, 10, 12, 13, 32, 34, 35, 37];
const [APOSTROPHE, OPEN, CLOSE, STAR, PLUS, MINUS, DOT, SLASH] = [39, 40, 41, 42, 43, 45, 46, 47];
const [LESS_THAN, AT, BACKSLASH, UNDERSCORE, LOWER_E, LOWER_CASE_BIT, DELETE] = [60, 64, 92, 95, 101, 32, 127];
/** What lies past the end of the text. */
const NOTHING = -1;

const PUNCTUATION = Array.from({ length: 128 }, (_, code) =>
  (["(", ")", "[", "]", "{", "}", ":", ";", ","] as const).find((it) => it.charCodeAt(0) === code),
);

const isLineBreak = (code: number): boolean => code === LINE_FEED || code === RETURN || code === FORM_FEED;
const isSpace = (code: number): boolean => code === SPACE || code === TAB || isLineBreak(code);
const isDigit = (code: number): boolean => code >= 48 && code <= 57;
const isHexDigit = (code: number): boolean =>
  isDigit(code) || (code >= 65 && code <= 70) || (code >= 97 && code <= 102);
const isNameStart = (code: number): boolean =>
  (code >= 97 && code <= 122) || (code >= 65 && code <= 90) || code === UNDERSCORE || code > DELETE || code === 0;
const isNamePart = (code: number): boolean => isNameStart(code) || code === MINUS || isDigit(code);

/** Reads one token at a time into its own fields, so that a token costs no allocation. */
export class CssTokenizer {
  readonly css: string;
  type: TokenType = "space";
  start = 0;
  /** The next token starts here. Set it to go back, or to skip. */
  end: number;
  /** The content of a string or a URL, a name without `@`, `#` or `(`, or a number without its unit. */
  valueStart = 0;
  valueEnd = 0;

  constructor(css: string, from = 0) {
    this.css = css;
    this.end = from;
  }

  /** The token as it is written. */
  get text(): string {
    return this.css.slice(this.start, this.end);
  }

  /** What lies between `valueStart` and `valueEnd`, with its escapes decoded. */
  get value(): string {
    return decodeEscapes(this.css.slice(this.valueStart, this.valueEnd));
  }

  /** The value in lower case, to compare with a keyword. */
  get name(): string {
    return this.value.toLowerCase();
  }

  /** True for a comment, a string or a URL that the end of the text cuts off. */
  get isUnclosed(): boolean {
    if (this.type === "comment" || this.type === "string") return this.valueEnd === this.end;
    return this.type === "url" && (this.valueEnd === this.end || this.css[this.end - 1] !== ")");
  }

  next(): TokenType {
    this.start = this.valueStart = this.end;
    return (this.type = this.#read(this.start));
  }

  /** Skips white space and comments. */
  nextSignificant(): TokenType {
    while (this.next() === "space" || this.type === "comment");
    return this.type;
  }

  /** The same for Sass and Less, which have line comments too. */
  nextInSource(): TokenType {
    while (this.nextSignificant() === "delim" && this.css.startsWith("//", this.start)) {
      while (this.end < this.css.length && !isLineBreak(this.#code(this.end))) this.end++;
    }
    return this.type;
  }

  #read(at: number): TokenType {
    const code = this.#code(at);
    if (isSpace(code)) return this.#finish("space", this.#afterSpace(at));
    if (isNameStart(code)) return this.#readName(at);
    if (code === NOTHING) return this.#finish("end", at);
    const punctuation = PUNCTUATION[code];
    if (punctuation) return this.#finish(punctuation, at + 1);
    if (code === QUOTE || code === APOSTROPHE) return this.#readString(at, code);
    if (this.#startsNumber(at)) return this.#readNumber(at);
    if (code === MINUS && this.css.startsWith("-->", at)) return this.#finish("-->", at + 3);
    if (this.#startsName(at)) return this.#readName(at);
    if (code === SLASH && this.#code(at + 1) === STAR) {
      const close = this.css.indexOf("*/", (this.valueStart = at + 2));
      return close < 0 ? this.#finish("comment", this.css.length) : this.#finish("comment", close, close + 2);
    }
    const isHash = code === HASH && (isNamePart(this.#code(at + 1)) || this.#startsEscape(at + 1));
    if (isHash || (code === AT && this.#startsName(at + 1))) {
      return this.#finish(isHash ? "hash" : "at-keyword", this.#afterName((this.valueStart = at + 1)));
    }
    if (code === LESS_THAN && this.css.startsWith("<!--", at)) return this.#finish("<!--", at + 4);
    return this.#finish("delim", at + 1);
  }

  #finish(type: TokenType, valueEnd: number, end = valueEnd): TokenType {
    this.valueEnd = valueEnd;
    this.end = end;
    return type;
  }

  #readName(at: number): TokenType {
    const end = this.#afterName(at);
    if (this.#code(end) !== OPEN) return this.#finish("ident", end);
    this.#finish("function", end, end + 1);
    const first = this.#code(at);
    if (((first | LOWER_CASE_BIT) !== 117 && first !== BACKSLASH) || this.name !== "url") return "function";
    const content = this.#afterSpace(end + 1);
    const code = this.#code(content);
    return code === QUOTE || code === APOSTROPHE ? "function" : this.#readUrl(content);
  }

  #readUrl(from: number): TokenType {
    let at = (this.valueStart = from);
    for (let code; (code = this.#code(at)) !== CLOSE;) {
      if (this.#startsEscape(at)) at = this.#afterEscape(at);
      else if (code === QUOTE || code === APOSTROPHE || code === OPEN || code === BACKSLASH) break;
      else if ((code > SPACE && code !== DELETE) || code === 0) at++;
      else break;
    }
    let end = this.#afterSpace(at);
    const type = this.#code(end) === CLOSE || end === this.css.length ? "url" : "bad-url";
    while (end < this.css.length && this.#code(end) !== CLOSE) {
      end = this.#startsEscape(end) ? this.#afterEscape(end) : end + 1;
    }
    return this.#finish(type, at, Math.min(end + 1, this.css.length));
  }

  #readString(from: number, quote: number): TokenType {
    for (let at = (this.valueStart = from + 1); ;) {
      const code = this.#code(at);
      if (code === quote) return this.#finish("string", at, at + 1);
      if (code === NOTHING) return this.#finish("string", at);
      if (isLineBreak(code)) return this.#finish("bad-string", at);
      at = code === BACKSLASH ? this.#afterEscape(at) : at + 1;
    }
  }

  #readNumber(from: number): TokenType {
    let at = this.#afterDigits(this.#afterSign(from));
    if (this.#code(at) === DOT && isDigit(this.#code(at + 1))) at = this.#afterDigits(at + 1);
    if ((this.#code(at) | LOWER_CASE_BIT) === LOWER_E && isDigit(this.#code(this.#afterSign(at + 1)))) {
      at = this.#afterDigits(this.#afterSign(at + 1));
    }
    if (this.#code(at) === PERCENT) return this.#finish("number", at, at + 1);
    return this.#finish("number", at, this.#startsName(at) ? this.#afterName(at) : at);
  }

  #code(at: number): number {
    return at < this.css.length ? this.css.charCodeAt(at) : NOTHING;
  }

  #startsEscape(at: number): boolean {
    return this.#code(at) === BACKSLASH && !isLineBreak(this.#code(at + 1));
  }

  #startsName(from: number): boolean {
    const at = this.#code(from) === MINUS ? from + 1 : from;
    return isNameStart(this.#code(at)) || this.#code(at) === MINUS || this.#startsEscape(at);
  }

  #startsNumber(from: number): boolean {
    const at = this.#afterSign(from);
    return isDigit(this.#code(this.#code(at) === DOT ? at + 1 : at));
  }

  #afterSign(at: number): number {
    return this.#code(at) === PLUS || this.#code(at) === MINUS ? at + 1 : at;
  }

  #afterDigits(at: number): number {
    while (isDigit(this.#code(at))) at++;
    return at;
  }

  #afterSpace(at: number): number {
    while (isSpace(this.#code(at))) at++;
    return at;
  }

  #afterName(at: number): number {
    for (;;) {
      if (isNamePart(this.#code(at))) at++;
      else if (this.#startsEscape(at)) at = this.#afterEscape(at);
      else return at;
    }
  }

  /** An escape is one character, or up to six hex digits and one optional white space. CR LF counts as one character. */
  #afterEscape(backslash: number): number {
    let at = backslash + 1;
    while (at < backslash + 7 && isHexDigit(this.#code(at))) at++;
    const code = this.#code(at);
    if (code === NOTHING || (at > backslash + 1 && !isSpace(code))) return at;
    return code === RETURN && this.#code(at + 1) === LINE_FEED ? at + 2 : at + 1;
  }
}

/** By how much a token changes the number of open parentheses, brackets and braces. */
export function depthChange(type: TokenType): number {
  if (type === "function" || type === "(" || type === "[" || type === "{") return 1;
  return type === ")" || type === "]" || type === "}" ? -1 : 0;
}

const ESCAPE = /\\(?:([\da-f]{1,6})(?:\r\n|[ \t\n\r\f])?|\r\n|[\n\r\f]|$|([^]))/gi;

function decodeEscapes(text: string): string {
  if (!text.includes("\\")) return text;
  return text.replace(ESCAPE, (_, hex?: string, character?: string) => {
    if (hex === undefined) return character ?? "";
    const code = Number.parseInt(hex, 16);
    return code === 0 || code > 0x10ffff || (code >= 0xd800 && code <= 0xdfff) ? "\ufffd" : String.fromCodePoint(code);
  });
}
