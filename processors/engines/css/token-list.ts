// The tokens of one selector, declaration or prelude, without the white space and comments between them.
import { CssTokenizer, type TokenType } from "../../kit/css-tokens.ts";

export interface Token {
  type: TokenType;
  text: string;
  /** What lies between it and the token before. A comment parts two tokens without being white space. */
  gap: "" | " " | "/**/";
  /** The innermost open bracket or function, such as "calc(", in lower case. */
  inside: string;
}

export function tokensOf(text: string, keepsComment?: (comment: string) => boolean): Token[] {
  const tokenizer = new CssTokenizer(text);
  const tokens: Token[] = [];
  const open: string[] = [];
  let gap: Token["gap"] = "";
  for (let type; (type = tokenizer.next()) !== "end";) {
    if (type === "space") gap = " ";
    else if (type === "comment" && !keepsComment?.(tokenizer.text)) gap ||= "/**/";
    else {
      if (type === ")" || type === "]") open.pop();
      tokens.push({ type, text: tokenizer.text, gap, inside: open.at(-1) ?? "" });
      if (type === "function" || type === "(" || type === "[") open.push(tokenizer.text.toLowerCase());
      gap = "";
    }
  }
  return tokens;
}

export const textOf = (tokens: Token[]): string =>
  tokens.reduce((all, { text, gap }, at) => all + (at > 0 ? gap : "") + text, "");

export function splitAtCommas(tokens: Token[]): Token[][] {
  const parts: Token[][] = [[]];
  for (const token of tokens) {
    if (token.type === "," && token.inside === "") parts.push([]);
    else parts.at(-1)!.push(token);
  }
  return parts;
}

export const isCombinator = (token: Token | undefined): boolean =>
  token?.type === "delim" && (token.text === ">" || token.text === "+" || token.text === "~");

/** The index of the bracket that closes the one at `start`, or -1. */
export function closerOf(tokens: Token[], start: number): number {
  for (let [at, depth] = [start, 0]; at < tokens.length; at++) {
    const { type } = tokens[at]!;
    if (type === "(" || type === "function") depth++;
    else if (type === ")" && --depth === 0) return at;
  }
  return -1;
}
