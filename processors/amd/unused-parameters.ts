import { forEachChild, isFunction, type Node } from "../kit/syntax-tree.ts";

/**
 * The names of a function's plain parameters that its body never refers to. It takes scopes into account, because a
 * minifier gives the name of an unused parameter to the first inner variable that needs one.
 */
export function unusedParameters(factory: Node): { unused: Set<string>; seesAll: boolean } {
  const unused = new Set<string>(factory.params.flatMap((param: Node) => param.name ?? []));
  let seesAll = false;
  const waiting: [Node, hidden: readonly string[]][] = [[factory.body, []]];
  for (const param of factory.params) if (!param.name) waiting.push([param, []]);

  for (let next; (next = waiting.pop());) {
    const [node, outer] = next;
    if (node.type === "Identifier" && !outer.includes(node.name)) {
      unused.delete(node.name);
      seesAll ||= node.name === "arguments" || node.name === "eval";
    }
    const declared = node === factory.body ? [] : declaredBy(node).filter((it) => unused.has(it) || it === "arguments");
    const hidden = declared.length > 0 ? [...new Set([...outer, ...declared])] : outer;
    forEachChild(node, (child, key) => {
      const isVariable = key !== "label" && (node.computed || (key !== "property" && key !== "key"));
      if (isVariable) waiting.push([child, hidden]);
    });
  }
  return { unused, seesAll };
}

/** The names whose scope is this node. */
function declaredBy(node: Node): string[] {
  if (isFunction(node)) {
    const own = node.type === "ArrowFunctionExpression" ? [] : ["arguments", ...namesIn(node.id)];
    return [...own, ...node.params.flatMap(namesIn), ...hoistedIn(node.body)];
  }
  if (node.type === "CatchClause") return namesIn(node.param);
  const statements: (Node | null)[] =
    node.type === "BlockStatement" ? node.body : node.type.startsWith("For") ? [node.init ?? node.left] : [];
  return statements.flatMap((it) => (it?.type.endsWith("Declaration") && it.kind !== "var" ? namesIn(it) : []));
}

function hoistedIn(body: Node): string[] {
  const names: string[] = [];
  const waiting = [body];
  for (let node; (node = waiting.pop());) {
    if (node.kind === "var") names.push(...namesIn(node));
    else if (!isFunction(node) && !node.type.endsWith("Expression")) forEachChild(node, (it) => void waiting.push(it));
  }
  return names;
}

/** The names that a declaration or a pattern binds. */
function namesIn(node: Node | null | undefined): string[] {
  if (!node) return [];
  if (node.type === "Identifier") return [node.name];
  const parts = node.declarations ?? node.elements ?? node.properties;
  return parts ? parts.flatMap(namesIn) : namesIn(node.id ?? node.left ?? node.argument ?? node.value);
}
