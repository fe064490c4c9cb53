// What a module does as it starts, as far as another module could notice. It errs on the side of "anything".
import type { Context, File } from "../../../lib/processor.ts";
import { packageFolders, splitSpecifier } from "../../kit/packages.ts";
import { parseSync } from "../../kit/parse-script.ts";
import { isFunction, type Node, walk } from "../../kit/syntax-tree.ts";

/** Each is a package's name, `GLOBAL`, or `ANYTHING`. */
export interface Effects {
  reads: Set<string>;
  writes: Set<string>;
}

export const ANYTHING = "*";
export const GLOBAL = ":global";
const OWN_IMPORT = ":import";

/** Assigns to the global object or to a prototype. The name is in one of its groups. */
const SETS_GLOBAL =
  /(?:\b(?:window|globalThis|self|global)(?:\s+as\s+\w+)?\)?|\.prototype)\s*(?:\.\s*([\w$]+)|\[["']([\w$]+)["']\])\s*(?:\|\||\?\?)?=(?!=)|\b(?:assign|defineProperty)\(\s*(?:window|globalThis|self)\s*,\W*([\w$]+)/g;

const BUILT_IN =
  /^(Object|Array|(Weak)?(Map|Set)|Symbol|RegExp|Math|JSON|Number|String|Boolean|BigInt|Date|Intl|URL|\w*Error|Promise|\w+\d+Array|Text(En|De)coder|parse(Int|Float)|undefined|NaN|Infinity)$/;

/** Handlers and the location are set in passing, and not for other code to read. */
export const globalsSetIn = (code: string): string[] =>
  [...code.matchAll(SETS_GLOBAL)]
    .map(([, ...names]) => names.find(Boolean)!)
    .filter((name) => !/^(location|on[a-z]+)$/.test(name));

export function interfere(a: Effects, b: Effects): boolean {
  const affects = ({ writes }: Effects, other: Effects): boolean =>
    [...writes].some((it) =>
      it === ANYTHING
        ? other.reads.size + other.writes.size > 0
        : other.reads.has(it) || (it !== GLOBAL && other.writes.has(it)),
    );
  return affects(a, b) || affects(b, a);
}

export function effectsOf({ path, text: code }: File, context: Context<unknown, unknown>): Effects {
  const lang = /\.([cm]?ts|vue|svelte)$/.test(path) ? "ts" : "tsx";
  const folders = packageFolders(context);
  const isPackage = (specifier: string): boolean =>
    specifier.startsWith("\0") ||
    (/^@?\w/.test(specifier) && folders.some((it) => context.probe(`${it}/${splitSpecifier(specifier)[0]}`)));
  const effects: Effects = { reads: new Set(), writes: new Set() };
  const { program, errors } = parseSync("module", code, { lang, sourceType: "module", preserveParens: false });
  if (errors.length > 0) effects.writes.add(ANYTHING);

  /** For each top-level name: its package, `OWN_IMPORT`, `ANYTHING` for code of the module's own, or "" for its data. */
  const origins = new Map<string, string>();
  const statements = new Set<Node>();
  walk(program as Node, (node) => {
    if (node.type === "ImportDeclaration") {
      const origin = isPackage(node.source.value) ? splitSpecifier(node.source.value)[0] : OWN_IMPORT;
      for (const { local } of node.specifiers) origins.set(local.name, origin);
    } else if (/^(Function|Class|TSEnum)Declaration$/.test(node.type) && node.id) origins.set(node.id.name, ANYTHING);
    else if (node.type === "VariableDeclarator") {
      const isData =
        !node.init || /Literal$|^(Array|Object|New|Call|TaggedTemplate)Expression$/.test(bare(node.init).type);
      walk(node.id, (it) => void (it.type === "Identifier" && origins.set(it.name, isData ? "" : ANYTHING)));
    }
    return !isFunction(node);
  });

  const skipped = new Set<Node>();
  walk(program as Node, (node) => {
    const isType = node.type.startsWith("TS") && !node.expression && node.type !== "TSModuleDeclaration";
    if (skipped.has(node) || isType || /^(Import|ExportAll)Declaration$|Specifier$|^MetaProperty$/.test(node.type))
      return false;
    if (isFunction(node) || (node.type === "PropertyDefinition" && !node.static)) return false;
    if (!node.computed && (node.key ?? node.property)) skipped.add(node.key ?? node.property);
    if (node.type === "ExpressionStatement") statements.add(bare(node.expression));

    const callee: Node | undefined =
      node.callee ?? node.tag ?? (node.type === "Decorator" ? node.expression : undefined);
    const assigned: Node | undefined = /^(Assignment|Update)Expression$/.test(node.type)
      ? (node.left ?? node.argument)
      : undefined;
    if (assigned) {
      const root = rootOf(assigned);
      const origin = origins.get(root.name);
      const isOwn = origin === "" || (origin === ANYTHING && /^[A-Z_]/.test(root.name));
      if (!isOwn) effects.writes.add(origin === undefined || origin === OWN_IMPORT ? ANYTHING : origin);
    } else if (callee && !/__PURE__\s*\*\/\s*$/.test(code.slice(Math.max(0, node.start - 20), node.start))) {
      const root = rootOf(callee);
      const origin = root.type === "Identifier" ? origins.get(root.name) : isFunction(root) ? ANYTHING : "";
      const isStatement = statements.has(node) || node.type === "Decorator";
      if (origin === undefined ? isStatement || !BUILT_IN.test(root.name) : origin === OWN_IMPORT)
        effects.writes.add(ANYTHING);
      else if (origin === "" && (root === bare(callee) || /^(forEach|map)$/.test(callee.property?.name)) && isStatement)
        effects.writes.add(ANYTHING);
      else if (origin && (isStatement || origin === ANYTHING)) effects.writes.add(origin);
    } else if (node.type === "Identifier" && !BUILT_IN.test(node.name)) {
      const origin = origins.get(node.name) ?? GLOBAL;
      if (origin !== "" && origin !== ANYTHING) effects.reads.add(origin);
    } else if (/^(Throw|Await|Import)/.test(node.type)) effects.writes.add(ANYTHING);
    return true;
  });
  return effects;
}

const bare = (node: Node): Node =>
  /^(TS|Chain|Await)/.test(node.type) ? bare(node.expression ?? node.argument) : node;

/** The `a` of `a.b().c`. */
function rootOf(node: Node): Node {
  const inner = bare(node);
  const next = inner.object ?? inner.callee ?? inner.tag;
  return next ? rootOf(next) : inner;
}
