// The one way to find what a stylesheet, or a `style` attribute, refers to.
import { CssTokenizer, depthChange, type TokenType } from "./css-tokens.ts";

interface WrittenUrl {
  /** Where the URL is written, without its quotes. */
  start: number;
  end: number;
  /** With CSS escapes decoded, and nothing else: it may be empty, a fragment, `data:` or of another origin. */
  url: string;
}

export interface CssImport extends WrittenUrl {
  kind: "import";
  /** From the `@` to after the semicolon. */
  rule: { start: number; end: number };
  /** The conditions, as written. The name of an anonymous layer is "". */
  layer?: string;
  supports?: string;
  media?: string;
  /** It follows another kind of rule or lies in a block, so browsers ignore it. */
  isMisplaced: boolean;
}

export type CssReference = (WrittenUrl & { kind: "url" }) | CssImport;

const NOTABLE = /["'\\@]|\/\*|url\(|image-set\(/gi;

/** Each `url()`, `@import` and string of an `image-set()`, in order. */
export function referencesIn(css: string): CssReference[] {
  const references: CssReference[] = [];
  // A name that is written with an escape could be any of these words.
  if (!/url\(|@import|image-set\(|\\(?:0{0,4}[24-7]|[g-z-])/i.test(css)) return references;

  const tokens = new CssTokenizer(css, css.startsWith("\ufeff") ? 1 : 0);
  /** For each open parenthesis, whether a string directly inside is a URL. */
  const holdsUrls: boolean[] = [];
  let [startsRule, hasRules] = [true, false];
  let plainUntil = 0;
  for (let type; (type = tokens.nextSignificant()) !== "end";) {
    if (type === "}" && holdsUrls.length === 0 && tokens.end >= plainUntil) {
      // Rules without any of these are skipped whole.
      NOTABLE.lastIndex = tokens.end;
      plainUntil = NOTABLE.exec(css)?.index ?? css.length;
      tokens.end = css.lastIndexOf("}", plainUntil - 1) + 1;
    }
    if (type === "<!--" || type === "-->") continue;
    if (type === "at-keyword" && startsRule) {
      const { name } = tokens;
      const found = name === "import" ? readImport(tokens, hasRules) : undefined;
      if (found) references.push(found);
      // What other at-rules say ahead of their block is a name or a condition, and is never fetched.
      else skipPrelude(tokens);
      hasRules ||= tokens.type !== ";" || !["import", "charset", "layer"].includes(name);
      continue;
    }
    hasRules = true;
    if (type === "url" || (type === "string" && holdsUrls.at(-1))) references.push({ kind: "url", ...urlAt(tokens) });
    else if (type === "function") holdsUrls.push(/^(?:url|(?:-webkit-)?image-set)$/.test(tokens.name));
    else if (type === "(") holdsUrls.push(false);
    else if (type === ")") holdsUrls.pop();
    startsRule = holdsUrls.length === 0 && (type === ";" || type === "{" || type === "}");
  }
  return references;
}

/** Writes a URL so that it can take the place of a reference, quoted or not, also in a `<style>`. The result is ASCII. */
export function escapeCssUrl(url: string): string {
  return url.replace(/["'()\\ ]|[^!-;=-~]/gu, (character) =>
    /["'()\\ ]/.test(character) ? `\\${character}` : `\\${character.codePointAt(0)!.toString(16)} `,
  );
}

const urlAt = ({ valueStart, valueEnd, value }: CssTokenizer): WrittenUrl => ({
  start: valueStart,
  end: valueEnd,
  url: value,
});

/** Reads from the at-keyword to the end of the rule. Gives nothing if the rule names no URL. */
function readImport(tokens: CssTokenizer, isMisplaced: boolean): CssImport | undefined {
  const { css, start } = tokens;
  const is = (type: TokenType, name: string): boolean => tokens.type === type && tokens.name === name;
  tokens.nextSignificant();
  const isWrapped = is("function", "url");
  if (isWrapped) tokens.nextSignificant();
  if (tokens.type !== "string" && tokens.type !== "url") return undefined;
  const found: CssImport = { kind: "import", ...urlAt(tokens), rule: { start, end: start }, isMisplaced };
  if (isWrapped) readArguments(tokens);
  else tokens.nextSignificant();

  if (is("function", "layer")) found.layer = readArguments(tokens);
  else if (is("ident", "layer")) {
    found.layer = "";
    tokens.nextSignificant();
  }
  if (is("function", "supports")) found.supports = readArguments(tokens);
  const mediaStart = tokens.start;
  skipPrelude(tokens);
  const media = css.slice(mediaStart, tokens.start).trim();
  if (media) found.media = media;
  const ending: string = tokens.type;
  found.rule.end = ending === ";" ? tokens.end : tokens.start;
  found.isMisplaced ||= ending === "{" || ending === "}";
  return found;
}

/** Gives the text up to the parenthesis that closes the open function, and moves to the token after that. */
function readArguments(tokens: CssTokenizer): string {
  const start = tokens.end;
  for (let depth = 1; depth > 0 && tokens.next() !== "end";) depth += depthChange(tokens.type);
  const text = tokens.css.slice(start, tokens.start).trim();
  tokens.nextSignificant();
  return text;
}

/** Moves on to the `;`, `{` or `}` that ends an at-rule's prelude, unless the current token is that one. */
function skipPrelude(tokens: CssTokenizer): void {
  for (let depth = 0, { type } = tokens; type !== "end"; type = tokens.next()) {
    if (depth === 0 && (type === ";" || type === "{" || type === "}")) return;
    depth = Math.max(0, depth + depthChange(type));
  }
}
