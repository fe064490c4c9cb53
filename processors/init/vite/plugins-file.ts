// A plugin that is written in the Vite config, or whose options are code, does not fit in JSON. Its source is moved to
// a module of its own, with the statements that it needs.
import { parseSync } from "../../kit/parse-script.ts";
import { relativePath } from "../../kit/paths.ts";
import { forEachChild, isFunction, type Node } from "../../kit/syntax-tree.ts";

/** A `plugins` key of the config. */
export interface PluginList {
  /** The expressions in it. */
  items: Node[];
  /** The statements that those can see, and the parameter of a config that is a function. */
  scope: Node[];
}

interface Source {
  path: string;
  text: string;
}

export function findPluginLists({ path, text }: Source): PluginList[] {
  const lists: PluginList[] = [];
  const visit = (node: Node, scope: Node[]): void => {
    if (node.type === "Property") {
      if ((node.key.name ?? node.key.value) === "plugins") lists.push({ items: itemsOf(node.value), scope });
      return;
    }
    const parameter = isFunction(node) ? node.params.slice(0, 1) : [];
    const statements = (Array.isArray(node.body) ? node.body : []) as Node[];
    forEachChild(node, (child) => visit(child, [...scope, ...parameter, ...statements.filter((it) => it !== child)]));
  };
  visit(parseSync(path, text).program as Node, []);
  return lists;
}

function itemsOf(node: Node): Node[] {
  // As in `[…].filter(Boolean)` and `[…] as Plugin[]`.
  if (node.type === "CallExpression" && node.callee.property?.name === "filter") return itemsOf(node.callee.object);
  if (node.type === "TSAsExpression") return itemsOf(node.expression);
  if (node.type !== "ArrayExpression") return [node];
  return (node.elements as Node[])
    .filter(Boolean)
    .map((item) => (item.type === "SpreadElement" ? item.argument : item));
}

/** A module whose default export lists the items. It lies in the same folder as the config. */
export function pluginsModule({ path, text }: Source, { items, scope }: PluginList, mode: string): string {
  const used = new Set(items.flatMap(namesIn));
  const imported = new Set(scope.filter((node) => node.type === "ImportDeclaration").flatMap(declaredBy));
  const declared = new Set(scope.flatMap(declaredBy));
  // A statement that declares nothing may still change what another declared, as `plugins.push(…)` does.
  const concerns = (node: Node): string[] =>
    /^(Expression|If|For\w*)Statement$/.test(node.type) &&
    !/\breturn\b|\bexports\b/.test(text.slice(node.start, node.end))
      ? namesIn(node).filter((name) => declared.has(name) && !imported.has(name) && !isParameter(name))
      : declaredBy(node);
  const isParameter = (name: string): boolean =>
    scope.some((node) => !isStatement(node) && declaredBy(node).includes(name));
  const needed = new Set<Node>();
  for (let node; (node = scope.find((it) => !needed.has(it) && concerns(it).some((name) => used.has(name))));) {
    needed.add(node);
    for (const name of namesIn(node)) used.add(name);
  }

  const sourceOf = ({ start, end }: Node, indent = ""): string => {
    const [margin] = /^[ \t]*/.exec(text.slice(text.lastIndexOf("\n", start) + 1))!;
    return indent + text.slice(start, end).replaceAll("\r\n", "\n").replaceAll(`\n${margin}`, `\n${indent}`);
  };
  const statementFor = (node: Node): string => {
    if (node.type === "ImportDeclaration") return importOf(node, used, sourceOf);
    if (isStatement(node)) return sourceOf(node).replace(/(?<![;}])$/, ";");
    return `const ${sourceOf(node)} = { command: "build", mode: ${JSON.stringify(mode)} };`;
  };
  const statements = scope.filter((node) => needed.has(node)).map(statementFor);
  const list = `export default [\n${items.map((item) => `${sourceOf(item, "  ")},\n`).join("")}];\n`;
  const header = `// The plugins that nBob runs. nb init took them from ${relativePath(path, path)}.`;
  return [header, ...statements, "", list].join("\n");
}

/** Names that are not used go, so that `defineConfig` does not bring Vite along. */
function importOf(node: Node, used: Set<string>, sourceOf: (node: Node) => string): string {
  const kept = (node.specifiers as Node[]).filter(({ local }) => used.has(local.name));
  if (kept.length === node.specifiers.length) return sourceOf(node).replace(/;?$/, ";");
  const named = kept.filter(({ type }) => type === "ImportSpecifier").map((it) => sourceOf(it));
  const others = kept.filter(({ type }) => type !== "ImportSpecifier").map((it) => sourceOf(it));
  const clause = [...others, ...(named.length > 0 ? [`{ ${named.join(", ")} }`] : [])].join(", ");
  return `import ${node.importKind === "type" ? "type " : ""}${clause} from ${sourceOf(node.source)};`;
}

const isStatement = ({ type }: Node): boolean => /(Statement|Declaration)$/.test(type);

function declaredBy(node: Node): string[] {
  if (!isStatement(node)) return namesIn(node);
  if (node.type === "ExportNamedDeclaration" && node.declaration) return declaredBy(node.declaration);
  const parts = (node.type === "ImportDeclaration" ? node.specifiers : (node.declarations ?? [node])) as Node[];
  return parts.flatMap((part) => ((part.local ?? part.id) ? namesIn(part.local ?? part.id) : []));
}

/** The identifiers in a piece of code, apart from the names of properties. */
function namesIn(node: Node): string[] {
  const names = node.type === "Identifier" ? [node.name as string] : [];
  if (node.type === "ImportDeclaration") return names;
  forEachChild(node, (child, key) => {
    if (node.computed || (key !== "key" && key !== "property")) names.push(...namesIn(child));
  });
  return names;
}
