// What the link of the app has to know about a package's entry, without reading the package.
import { posix } from "node:path";
import type { Context, File, JsonObject } from "../../../lib/processor.ts";
import { lexModule } from "../../kit/lex-module.ts";
import { readManifest } from "../../kit/packages.ts";
import { parseSync } from "../../kit/parse-script.ts";
import type { Node } from "../../kit/syntax-tree.ts";

export interface Description {
  isModule: boolean;
  /** Running it has no effect, by its package's word or by its code. */
  isPure: boolean;
  /** The exports that are namespaces of other modules. */
  namespaces: string[];
}

export interface Exports {
  names: string[];
  /** The `export *` that are yet to be resolved. */
  stars: [specifier: string, importer: string][];
}

type Reader = Context<unknown, unknown>;

const SMALL_BYTES = 20_000;
const INERT = /^(FunctionDeclaration|(Arrow)?FunctionExpression|Literal|Identifier|EmptyStatement)$/;

export function describe(file: File, context: Reader): Description {
  const isEsModule = lexModule(file.text)?.hasModuleSyntax;
  const [root, { type, sideEffects, svelte, peerDependencies }] = manifestAbove(file.path, context);
  // Its components have styles, which belong with those of the app.
  const hasComponents = svelte !== undefined || Object.hasOwn(Object(peerDependencies), "svelte");
  const isModule = isEsModule || file.path.endsWith(".mjs") || (type === "module" && !file.path.endsWith(".cjs"));
  const patterns = Array.isArray(sideEffects)
    ? sideEffects.map((it) => String(it).replace(/^\.\/|^(?=[^/]*$)/, (dot) => (dot ? "" : "**/")))
    : undefined;
  const isDeclared =
    sideEffects === false ||
    (patterns && context.select([posix.relative(`/${root}`, `/${file.path}`)], patterns).length === 0);
  const isPlainlyPure = (): boolean =>
    file.size < SMALL_BYTES &&
    (parseSync(file.path, file.text, { sourceType: "module" }).program.body as Node[]).every(isInert);
  const isPure = !hasComponents && (isDeclared || (isModule && isPlainlyPure()));
  return { isModule, isPure, namespaces: isModule ? namespacesIn(file.text) : [] };
}

/** Only sizes depend on it, so a search will do. */
function namespacesIn(code: string): string[] {
  return [...code.matchAll(/\b(import|export)\s*\*\s*as\s+(\w+)/g)].flatMap(([, keyword, name]) => {
    if (keyword === "export") return [name!];
    const exported = new RegExp(
      `\\bexport\\s*(?:(default)\\s+${name}\\b(?!\\.)|\\{[^}]*?(?<![\\w$]|as\\s+)${name}(?:\\s+as\\s+([\\w$]+))?\\s*[,}])`,
      "g",
    );
    return [...code.matchAll(exported)].map(([, isDefault, as]) => isDefault ?? as ?? name!);
  });
}

function isInert(node: Node | null): boolean {
  if (!node || INERT.test(node.type)) return true;
  if (node.type === "VariableDeclaration")
    return node.declarations.every((it: Node) => it.init?.type !== "Identifier" && isInert(it.init));
  return /^Export(Named|Default)/.test(node.type) && !node.source && isInert(node.declaration);
}

/** A folder within a package may have a manifest that only sets `type`. */
function manifestAbove(path: string, context: Reader): [root: string, manifest: JsonObject] {
  const root = posix.dirname(path);
  const manifest = readManifest(root, context);
  if (manifest?.name !== undefined || /(^|\/)node_modules$|^\.$/.test(root)) return [root, manifest ?? {}];
  const above = manifestAbove(root, context);
  return manifest?.sideEffects === undefined ? [above[0], { ...above[1], ...manifest }] : [root, manifest];
}

/** Follows the `export *` that plainly name a module beside it, of which an index may have hundreds. */
export function exportsOf(entry: File, context: Reader): Exports {
  const found: Exports = { names: [], stars: [] };
  const remapsFiles = typeof manifestAbove(entry.path, context)[1].browser === "object";
  const paths = new Set([entry.path]);
  for (const path of paths) {
    const { hasModuleSyntax, exports = [], requests = [] } = lexModule(context.readSync(path)!.text) ?? {};
    if (!hasModuleSyntax) found.stars.push([`./${posix.basename(path)}`, path]);
    for (const name of exports) if (name !== "default" || path === entry.path) found.names.push(name);
    for (const { value } of requests.filter(({ exportsAll }) => exportsAll)) {
      const target = posix.join(posix.dirname(path), value);
      const isPlain = !remapsFiles && /^\..*\.m?js$/.test(value) && context.probe(target) === "file";
      if (isPlain) paths.add(target);
      else found.stars.push([value, path]);
    }
  }
  return found;
}
