// nBob's own Babel plugins, which keep classic scripts behaving as they were written.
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
 * Renames the globals that lowering adds to a script. Scripts share one global scope, and Babel names what it adds as
 * if each file were alone: two classes with a `#count` would share one `_count`. A helper is the same in every file,
 * and so is its name, which compresses well; anything else gets a name that is the file's own.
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

/**
 * Keeps `if (old) { function shim() {} } shim();` working. Outside strict mode such a function is
 * visible after its block, and old libraries count on that, but preset-env lowers it as if all code were strict.
 */
export function sloppyFunctions({ types }: typeof Babel): Babel.PluginObj {
  function hoist(block: Babel.NodePath, statements: Babel.NodePath[], { file }: Babel.PluginPass): void {
    const declarations = statements.filter((statement) => statement.isFunctionDeclaration());
    if (declarations.length === 0 || block.parentPath!.isFunction() || block.isInStrictMode()) return;
    const plugins = file.opts.plugins as { key: string }[];
    if (!plugins.some(({ key }) => key === "transform-block-scoped-functions")) return;

    for (const declaration of declarations) {
      const { node, parentPath } = declaration;
      const id = node.id!;
      const outer = parentPath.scope.parent.getBinding(id.name);
      const isLocal = outer?.scope.getFunctionParent() === parentPath.scope.getFunctionParent();
      // The language keeps these inside their block.
      if (node.async || node.generator || (outer && isLocal && !/^(var|hoisted)$/.test(outer.kind))) continue;
      parentPath.scope.removeOwnBinding(id.name);
      const value = types.functionExpression(null, node.params, node.body);
      const variable = types.variableDeclaration("var", [
        types.variableDeclarator(id, Object.assign(value, { loc: node.loc })),
      ]);
      // It must have its value from the start of the block.
      const [replaced] = declaration.replaceWith(Object.assign(variable, { _blockHoist: 2 }));
      parentPath.scope.registerDeclaration(replaced);
    }
  }

  return {
    name: "nbob-sloppy-functions",
    visitor: {
      BlockStatement: (path, pass) => hoist(path, path.get("body"), pass),
      SwitchCase: (path, pass) => hoist(path, path.get("consequent"), pass),
    },
  };
}

/** For Babel 5's `modules: "ignore"`: the files share their names as globals, and imports only document that. */
export function dropModuleSyntax({ types }: typeof Babel): Babel.PluginObj {
  return {
    name: "nbob-drop-module-syntax",
    visitor: {},
    post({ path: { node: program } }) {
      program.sourceType = "script";
      program.body = program.body.flatMap((statement) => {
        if (!types.isImportOrExportDeclaration(statement)) return [statement];
        const declared = "declaration" in statement ? statement.declaration : undefined;
        if (types.isExpression(declared)) return [types.expressionStatement(declared)];
        return declared && !("id" in declared && !declared.id) ? [declared as Babel.types.Statement] : [];
      });
    },
  };
}
