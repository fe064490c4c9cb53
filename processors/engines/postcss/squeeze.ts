import { OPAQUE } from "../../kit/css-patterns.ts";
import { LICENCE } from "./statements.ts";

const TOKENS = new RegExp(`${OPAQUE}|[ \\t\\r\\n\\f]+|#?[\\w.%-]+|[^]`, "g");
/** The comments that some old browsers trip over, on purpose. */
const HACK_COMMENT = /^\/\*(\\\*?)?\*\/$/;
const isSpace = (token: string): boolean => /^[ \t\r\n\f]/.test(token);

/** A selector, a declaration or the start of an at-rule, with the `{`, `;` or `}` that ends it. */
export interface Piece {
  text: string;
  /** Where it began. */
  offset: number;
}

/** Drops the white space and comments that mean nothing, without needing the CSS to be valid. */
export function squeeze(css: string, keepLicences: boolean): Piece[] {
  const pieces: Piece[] = [];
  let tokens: string[] = [];
  let [offset, parentheses] = [0, 0];
  const flush = (end: string): void => {
    const last = pieces.at(-1);
    const text = join(tokens, end);
    if (text === "" && end === "}" && last?.text.endsWith(";") && !last.text.endsWith("\\;"))
      last.text = last.text.slice(0, -1);
    if (text + end !== "") pieces.push({ text: text + end, offset });
    tokens = [];
  };

  let skipped = false;
  for (const { 0: token, index } of css.matchAll(TOKENS)) {
    if (token.startsWith("/*") && !HACK_COMMENT.test(token) && !(keepLicences && LICENCE.test(token))) {
      skipped = true;
      continue;
    }
    const previous = tokens.at(-1);
    // A comment separates two words without being white space.
    if (skipped && previous && /[\w%-]$/.test(previous) && /^[\w(-]/.test(token)) tokens.push("/**/");
    skipped = false;
    if (previous === undefined) offset = index;
    if (token === "(" || token === ")") parentheses = Math.max(0, parentheses + (token === "(" ? 1 : -1));
    if (parentheses === 0 && /^[{};]$/.test(token)) flush(token);
    else if (!isSpace(token)) tokens.push(token);
    else if (previous !== undefined && previous !== " ") tokens.push(" ");
  }
  flush("");
  return pieces;
}

function join(tokens: string[], end: string): string {
  const isAtRule = tokens[0] === "@";
  const isSelector = end === "{" && !isAtRule;
  const colon = isAtRule || isSelector ? -1 : tokens.indexOf(":");
  // White space is part of the value of a custom property, and scripts can read it.
  if (colon >= 0 && tokens[0]!.startsWith("--"))
    return `${tokens.slice(0, colon).join("").trim()}:${trimmed(tokens.slice(colon + 1)) || " "}`;

  const isLiteral = tokens.some((token) => token === "progid" || token === "expression");
  const tight = isSelector ? /^[,>~+]$/ : isLiteral ? /^$/ : isAtRule ? /^,$/ : /^[,!]$/;
  let depth = 0;
  const shortened = tokens.map((token, at) => {
    if (token === "(" || token === ")") depth += token === "(" ? 1 : -1;
    if (token !== " ") return colon >= 0 && at > colon && !isLiteral ? shorten(token) : token;
    const [before, after] = [tokens[at - 1]!, tokens[at + 1]];
    const isAtColon = colon >= 0 ? Math.abs(at - colon) === 1 : isAtRule && depth > 0 && before === ":";
    const isNeedless = after === undefined || isAtColon || before === "(" || after === ")";
    return isNeedless || tight.test(before) || tight.test(after) ? "" : " ";
  });
  return shortened.join("");
}

const trimmed = (tokens: string[]): string =>
  tokens.filter((token, at) => token !== " " || (at > 0 && at < tokens.length - 1)).join("");

const shorten = (token: string): string =>
  token.replace(/^(-?)0(\.\d+[a-z%]*)$/, "$1$2").replace(/^#([\da-f])\1([\da-f])\2([\da-f])\3$/i, "#$1$2$3");
