// A bundle is an ES module, and so strict. CommonJS that counts on sloppy mode, or on `global`, is edited to do the same there.
import type { Plugin } from "rolldown";
import { isInPackage } from "../../kit/packages.ts";
import { parseSync } from "../../kit/parse-script.ts";
import { forEachChild, isFunction, type Node, walk } from "../../kit/syntax-tree.ts";
import type { Build } from "../build.ts";
import { isGenerated } from "../module-ids.ts";
import { edited, Module, quoted, valueOf } from "../rewriter.ts";

const GLOBAL_OBJECT = '(typeof globalThis === "object" ? globalThis : self)';
const COMMON_JS = /\bmodule\.exports\b|\bexports\s*[.[]|\btypeof (?:module|exports)\b|\brequire\s*\(/;
const MODULE_SYNTAX =
  /(?:^|[;}\n])[ \t]*(?:import(?:\s*[*{"']|\s+[\w$]+\s*(?:,|from\b))|export\s*(?:[*{]|\s(?:default|const|let|var|function|class|async)\b))/;
const ALL_STRICT = /^(?:\s|\/\/.*\n|\/\*(?:[^*]|\*+[^*/])*\*+\/)*["']use strict["']/;
const USES_GLOBAL = /(?:^|[^\w$.])global\s*(?:\.[\w$]|[[),;=|&?:])/;
/** The tree of a larger script takes long to walk. One that says "use strict" anywhere is taken at its word. */
const ALWAYS_CHECKED_BYTES = 100_000;

export const commonJs = (build: Build): Plugin[] => [
  {
    name: "nbob:sloppy",
    transform: {
      filter: {
        moduleType: ["js", "jsx"],
        code: {
          include: build.approach.handsOver ? undefined : [COMMON_JS, /\bthis\b/],
          exclude: [ALL_STRICT, MODULE_SYNTAX],
        },
      },
      handler(code, id) {
        if (!isCommonJs(code, id)) return null;
        if (code.length > ALWAYS_CHECKED_BYTES && code.includes("use strict") && !build.approach.handsOver) return null;
        const module = new Module(id, build.pathOf(id), code, "jsx");
        if (module.parsed.errors.length > 0 || module.parsed.module.hasModuleSyntax) return null;
        // The bundler refuses such syntax, which leads to a run with `handsOver`.
        const isRefused = build.approach.handsOver && hasSloppySyntax(code);
        return !isRefused && makeStrict(module) ? edited(module) : { code: asFunction(module), map: { mappings: "" } };
      },
    },
  },
  {
    name: "nbob:global",
    transform: {
      filter: {
        moduleType: ["js", "jsx"],
        code: { include: USES_GLOBAL, exclude: MODULE_SYNTAX },
      },
      handler(code, id) {
        if (!isCommonJs(code, id) || /^#!|\b(const|let|class)\s+global\b/.test(code)) return null;
        const text = `var global = ${GLOBAL_OBJECT};`;
        // A first line without code needs no map.
        if (/^(\/\/.*|\/\*[^/\n]*|["']use strict["'];?)?\r?\n/.test(code)) return { code: text + code, map: null };
        return edited({ code, edits: [{ start: 0, end: 0, text }] });
      },
    },
  },
  {
    // The bundler has no option for this, so its helper is told to ignore which kind of file the import is in.
    name: "nbob:interop",
    transform: build.context.options.esModuleInterop
      ? {
          filter: { id: /rolldown\/runtime\.js$/ },
          handler: (code) => ({ code: code.replace(/\bisNodeMode \|\|/, ""), map: null }),
        }
      : undefined,
  },
];

/** A script of the project's own without `module.exports` would be strict in a browser too. */
const isCommonJs = (code: string, id: string): boolean =>
  !id.endsWith(".mjs") && !isGenerated(id) && (isInPackage(id) || id.endsWith(".cjs") || COMMON_JS.test(code));

function hasSloppySyntax(code: string): boolean {
  const errorsAs = (sourceType: "module" | "script"): number =>
    parseSync("script.js", `(function(){${code}\n})`, { sourceType, showSemanticErrors: true }).errors.length;
  return errorsAs("module") > 0 && errorsAs("script") === 0;
}

/** Only code that is compiled while the page runs can be sloppy there. */
function asFunction({ code, parsed }: Module): string {
  const names = new Set<unknown>();
  walk(
    parsed.program as Node,
    (node) => (node.callee?.name === "require" && names.add(valueOf(node.arguments[0])), true),
  );
  const cases = [...names].filter(Boolean).map((name) => `case ${quoted(name)}: return require(${quoted(name)});`);
  const load = `(name) => { switch (name) { ${cases.join(" ")} } throw new Error("Cannot find module " + name); }`;
  const body = quoted(code.replace(/^#!/, "//").replaceAll("process.env.NODE_ENV", '"production"'));
  return `Function("module", "exports", "require", "global", ${body}).call(exports, module, exports, ${load}, ${GLOBAL_OBJECT});`;
}

interface Scope {
  node: Node;
  parent: Scope | undefined;
  declared: Set<string>;
  /** The functions that are declared in a block, with that block. */
  inBlocks: Map<string, Node>;
  /** It may be called without an object, and would then get the global one. */
  mayLackThis: boolean;
}

/** Edits assignments to undeclared names, `this` and `arguments.callee`. False if that is not enough. */
function makeStrict(module: Module): boolean {
  const uses: [node: Node, scope: Scope, isAssigned: boolean][] = [];
  const named = new Set<Node>();
  const statementStarts = new Set<number>();
  const visit = (node: Node, scope: Scope, parent: Node, key: string): void => {
    const declare = (pattern: Node | null, into = scope): void => {
      if (pattern) walk(pattern, (it) => (it.type === "Identifier" && into.declared.add(it.name), true));
    };
    if (node.type === "FunctionDeclaration" || node.type === "ClassDeclaration") declare(node.id);
    if (node.type === "FunctionDeclaration" && parent !== scope.node.body && parent.type !== "Program")
      scope.inBlocks.set(node.id.name, parent);
    if (node.type === "VariableDeclarator") declare(node.id);
    if (node.type === "CatchClause") declare(node.param);
    if (node.type === "ExpressionStatement") statementStarts.add(node.start);
    if (
      node.type.startsWith("Class") ||
      (isFunction(node) && node.body.body?.some((it: Node) => it.directive === "use strict"))
    )
      return;

    let inner = scope;
    if (isFunction(node)) {
      const name = node.id?.name ?? parent.id?.name ?? "";
      const isMethod = key === "value" || (parent.left?.object && module.textOf(parent.left) !== "module.exports");
      const mayLackThis =
        node.type === "ArrowFunctionExpression" ? scope.mayLackThis : !isMethod && !/^[A-Z]/.test(name);
      inner = { node, parent: scope, declared: new Set(), inBlocks: new Map(), mayLackThis };
      for (const pattern of [node.id, ...node.params]) declare(pattern, inner);
    } else if (node.type === "ThisExpression" && scope.mayLackThis) {
      // A parenthesis at the start of a line would call the line before.
      module.replace(
        node,
        `${statementStarts.has(node.start) ? "Object" : ""}(this == null ? ${GLOBAL_OBJECT} : this)`,
      );
    } else if (
      node.object?.name === "arguments" &&
      node.property.name === "callee" &&
      scope.node.type.startsWith("Function")
    ) {
      module.replace(node, scope.node.id?.name ?? "$callee");
      if (!scope.node.id && module.code.startsWith("function", scope.node.start)) named.add(scope.node);
    } else if (node.type === "Identifier" && (parent.computed || (key !== "property" && key !== "key"))) {
      const isAssigned = key === "left" && (parent.operator === "=" || /^For(In|Of)/.test(parent.type));
      uses.push([node, scope, isAssigned]);
    }
    forEachChild(node, (child, childKey) => visit(child, inner, node, childKey));
  };
  const program = module.parsed.program as Node;
  const declared = new Set(["module", "exports", "require", "global", "arguments"]);
  const top: Scope = { node: program, parent: undefined, declared, inBlocks: new Map(), mayLackThis: false };
  forEachChild(program, (child, key) => visit(child, top, program, key));

  for (const node of named) module.insert(module.code.indexOf("(", node.start), " $callee");
  for (const [node, from, isAssigned] of uses) {
    let scope: Scope | undefined = from;
    while (scope && !scope.declared.has(node.name)) scope = scope.parent;
    const block = scope?.inBlocks.get(node.name);
    if (block && (node.start < block.start || node.end > block.end)) return false;
    if (!scope && isAssigned)
      module.insert(node.start, `${statementStarts.has(node.start) ? "Object" : ""}${GLOBAL_OBJECT}.`);
  }
  return true;
}
