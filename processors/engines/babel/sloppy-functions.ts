import type * as Babel from "@babel/core";

/**
 * A plugin that keeps `if (old) { function shim() {} } shim();` working. Outside strict mode such a function is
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
