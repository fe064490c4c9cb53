import { OPAQUE } from "../../kit/css-patterns.ts";

const STRUCTURE = new RegExp(`${OPAQUE}|[{}();]`, "g");
export const LICENCE: RegExp = /^\/\*(!|\s*\{\{>|[^]*@(license|preserve)\b)/;

/** A rule at the top of a stylesheet, with all that is nested in it, or a comment between such rules. */
export interface Statement {
  start: number;
  end: number;
  isComment: boolean;
  /** How many blocks are open at its deepest. */
  depth: number;
}

export function splitStatements(css: string): { statements: Statement[]; isWellFormed: boolean } {
  const statements: Statement[] = [];
  const nextStart = (from: number): number => {
    const visible = /\S|$/g;
    visible.lastIndex = from;
    return visible.exec(css)!.index;
  };
  let start = nextStart(0);
  let [braces, parentheses, depth] = [0, 0, 0];
  let isWellFormed = true;
  for (const { 0: token, index } of css.matchAll(STRUCTURE)) {
    const isComment = token.startsWith("/*");
    if (token === "{") depth = Math.max(depth, ++braces);
    else if (token === "(") parentheses++;
    else if (token === "}") isWellFormed &&= braces > 0;
    else if (token === ")") parentheses = Math.max(0, parentheses - 1);
    else if (isComment) isWellFormed &&= token.length >= 4 && token.endsWith("*/");
    else if (/^["']/.test(token)) isWellFormed &&= token.length >= 2 && token.endsWith(token[0]!);
    if (token === "}") braces = Math.max(0, braces - 1);

    const isEnd = isComment ? index === start : (token === "}" || token === ";") && braces + parentheses === 0;
    if (!isEnd) continue;
    statements.push({ start, end: index + token.length, isComment, depth });
    depth = 0;
    start = nextStart(index + token.length);
  }
  if (start < css.length) statements.push({ start, end: css.length, isComment: false, depth });
  return { statements, isWellFormed: isWellFormed && braces + parentheses === 0 };
}
