// Tells from a script's syntax tree which edition of ECMAScript it needs.
import type { Edit } from "../../kit/edit.ts";
import { parseSync } from "../../kit/parse-script.ts";
import { escapeUnits } from "../../kit/script-text.ts";
import { type Node, walk } from "../../kit/syntax-tree.ts";

export const ES5 = 5;

export interface Syntax {
  /** 5, or a year from 2015. */
  edition: number;
  /** Set if ES2015 is needed only for what a minifier writes by itself: the edits that make it ES5 again. */
  toEs5?: Edit[];
  hasWithOrAsm: boolean;
  isModule: boolean;
}

const NODES: [edition: number, types: string][] = [
  [2015, "ArrowFunctionExpression ClassBody TemplateLiteral TaggedTemplateExpression SpreadElement RestElement Super"],
  [2015, "ObjectPattern ArrayPattern AssignmentPattern ForOfStatement MetaProperty ImportDeclaration"],
  [2015, "ExportNamedDeclaration ExportDefaultDeclaration ExportAllDeclaration"],
  [2017, "AwaitExpression"],
  [2020, "ChainExpression ImportExpression"],
  [2022, "PropertyDefinition PrivateIdentifier StaticBlock"],
  [2025, "ImportAttribute"],
];
const BY_TYPE = new Map(NODES.flatMap(([edition, types]) => types.split(" ").map((type) => [type, edition])));
const OPERATORS: Record<string, number> = {
  "**": 2016,
  "**=": 2016,
  "??": 2020,
  "??=": 2021,
  "||=": 2021,
  "&&=": 2021,
};
const DECLARATIONS: Record<string, number> = { var: ES5, let: 2015, const: 2015 };
const FLAGS: Record<string, number> = { u: 2015, y: 2015, s: 2018, d: 2022, v: 2024 };
/** Names in ES5 have no letters beyond the first 65,536. */
const ASTRAL = /[\u{10000}-\u{10FFFF}]/u;
const CODE_POINT = /(?<!\\)(\\\\)*\\u\{/;

/** Gives nothing for text that does not parse. */
export function syntaxOf(text: string): Syntax | undefined {
  const { program, errors } = parseSync("script.js", text, { sourceType: "unambiguous", preserveParens: false });
  if (errors.length > 0) return undefined;
  const edits: Edit[] = [];
  let [edition, hasWithOrAsm] = [ES5, false];
  walk(program as Node, (node) => {
    const es5 = inEs5(node, text);
    if (es5) edits.push(es5);
    else edition = Math.max(edition, editionOf(node));
    hasWithOrAsm ||= node.type === "WithStatement" || node.directive === "use asm";
    // A key that gets quotes is no name any more.
    if (es5 && node.type === "Property" && !node.shorthand) node.key = null;
    return node.type === "Property" || (!es5 && node.type !== "Identifier" && node.type !== "Literal");
  });
  const isModule = program.sourceType === "module";
  if (edition > ES5 || edits.length === 0) return { edition, hasWithOrAsm, isModule };
  return { edition: 2015, toEs5: edits.toSorted((a, b) => a.start - b.start), hasWithOrAsm, isModule };
}

function editionOf(node: Node): number {
  switch (node.type) {
    case "Identifier":
      return ASTRAL.test(node.name) ? 2015 : ES5;
    case "Literal":
      return literalEdition(node);
    case "AssignmentExpression":
    case "BinaryExpression":
    case "LogicalExpression":
      return OPERATORS[node.operator] ?? ES5;
    case "VariableDeclaration":
      return DECLARATIONS[node.kind] ?? 2026;
    case "Property":
      return node.shorthand || node.method || node.computed ? 2015 : ES5;
    case "CatchClause":
      return node.param ? ES5 : 2019;
    case "ObjectExpression":
    case "ObjectPattern":
      if (node.properties.some(({ type }: Node) => type !== "Property")) return 2018;
  }
  if (node.await || (node.async && node.generator)) return 2018;
  return node.async ? 2017 : node.generator ? 2015 : (BY_TYPE.get(node.type) ?? ES5);
}

function literalEdition({ regex, bigint, raw, value }: Node): number {
  if (regex) return Math.max(ES5, ...[...regex.flags].map((flag) => FLAGS[flag] ?? ES5));
  if (bigint) return 2020;
  if (typeof value !== "number") return ES5;
  return raw.includes("_") ? 2021 : /^0[bo]/i.test(raw) ? 2015 : ES5;
}

/** Whatever its target, Oxc writes `strings`, "\u{…}", {a} for {a: a}, and [...arguments] for a loop that copies them. */
function inEs5(node: Node, code: string): Edit | undefined {
  const replace = ({ start, end }: Node, text: string): Edit => ({ start, end, text });
  switch (node.type) {
    case "TemplateLiteral":
      return node.expressions.length === 0 ? replace(node, quoted(node.quasis[0].value.raw)) : undefined;
    case "Literal":
      return typeof node.value === "string" && CODE_POINT.test(node.raw)
        ? replace(node, quoted(node.raw.slice(1, -1)))
        : undefined;
    case "ArrayExpression":
      return code.startsWith("[...arguments]", node.start) ? replace(node, "[].slice.call(arguments)") : undefined;
    case "Property": {
      const { key, shorthand, method, computed, value } = node;
      if (key.type !== "Identifier" || method || computed) return undefined;
      const name = code.slice(key.start, key.end);
      // {__proto__: a} would set the prototype.
      if (shorthand) return name === "__proto__" ? undefined : { start: value.end, end: value.end, text: `:${name}` };
      return ASTRAL.test(key.name) ? replace(key, quoted(name)) : undefined;
    }
  }
  return undefined;
}

/** The text of a template or a string, as an ES5 string. */
function quoted(body: string): string {
  const quote = body.includes('"') && !body.includes("'") ? "'" : '"';
  const escape = (part: string, codePoint?: string): string => {
    if (codePoint) return escapeUnits(String.fromCodePoint(Number.parseInt(codePoint, 16)));
    if (part === "\n") return "\\n";
    return part === quote ? `\\${quote}` : /^[\u2028\u2029]/.test(part) ? escapeUnits(part) : part;
  };
  return quote + body.replace(/\\u\{(\w+)\}|\\[^]|["'\n\u2028\u2029]/g, escape) + quote;
}
