/** A node of an ESTree syntax tree, as loosely as a walk over all kinds needs it. */
export interface Node extends Span {
  type: string;
  // oxlint-disable-next-line typescript/no-explicit-any -- which keys there are follows from `type`
  [key: string]: any;
}

export interface Span {
  start: number;
  end: number;
}

export const isFunction = ({ type }: Node): boolean => /^(Arrow)?Function(Expression|Declaration)$/.test(type);

export const unwrap = (node: Node): Node => (node.type === "ParenthesizedExpression" ? unwrap(node.expression) : node);

export function forEachChild(node: Node, visit: (child: Node, key: string) => void): void {
  for (const key in node) {
    const value = node[key];
    if (!Array.isArray(value)) {
      if (typeof value?.type === "string") visit(value, key);
    } else for (const child of value) if (child) visit(child, key);
  }
}

/** Visits each node ahead of its children, unless `visit` gives false. Minified code nests deeper than calls can. */
export function walk(root: Node, visit: (node: Node) => boolean | void): void {
  const pending = [root];
  const add = (child: Node): void => void pending.push(child);
  for (let node; (node = pending.pop());) if (visit(node) !== false) forEachChild(node, add);
}
