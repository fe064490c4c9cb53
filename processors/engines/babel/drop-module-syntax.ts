import type * as Babel from "@babel/core";

/** A plugin for Babel 5's `modules: "ignore"`: the files share their names as globals, and imports only document that. */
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
