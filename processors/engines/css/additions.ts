// Works out, for each declaration, the prefixed copies and the fallbacks that the browsers need.
import { escapeNonAscii } from "./ascii.ts";
import type { BrowserSupport, Spellings } from "./browser-support.ts";
import { closerOf, textOf, type Token, tokensOf } from "./token-list.ts";

export interface Additions {
  ahead: string[];
  /** A declaration for the browsers that fail a condition. */
  unless?: { condition: string; text: string };
}

export const PREFIX: RegExp = /^-(?:webkit|moz|ms|o)-/;
const IMPORTANT = /! ?important$/i;
/** A browser takes such a declaration before it knows whether it can use the value, so one ahead of it is no help. */
const UNCHECKED = /^--|\b(?:var|env)\(/i;
/** Not worth asking about: what has a prefix already, and the bulk of any stylesheet, which never needed one. */
const UNIVERSAL =
  /^(?:-|(?:margin|padding)|(?:top|right|bottom|left|(?:[a-z-]+-)?color|opacity|z-index|font-size|line-height|content):|(?:min-|max-)?(?:width|height):[\d.])/;
/** A physical property is no fallback for a logical one in every writing mode. */
const LOGICAL = /^[a-z-]*(?:inline|block|start|end)\b[a-z-]*:/i;
/**
 * Values that Lightning CSS is not shown. It finds no prefix for some that it does not understand, and it ends the
 * process on some valid ones, such as `abs(1%)`, or `currentColor` beside `lab()`.
 */
const OPAQUE = /:(?:inherit|initial|unset|revert)|(?<!url|rgba?|hsla?|gradient|image-set|cubic-bezier|steps)\(/i;

const COLOR_FUNCTION = /^(?:rgba?|hsla?|hwb|(?:ok)?l(?:ab|ch)|color|color-mix)\($/i;
/** Newer ways to write a colour, newest first, each with an example and a colour that is about as new. */
const COLORS = [
  { pattern: /\bcolor-mix\(|\(from /i, example: "color-mix(in lab,red,red)", asNewAs: "oklch(50% .1 20)" },
  { pattern: /\b(?:(?:ok)?l(?:ab|ch)|color|hwb)\(/i, example: "oklab(0% 0 0)", asNewAs: "oklch(50% .1 20)" },
  { pattern: /#(?:[\da-f]{4}){1,2}\b|\b(?:rgb|hsl)a?\([\w.%]{1,20} /i, example: "rgb(0 0 0/0)", asNewAs: "#0008" },
];

export const propertyOf = (declaration: string): string => declaration.slice(0, declaration.indexOf(":")).toLowerCase();
export const valueOf = (declaration: string): string => declaration.slice(declaration.indexOf(":") + 1);
/** Lightning CSS takes a number for a length in pixels, where a browser refuses it. */
const hasBareNumber = (value: string): boolean =>
  tokensOf(value).some(
    ({ text, inside }) => Math.abs(Number(text)) > 0 && (inside === "" || inside.endsWith("gradient(")),
  );

/** By the text of each declaration that needs any. */
export function additionsFor(written: Set<string>, support: BrowserSupport, prefixes: boolean): Map<string, Additions> {
  const questions = new Map<string, string>();
  for (const text of written) {
    if (UNIVERSAL.test(text) || LOGICAL.test(text)) continue;
    questions.set(text, OPAQUE.test(text) ? `${propertyOf(text)}:none` : text.replace(IMPORTANT, ""));
  }
  const spellings = support.spell([...new Set(questions.values())]);
  const lacked = COLORS.filter(({ asNewAs }) => support.lacks(`a{color:${asNewAs}}`));

  const anyLacked = new RegExp(lacked.map(({ pattern }) => pattern.source).join("|") || "(?!)", "i");

  const all = new Map<string, Additions>();
  questions.forEach((question, text) => {
    const additions = spellings.has(question) && compare(text, spellings.get(question)!, prefixes);
    if (additions) all.set(text, additions);
  });
  for (const text of lacked.length > 0 ? written : []) {
    const newColor = anyLacked.test(text) && lacked.find(({ pattern }) => pattern.test(text));
    const fallback = newColor && withOlderColors(text, support);
    if (!fallback) continue;
    const ahead = all.get(text)?.ahead ?? [];
    if (UNCHECKED.test(text))
      all.set(text, { ahead, unless: { condition: `color:${newColor.example}`, text: fallback } });
    else if (!ahead.includes(fallback)) all.set(text, { ahead: [fallback, ...ahead] });
  }
  return all;
}

function compare(written: string, { modern, compatible }: Spellings, prefixes: boolean): Additions | undefined {
  const importance = IMPORTANT.test(written) ? "!important" : "";
  const [property, value] = [propertyOf(written), valueOf(written).replace(IMPORTANT, "")];
  if (modern.length !== 1) return undefined;
  const additions: Additions = { ahead: [] };
  for (const answer of compatible) {
    const isPrefixed = /(?:^|[:, ])-(?:webkit|moz|ms|o)-/.test(answer);
    if (answer === modern[0] || (isPrefixed && !prefixes)) continue;
    if (answer.replace(PREFIX, "") === modern[0]) additions.ahead.push(`${propertyOf(answer)}:${value}${importance}`);
    else if (!OPAQUE.test(written) && (PREFIX.test(answer) || !hasBareNumber(value))) {
      const text = escapeNonAscii(answer) + importance;
      // A browser that needs the prefix takes the author's list of properties too, so its own has to come later.
      const [, name] = (/^transition[a-z-]*:/.test(answer) && /-(?:webkit|moz)-([a-z-]+)/.exec(answer)) || [];
      if (name && propertyOf(answer) === property) additions.unless = { condition: `${name}:inherit`, text };
      else additions.ahead.push(text);
    }
  }
  return additions;
}

/** The declaration with each colour as the browsers can read it, if all of its colours can be. */
function withOlderColors(declaration: string, support: BrowserSupport): string | undefined {
  const tokens = tokensOf(declaration);
  const result: Token[] = [];
  for (let at = 0; at < tokens.length; at++) {
    const token = tokens[at]!;
    const isAlphaHex = token.type === "hash" && /^#(?:[\da-f]{4}){1,2}$/i.test(token.text);
    const end = COLOR_FUNCTION.test(token.text) ? closerOf(tokens, at) : isAlphaHex ? at : -1;
    if (end < 0) {
      result.push(token);
      continue;
    }
    const color = tokens.slice(at, end + 1);
    if (color.some(({ type, text }) => type === "function" && !COLOR_FUNCTION.test(text) && text !== "var("))
      return undefined;
    const [, older] = /^a\{color:([^;}]*)/.exec(support.rewrite(`a{color:${textOf(color)}}`)) ?? [];
    if (!older || /(?:lab|lch|color-mix)\(|\(from /i.test(older)) return undefined;
    // A name or a hash must not run into what follows.
    result.push({
      ...token,
      text: older + (tokens[end + 1]?.gap === "" && /^[\w.#-]/.test(tokens[end + 1]!.text) ? " " : ""),
    });
    if (token.gap === "" && /[\w%]$/.test(result.at(-2)?.text ?? "")) result.at(-1)!.gap = " ";
    at = end;
  }
  const text = textOf(result);
  return text === textOf(tokens) ? undefined : text;
}
