import type { Module, Name } from "./find-modules.ts";

export interface Cycle {
  /** The first id is the last too. */
  ids: string[];
  /** The dependency that closes it. */
  closedBy: Name;
}

/** What `roots` reach, each module after its dependencies and otherwise in the order of `roots`. */
export function inOrder(roots: Module[], byId: Map<string, Module>): { ordered: Module[]; cycles: Cycle[] } {
  const done = new Set<Module>();
  const cycles: Cycle[] = [];
  // A chain of dependencies may be longer than the call stack allows.
  const trail: { module: Module; next: number }[] = [];
  const depths = new Map<Module, number>();
  const enter = (module: Module): void => {
    if (!done.has(module)) depths.set(module, trail.push({ module, next: 0 }) - 1);
  };

  for (const root of roots) {
    enter(root);
    for (let top; (top = trail.at(-1));) {
      const name = top.module.dependencies[top.next++];
      const dependency = name && byId.get(name.id);
      if (!name) {
        done.add(top.module);
        depths.delete(top.module);
        trail.pop();
      } else if (dependency && depths.has(dependency)) {
        const ids = trail.slice(depths.get(dependency)).map(({ module }) => module.name.id);
        cycles.push({ ids: [...ids, name.id], closedBy: name });
      } else if (dependency) enter(dependency);
    }
  }
  return { ordered: [...done], cycles };
}

/** In Graphviz's language. An arrow to a module that another script defines is dashed. */
export function drawGraph(modules: Module[], byId: Map<string, Module>): string {
  const lines = modules.flatMap(({ name, dependencies }) => {
    const from = JSON.stringify(name.id);
    const arrows = dependencies.map(
      ({ id }) => `${from} -> ${JSON.stringify(id)}${byId.has(id) ? "" : " [style=dashed]"}`,
    );
    return [from, ...arrows].map((line) => `  ${line};\n`);
  });
  return `digraph modules {\n${lines.join("")}}\n`;
}
