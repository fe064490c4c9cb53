// Finds the define calls that were statements of their own when they were written. A minifier joins statements with
// commas, and moves them into the head of an `if` or a `for` that follows.
import { isFunction, type Node, type Span, unwrap } from "../kit/syntax-tree.ts";

export interface Name extends Span {
  id: string;
}

export interface Module extends Span {
  name: Name;
  dependencies: Name[];
  /** Missing unless it is written in place. */
  factory: Node | undefined;
}

/** What is left where calls were taken out, so that the code around them means what it did. */
export interface Gap extends Span {
  filler: string;
}

/** The part that runs first, and always. */
const FIRST_PART: Record<string, string> = {
  IfStatement: "test",
  ForStatement: "init",
  ForInStatement: "right",
  SwitchStatement: "discriminant",
  ThrowStatement: "argument",
  ParenthesizedExpression: "expression",
  LogicalExpression: "left",
  BinaryExpression: "left",
  ConditionalExpression: "test",
  UnaryExpression: "argument",
};

/** Both lists are in the order of the text. */
export function findModules(program: Node, text: string): { modules: Module[]; gaps: Gap[] } {
  const modules: Module[] = [];
  const gaps: Gap[] = [];

  /** Takes the modules out of a list of expressions; the value of the last one may be needed. */
  function searchList(items: Node[], isLastNeeded: boolean): void {
    let gap: Gap | undefined;
    for (const [index, item] of items.entries()) {
      const module = isLastNeeded && index === items.length - 1 ? undefined : asModule(item);
      if (!module) {
        gap = undefined;
        search(item);
        continue;
      }
      modules.push(module);
      // The next item may be a function or an object, which cannot start a statement.
      if (!gap) gaps.push((gap = { start: items[index - 1]?.end ?? item.start, end: 0, filler: index ? "" : "0" }));
      gap.end = item.end;
    }
  }

  function search(from: Node): void {
    for (let node: Node | undefined = from; node; node = node[FIRST_PART[node.type]!]) {
      if (node.type === "SequenceExpression") return searchList(node.expressions, true);
    }
  }

  for (const statement of program.body as Node[]) {
    const isFor = statement.type === "ForStatement" && statement.init;
    const discarded = statement.type === "ExpressionStatement" ? statement.expression : isFor;
    if (!discarded) {
      search(statement);
      continue;
    }
    const expression = unwrap(discarded);
    const items: Node[] = expression.type === "SequenceExpression" ? expression.expressions : [expression];
    const before = modules.length;
    searchList(items, false);
    if (isFor || modules.length - before !== items.length || !items.every(asModule)) continue;

    gaps.pop();
    const previous = gaps.at(-1);
    const continues = previous?.filler === ";" && text.slice(previous.end, statement.start).trim() === "";
    if (continues) previous.end = statement.end;
    else gaps.push({ start: statement.start, end: statement.end, filler: ";" });
  }
  return { modules, gaps };
}

function asModule(item: Node): Module | undefined {
  const call = unwrap(item);
  if (call.type !== "CallExpression" || !isDefine(call.callee)) return undefined;
  const [first, second, third] = (call.arguments as Node[]).map(unwrap);
  const name = first && asName(first);
  const dependencies = third ? asNames(second!) : second && isFunction(second) ? [] : undefined;
  if (!name || !dependencies) return undefined;
  const factory = third ?? second!;
  return { start: call.start, end: call.end, name, dependencies, factory: isFunction(factory) ? factory : undefined };
}

function isDefine(callee: Node): boolean {
  if (propertyOf(callee) !== "define") return false;
  const owner: Node = callee.object;
  const isOnGlobal = owner.object?.type === "ThisExpression" || /^(window|self|globalThis)$/.test(owner.object?.name);
  return /^(em|playtotv)$/.test(isOnGlobal ? propertyOf(owner) : owner.name);
}

const propertyOf = (node: Node): string =>
  node.type === "MemberExpression" && !node.computed ? node.property.name : "";

function asName(node: Node | null): Name | undefined {
  const id = node?.type === "TemplateLiteral" && node.quasis.length === 1 ? node.quasis[0].value.cooked : node?.value;
  return typeof id === "string" ? { id, start: node!.start, end: node!.end } : undefined;
}

function asNames(node: Node): Name[] | undefined {
  if (node.type === "ArrayExpression") {
    const names = (node.elements as Node[]).map(asName);
    return names.every((name) => name !== undefined) ? names : undefined;
  }
  // Minifiers write a long list as "a,b,c".split(",").
  if (node.type !== "CallExpression" || propertyOf(node.callee) !== "split") return undefined;
  const [joined, separator] = [asName(node.callee.object), asName(node.arguments[0])];
  return joined && separator && joined.id.split(separator.id).map((id) => ({ ...joined, id }));
}
