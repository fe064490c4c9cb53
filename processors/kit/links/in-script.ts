import { lexModule, type ModuleRecord } from "../lex-module.ts";
import { parseSync } from "../parse-script.ts";
import { forEachChild, type Node, type Span, unwrap } from "../syntax-tree.ts";
import { addLink, type Found, type Link, OWN_URL, type Role } from "./link.ts";
import { mentionsInCode, requestsInCode } from "./mentions.ts";

/** Most scripts have none of the words that can start a link, and need no parser. */
const MAY_IMPORT =
  /(?<![\w$.@"'`-])(?:import\s*(?:[({*"']|\.meta|\/[*/]|\s[\w$]+\s*(?:,|from\b))|export\s*(?:[{*]|default\b|\s(?:const|let|var|function|class|async)\b))/;
const MAY_CALL = /(?:Worker|importScripts|\.addModule)\s*\(\s*["'`/]|serviceWorker[^]{0,200}?\bregister\s*\(/;
const LARGE_BYTES = 20_000;
const BUNDLER_ONLY = /\bimport\.meta\.(?:env|glob)\b|\bprocess\.env\b/;

/** `offset` is where the code starts in its file, and `role` is what its imports are to that file. */
export function findInScript(code: string, found: Found, offset = 0, role: Role = "import"): void {
  const linked: Span[] = [];
  const add = (literal: Node | undefined, link: Omit<Link, "url">, shift = 0): void => {
    const url = literal && valueOf(unwrap(literal));
    if (url === undefined) return;
    const [start, end] = [unwrap(literal!).start + shift + 1, unwrap(literal!).end + shift - 1];
    linked.push({ start, end });
    addLink(found, { written: code.slice(start, end), start: start + offset, url }, link);
  };

  const mayCall = MAY_CALL.test(code) || code.includes(OWN_URL);
  if (mayCall || MAY_IMPORT.test(code)) {
    let parsed: ReturnType<typeof parseSync> | undefined;
    const parse = (): NonNullable<typeof parsed> =>
      (parsed ??= parseSync("script.js", code, { sourceType: "unambiguous" }));
    const lexed = code.length > LARGE_BYTES && !mayCall ? lexModule(code) : undefined;
    const { requests, dynamicRequests, importMetas, hasModuleSyntax } = lexed ?? recordOf(parse());
    for (const request of new Map(requests.map((it) => [it.start, it])).values()) {
      const hasAttributes = /^\s*with\b/.test(code.slice(request.end, request.end + 20));
      add({ ...request, type: "Literal" }, { role: hasAttributes ? "resource" : role, form: "specifier" });
    }
    for (const moduleRequest of dynamicRequests) {
      const written = code.slice(moduleRequest.start, moduleRequest.end);
      if (/^["'`]/.test(written)) add(expressionOf(written), { role, form: "specifier" }, moduleRequest.start);
    }

    // The whole tree of a bundle takes ten times as long as its record of imports, and is seldom needed.
    const parts = mayCall ? undefined : usesOfImportMeta(code, importMetas);
    for (const [node, shift] of parts ?? [[parse().program as unknown as Node, 0] as const])
      visitCalls(node, (literal, link) => add(literal, link, shift));
    if (hasModuleSyntax) found.isModule = true;
    if (hasModuleSyntax && (parsed?.errors.length || BUNDLER_ONLY.test(code))) found.needsBundler = true;
  }
  if (found.onlyLinks) return;
  for (const mention of mentionsInCode(without(code, linked))) found.mentions.push(mention);
  for (const url of requestsInCode(code)) (found.requests ??= []).push(url);
}

function recordOf({
  module,
}: ReturnType<typeof parseSync>): Omit<ModuleRecord, "requests" | "exports"> & { requests: Span[] } {
  const exported = module.staticExports.flatMap(({ entries }) => entries.flatMap((entry) => entry.moduleRequest ?? []));
  return {
    hasModuleSyntax: module.hasModuleSyntax,
    requests: [...module.staticImports.map(({ moduleRequest }) => moduleRequest), ...exported],
    dynamicRequests: module.dynamicImports.map(({ moduleRequest }) => moduleRequest),
    importMetas: module.importMetas,
  };
}

/** The calls around each `import.meta`, parsed one by one, with their offsets. Nothing if one cannot be cut out. */
function usesOfImportMeta(code: string, metas: Span[]): (readonly [Node, number])[] | undefined {
  const parts: (readonly [Node, number])[] = [];
  for (const { start, end } of metas) {
    const after = code.slice(end, end + 400);
    const before = code.slice(Math.max(0, start - 400), start);
    const isResolve = /^\s*\.\s*resolve\s*\(\s*["'`]/.test(after);
    if (!isResolve && !/["'`/]\s*,\s*$/.test(before)) continue;
    const opening = isResolve ? before.length : [...before.matchAll(/\bnew\s+(?:\w+\.)?URL\s*\(/g)].at(-1)?.index;
    if (opening === undefined) continue;
    const from = start - before.length + opening;
    const node = expressionOf(code.slice(from, end + after.indexOf(")") + 1));
    if (!node) return undefined;
    parts.push([node, from]);
  }
  return parts;
}

function expressionOf(code: string): Node | undefined {
  const { program, errors } = parseSync("script.js", code, { sourceType: "module" });
  return errors.length === 0 ? (program.body[0] as Node | undefined)?.expression : undefined;
}

function visitCalls(root: Node, add: (literal: Node | undefined, link: Omit<Link, "url">) => void): void {
  // A stack, because a long chain of additions is deeper than the call stack.
  for (let stack = [root], node; (node = stack.pop());) {
    const role = /^(Call|New)Expression$/.test(node.type) ? roleOf(node) : undefined;
    const [first] = role ? (node.arguments as Node[]) : [];
    if (!first) forEachChild(node, (child) => void stack.push(child));
    else if (isUrlFromModule(node)) add(first, { role: "resource" });
    else if (nameOf(node.callee) === "resolve") add(first, { role: "resource", form: "specifier" });
    else if (isUrlFromModule(first)) add(first.arguments[0], { role: role! });
    else {
      const urls: Node[] = nameOf(node.callee) === "importScripts" ? node.arguments : [first];
      for (const url of urls) add(url, { role: role!, form: "page" });
      forEachChild(node, (child) => void stack.push(child));
    }
  }
}

function roleOf(call: Node): Role | undefined {
  const name = nameOf(call.callee);
  const owner = call.callee.object as Node | undefined;
  if (call.type === "NewExpression") {
    return name === "Worker" || name === "SharedWorker" ? "worker" : isUrlFromModule(call) ? "resource" : undefined;
  }
  if (name === "importScripts" || (name === "addModule" && /worklet$/i.test(nameOf(owner) ?? ""))) return "worker";
  if (name === "register" && nameOf(owner) === "serviceWorker") return "service worker";
  return name === "resolve" && owner?.type === "MetaProperty" ? "resource" : undefined;
}

function isUrlFromModule({ type, callee, arguments: given }: Node): boolean {
  const base = type === "NewExpression" && nameOf(callee) === "URL" ? (given[1] as Node | undefined) : undefined;
  return base?.name === OWN_URL || (nameOf(base) === "url" && base!.object?.type === "MetaProperty");
}

/** The last name of `a` or `a.b.c`. */
const nameOf = (node: Node | undefined): string | undefined =>
  node?.type === "MemberExpression" ? node.property.name : node?.name;

function valueOf(node: Node): string | undefined {
  if (node.type === "TemplateLiteral") return node.expressions.length === 0 ? node.quasis[0].value.cooked : undefined;
  return node.type === "Literal" && typeof node.value === "string" ? node.value : undefined;
}

/** The code less its links, which are no mentions. */
function without(code: string, spans: Span[]): string {
  const sorted = spans.toSorted((a, b) => a.start - b.start);
  return [...sorted, { start: code.length }]
    .map(({ start }, at) => code.slice(sorted[at - 1]?.end ?? 0, start))
    .join("");
}
