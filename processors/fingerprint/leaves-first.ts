/**
 * Splits a graph into groups that link each other in a cycle, and orders them so that each follows all that it links.
 * This is Tarjan's algorithm, with a stack of its own because a chain of links may be longer than the call stack.
 */
export function groupsLeavesFirst<Node>(nodes: Iterable<Node>, targetsOf: (node: Node) => Node[]): Node[][] {
  const groups: Node[][] = [];
  /** Each node's place in `open`, or Infinity once it is in a group. */
  const places = new Map<Node, number>();
  const open: Node[] = [];
  const path: { place: number; lowest: number; targets: Node[] }[] = [];
  const enter = (node: Node): void => {
    const place = open.push(node) - 1;
    places.set(node, place);
    path.push({ place, lowest: place, targets: [...targetsOf(node)] });
  };

  for (const start of nodes) {
    if (!places.has(start)) enter(start);
    for (let step; (step = path.at(-1));) {
      const target = step.targets.pop();
      if (target !== undefined) {
        if (places.has(target)) step.lowest = Math.min(step.lowest, places.get(target)!);
        else enter(target);
        continue;
      }
      path.pop();
      if (step.lowest < step.place) path.at(-1)!.lowest = Math.min(path.at(-1)!.lowest, step.lowest);
      else {
        groups.push(open.splice(step.place));
        for (const node of groups.at(-1)!) places.set(node, Infinity);
      }
    }
  }
  return groups;
}
