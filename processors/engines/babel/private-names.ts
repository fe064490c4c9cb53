// Scripts share one global scope, and Babel names what it adds as if each file were alone: two classes with a
// `#count` would share one `_count`, and a page's own `_extends` would replace the helper.
import { createHash } from "node:crypto";
import type * as Babel from "@babel/core";

type Node = Babel.types.Node;

/** The parts of Babel's file that its types leave out. */
interface TransformedFile {
  path: Babel.NodePath<Babel.types.Program>;
  /** The inlined helpers, by name. */
  declarations: Record<string, { name: string }>;
  opts: { filename: string; filenameRelative: string };
}

/**
 * A plugin that renames the globals that lowering adds to a script. A helper is the same in every file, and so is
 * its name, which compresses well; anything else gets a name that is the file's own.
 */
export function privateNames({ types }: typeof Babel): Babel.PluginObj<{ blockScoped: Set<string> }> {
  /** What the statements declare outside any function. */
  function declaredIn(program: Node, accepts: (node: Node) => boolean): string[] {
    const names: string[] = [];
    types.traverseFast(program, (node) => {
      if (accepts(node)) names.push(...Object.keys(types.getOuterBindingIdentifiers(node)));
      return types.isFunction(node) || types.isExpression(node) ? types.traverseFast.skip : undefined;
    });
    return names;
  }

  return {
    name: "nbob-private-names",
    visitor: {},
    pre({ path }) {
      const lexical = declaredIn(path.node, (node) => types.isVariableDeclaration(node) && node.kind !== "var");
      this.blockScoped = new Set(lexical.filter((name) => !path.scope.hasOwnBinding(name)));
    },
    post(file) {
      const { path, declarations, opts } = file as unknown as TransformedFile;
      const names = new Map<string, string>();
      if (path.node.sourceType === "script") {
        const suffix = createHash("sha256").update(opts.filenameRelative).digest("hex").slice(0, 6);
        const declared = declaredIn(path.node, (node) => types.isDeclaration(node));
        const hoisted = declaredIn(path.node, (node) => types.isVariableDeclaration(node, { kind: "var" }));
        const added = declared.filter((name) => path.scope.hasUid(name));
        for (const name of [...added, ...hoisted.filter((it) => this.blockScoped.has(it))]) {
          names.set(name, `${name}$${suffix}`);
        }
        for (const [helper, { name }] of Object.entries(declarations)) names.set(name, `_${helper}$babel`);
      }
      if (names.size > 0 || path.scope.hasUid("_jsxFileName")) rename(path.node, names, opts, types);
    },
  };
}

/** Renames every variable of a name, whatever its scope, which cannot change what any of them refers to. */
function rename(
  program: Node,
  names: Map<string, string>,
  opts: TransformedFile["opts"],
  types: typeof Babel.types,
): void {
  types.traverse(program, (node, ancestors) => {
    const { node: parent, key, index } = ancestors.at(-1) ?? {};
    // React's development mode writes the file's absolute path.
    if (node.type === "StringLiteral" && node.value === opts.filename) node.value = opts.filenameRelative;
    if (node.type !== "Identifier" || !names.has(node.name) || parent!.type === "PrivateName") return;
    const holder = parent as unknown as Record<string, unknown>;
    if ((key === "key" || key === "property") && !holder.computed) return void (holder.shorthand &&= false);
    // Babel may use one node in several places, so it is replaced and not changed.
    const renamed = { ...node, name: names.get(node.name) };
    if (index === undefined) holder[key!] = renamed;
    else (holder[key!] as unknown[])[index] = renamed;
  });
}
