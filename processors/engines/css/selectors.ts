// Replaces `&` in a nested selector, so that the result matches the same elements with the same specificity.
import { isCombinator, splitAtCommas, textOf, type Token, tokensOf } from "./token-list.ts";

/** A selector list without `&`, as its selectors. */
export interface Resolved {
  exact: string[];
  /**
   * For browsers that take no list in `:not()`. It matches no more than `exact`, and is no more specific, so in other
   * browsers it changes nothing. Absent if there is no such spelling.
   */
  plain: string[] | undefined;
}

/** More selectors than this are not spelled out one by one. */
const MAX_SELECTORS = 500;
const OPEN_ESCAPE = /(?<!\\)(?:\\\\)*\\[\da-f]{1,6}$/i;
const NOTHING = ":not(*)";
/** Starts a selector that is only there to be valid or not. */
const NEVER = ":not(*|*) ";
const OLD_PSEUDO_ELEMENT = /^(?:before|after|first-line|first-letter)$/i;

const isTypeSelector = (token: Token): boolean => token.type === "ident" || token.text === "*" || token.text === "|";

/** Gives nothing for a list that is invalid in a way that joining it to another could mend. */
export function resolveSelectors(text: string, parent: Resolved | undefined): Resolved | undefined {
  const selectors = splitAtCommas(tokensOf(text));
  // An open hex escape would take a space that comes to follow it as its end.
  for (const token of selectors.flat()) if (OPEN_ESCAPE.test(token.text)) token.text += " ";
  const isCutOff = (last: Token | undefined): boolean => !last || isCombinator(last) || /^[.:|#]$/.test(last.text);
  if (selectors.some((tokens) => isCutOff(tokens.at(-1)))) return undefined;
  if (!parent) return { exact: selectors.map(textOf), plain: selectors.map(textOf) };

  const absolute = selectors.map((tokens) =>
    isCombinator(tokens[0]) || !tokens.some((token) => token.text === "&")
      ? tokensOf(`&${isCombinator(tokens[0]) ? "" : " "}${textOf(tokens)}`)
      : tokens,
  );
  return {
    exact: substitute(absolute, parent.exact, true)!,
    plain: parent.plain && substitute(absolute, parent.plain, false),
  };
}

function substitute(selectors: Token[][], parentList: string[], isExact: boolean): string[] | undefined {
  const all = parentList.map((text) => ({ text, tokens: tokensOf(text) }));
  // `&` stands for no pseudo-element.
  const parents = all.filter(({ text, tokens }) => !text.startsWith(NEVER) && !hasPseudoElement(tokens));
  const texts = parents.map(({ text }) => text);
  const canSpread = !isExact || new Set(parents.map(({ tokens }) => specificityOf(tokens))).size === 1;
  const areCompound = parents.every(({ tokens }) => isCompound(tokens));
  const haveNoType = parents.every(({ tokens }) => !isTypeSelector(tokens[0]!));
  // `:not(:not())` is `:is()`, but as strict about invalid selectors as a list is, and Safari has known it since version 9.
  // A `:has()` needs the forgiving one: within another it matches nothing through `&`, but spelled out it is invalid.
  const hasHas = /:has\(/i.test(texts.join());
  const wrapped = texts.length === 0 ? NOTHING : hasHas ? `:is(${texts.join()})` : `:not(:not(${texts.join()}))`;
  let namesParents = false;

  const fitsAt = (tokens: Token[], at: number): boolean => {
    const [before, token, after] = [tokens[at - 1], tokens[at]!, tokens[at + 1]];
    if (texts.length === 0 || (after && after.gap !== " " && isTypeSelector(after))) return false;
    if (token.inside !== "" && (texts.length > 1 || hasHas)) return false;
    if (!before) return true;
    const startsCompound = token.gap === " " || isCombinator(before) || /^(?:function|,)$/.test(before.type);
    if (areCompound) return startsCompound || haveNoType;
    return !isExact && token.inside === "" && token.gap === " " && !isCombinator(before);
  };

  const resolved: string[] = [];
  for (const tokens of selectors) {
    let results = [""];
    for (const [at, { text, gap, inside }] of tokens.entries()) {
      const fits = text === "&" && canSpread && fitsAt(tokens, at) && results.length * texts.length <= MAX_SELECTORS;
      if (text === "&" && !fits && !isExact && texts.length > 0) return undefined;
      namesParents ||= text === "&" && inside === "" && (fits || !hasHas);
      const choices = text === "&" ? (fits ? texts : [wrapped]) : [text];
      results = results.flatMap((start) => choices.map((choice) => start + (at > 0 ? gap : "") + choice));
    }
    resolved.push(...results);
  }
  // An invalid parent takes its nested rules with it, so each is named somewhere that forgives nothing.
  const unnamed = all.filter((parent) => !namesParents || !parents.includes(parent));
  return [...resolved, ...unnamed.map(({ text }) => (text.startsWith(NEVER) ? text : NEVER + text))];
}

const isCompound = (tokens: Token[]): boolean =>
  tokens.every(
    (token, at) => token.inside !== "" || !(isCombinator(token) || (at > 0 && token.gap === " " && !closes(token))),
  );

const closes = ({ type }: Token): boolean => type === ")" || type === "]";

const hasPseudoElement = (tokens: Token[]): boolean =>
  tokens.some(
    ({ text, inside }, at) =>
      inside === "" && tokens[at - 1]?.type === ":" && (text === ":" || OLD_PSEUDO_ELEMENT.test(text)),
  );

/** Equal results mean equal specificity. The arguments of `:not()` and the like count as their text. */
function specificityOf(tokens: Token[]): string {
  let [ids, classes, types, nested] = [0, 0, 0, ""];
  let outer = "";
  for (const [at, { type, text, inside }] of tokens.entries()) {
    if (inside !== "") nested += outer === "[" || outer === "where(" ? "" : text;
    else if (type === "hash") ids++;
    else if (type === "[" || type === "function") {
      outer = text.toLowerCase();
      if (type === "[") classes++;
      else if (outer !== "where(") nested += outer;
    } else if (type === "ident" && /^[.:]$/.test(tokens[at - 1]?.text ?? "")) classes++;
    else if (type === "ident" && tokens[at + 1]?.text !== "|") types++;
  }
  return [ids, classes, types, nested].join();
}
