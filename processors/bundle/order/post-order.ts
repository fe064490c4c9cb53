/** Each node after those that it leads to, as modules run. */
export function postOrder<Node>(start: Node, next: (node: Node) => readonly Node[]): Node[] {
  const order: Node[] = [];
  const seen = new Set([start]);
  // Not by recursion, since a chain of imports may be thousands long.
  const stack = [{ node: start, rest: next(start).values() }];
  for (let top; (top = stack.at(-1));) {
    const { done, value } = top.rest.next();
    if (done) order.push(stack.pop()!.node);
    else if (!seen.has(value) && seen.add(value)) stack.push({ node: value, rest: next(value).values() });
  }
  return order;
}
