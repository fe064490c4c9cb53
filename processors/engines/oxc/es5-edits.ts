// Whatever its target, Oxc prints strings as `templates`, {a: a} as {a}, and a loop that copies the
// arguments as [...arguments]. These edits undo that, so that ES5 stays ES5. They are found in one pass over Oxc's
// minified output, since a parse would cost more than minifying does.
import type { Edit } from "../../kit/edit.ts";

const NEXT = /["'`/{}()[\]?:,]|=>/g;
const QUOTED: Record<string, RegExp> = {
  '"': /"[^"\\]*(?:\\[^][^"\\]*)*"/y,
  "'": /'[^'\\]*(?:\\[^][^'\\]*)*'/y,
  "`": /`[^`\\]*(?:\\[^][^`\\]*)*`/y,
};
const SUBSTITUTION = /(?<!\\)(\\\\)*\$\{/;
const COMMENT = /\/\/.*\s*|\/\*[^]*?\*\/\s*/y;
const REGEX = /\/(?:[^/\\[]|\\.|\[(?:[^\]\\]|\\.)*\])+\/\w*/y;
const KEY = /[\p{ID_Start}$_][\p{ID_Continue}$]*(?=[,}:])/uy;
const ARGUMENTS = "[...arguments]";
const OPERATOR_WORDS = /^(return|typeof|throw|in|of|void|case|delete|new|instanceof|yield|await)$/;

interface Bracket {
  kind: "block" | "object" | "condition" | "group";
  /** Question marks whose colon is yet to come. */
  ternaries: number;
}

/** What may come next: an operator after a value, a value after an operator, or a new statement. */
type Expectation = "operator" | "value" | "statement";

/** No edits if the code has newer syntax of its own, which only the source can have put there. */
export function es5Edits(code: string): Edit[] {
  if (/(^|[;}\n])import[ {*]/.test(code)) return [];
  const edits: Edit[] = [];
  const stack: Bracket[] = [{ kind: "block", ternaries: 0 }];
  let expected: Expectation = "statement";
  let at = code.startsWith("#!") ? code.indexOf("\n") + 1 : 0;
  const skip = (pattern: RegExp, from: number): string | undefined => {
    pattern.lastIndex = from;
    if (!pattern.test(code)) return undefined;
    at = pattern.lastIndex;
    return code.slice(from, at);
  };

  for (NEXT.lastIndex = at; NEXT.test(code); NEXT.lastIndex = at) {
    const index = NEXT.lastIndex - 1;
    const character = code[index]!;
    const bracket = stack.at(-1)!;
    const gapStart = at;
    at = index + 1;
    if (character === ">") return [];
    if ("`/{".includes(character)) expected = afterText(code.slice(gapStart, index)) ?? expected;

    if (character in QUOTED) {
      const literal = skip(QUOTED[character]!, index);
      if (!literal || (character === "`" && (expected === "operator" || SUBSTITUTION.test(literal)))) return [];
      if (character === "`") edits.push({ start: index, end: at, text: quoted(literal) });
      expected = "operator";
    } else if (character === "/") {
      if (skip(COMMENT, index) === undefined) {
        if (expected !== "operator" && skip(REGEX, index) === undefined) return [];
        expected = expected === "operator" ? "value" : "operator";
      }
    } else if (character === "{") {
      stack.push({ kind: expected === "value" ? "object" : "block", ternaries: 0 });
      if (expected !== "value") expected = "statement";
    } else if (code.startsWith(ARGUMENTS, index)) {
      at = index + ARGUMENTS.length;
      edits.push({ start: index, end: at, text: "[].slice.call(arguments)" });
      expected = "operator";
    } else if (character === "(" || character === "[") {
      const isCondition = /(^|[^\w$.])(if|for|while|with)$/.test(code.slice(Math.max(gapStart, index - 6), index));
      stack.push({ kind: isCondition ? "condition" : "group", ternaries: 0 });
      expected = "value";
    } else if ("})]".includes(character)) {
      if (stack.length === 1) return [];
      stack.pop();
      expected = bracket.kind === "block" || bracket.kind === "condition" ? "statement" : "operator";
    } else if (character === "?") {
      if (/^(\?|\.\D)/.test(code.slice(at, at + 2))) return [];
      bracket.ternaries++;
      expected = "value";
    } else if (character === ":" && bracket.ternaries === 0)
      expected = bracket.kind === "block" ? "statement" : "value";
    else {
      if (character === ":") bracket.ternaries--;
      expected = "value";
    }

    const name = (character === "{" || character === ",") && stack.at(-1)!.kind === "object" && skip(KEY, at);
    if (!name) continue;
    if (code[at] !== ":") edits.push({ start: at, end: at, text: `:${name}` });
    // Names in ES5 have no letters beyond the first 65,536.
    else if (/[\uD800-\uDBFF]/.test(name)) edits.push({ start: index + 1, end: at, text: `"${name}"` });
  }
  return edits;
}

/** What the words and operators between two marks leave us expecting. */
function afterText(between: string): Expectation | undefined {
  const text = between.trimEnd();
  if (text === "") return undefined;
  const [, dot, word] = /(\.?)([\w$\P{ASCII}]*)$/u.exec(text.slice(-12))!;
  if (!word) return text.endsWith(";") ? "statement" : /(\+\+|--|\.)$/.test(text) ? "operator" : "value";
  if (dot) return "operator";
  return OPERATOR_WORDS.test(word) ? "value" : word === "else" || word === "do" ? "statement" : "operator";
}

function quoted(template: string): string {
  const body = template.slice(1, -1);
  const quote = body.includes('"') && !body.includes("'") ? "'" : '"';
  const escape = (part: string): string => (part === "\n" ? "\\n" : part === quote ? `\\${quote}` : part);
  return quote + body.replace(/\\[^]|["'\n]/g, escape) + quote;
}
