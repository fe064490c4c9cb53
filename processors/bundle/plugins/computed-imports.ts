import { posix } from "node:path";
import type { Plugin } from "rolldown";
import { isInPackage } from "../../kit/packages.ts";
import { isExternalUrl, relativePath, splitUrl } from "../../kit/paths.ts";
import { forEachChild, type Node } from "../../kit/syntax-tree.ts";
import type { Build } from "../build.ts";
import { findByParts } from "../find-files.ts";
import { SCRIPT } from "../module-ids.ts";
import { type Module, partsOf, quoted, rewriter } from "../rewriter.ts";
import { aliasedPath, specifierOf } from "./resolution.ts";

/** An `import(` that is not followed by one whole string. */
const HINT = /\bimport\s*\(\s*([^"'\s]|"[^"]*"\s*\+|'[^']*'\s*\+)/;
const IS_RELATIVE = /^\.\.?\//;
const NO_MODULE = /\.(map|d\.ts)$/;

/** Turns import(`./lang/${name}.js`) into a choice among the files that it can mean, each a chunk. */
export const computedImports = (build: Build): Plugin =>
  rewriter("computed-imports", HINT, build, (module) => {
    const isOwn = !isInPackage(module.path);
    for (const { start, end, moduleRequest } of module.parsed.module.dynamicImports) {
      if (!isOwn && !/^["'`]\.\.?\/.*(\$\{|\+)/s.test(module.textOf(moduleRequest))) continue;
      const call = module.nodesAround({ start, end }).find(({ type }) => type === "ImportExpression")!;
      const parts = partsOf(call.source);
      if (parts.length === 1 || isExternalUrl(parts[0]!)) continue;

      const isIgnored = /@vite-ignore|webpackIgnore/.test(module.textOf(call));
      const choices = isIgnored ? [] : parts[0] ? choicesFor(parts, module, build) : namedModules(module, build);
      if (choices.length === 0 && !isIgnored && isOwn && !parts[0]!.startsWith("/")) {
        build.warn("No source matches this import, so it is left for the browser", {
          ...module.placeOf(call),
          fix: "What it loads gets its own copy of any module that is bundled too. Start the name with a folder, as in `./pages/${name}.js`, or add /* @vite-ignore */.",
        });
      }
      const options = call.options ? `, ${module.textOf(call.options).replaceAll("\n", " ")}` : "";
      const cases = choices.map(([key, to]) => `case ${quoted(key)}: return import(${quoted(to)}${options});`);
      // What is not among them is asked for where the source would ask.
      const url = isOwn
        ? `${IS_RELATIVE}.test(name) ? new URL(name, ${build.sourceUrl(module.path)}).href : name`
        : "name";
      const pick = `(name) => { switch (String(name).split(/[?#]/)[0]) { ${cases.join(" ")} } return import(${url}${options}); }`;
      module.replace({ start, end: call.source.start }, "Promise.resolve((");
      module.replace({ start: call.source.end, end }, `) + "").then(${pick})`);
    }
  });

/** Pairs of what the code may ask for, without a query, and the import that gives it. */
function choicesFor(parts: string[], module: Module, build: Build): [key: string, specifier: string][] {
  const query = parts.findIndex((part) => part.includes("?"));
  const [last, suffix] = splitUrl(parts.at(query)!);
  const [head = "", ...rest] = [...parts.slice(0, query), last];
  const written = head.replace(/[^/]*$/, "");
  const folder = IS_RELATIVE.test(head)
    ? posix.join(posix.dirname(module.path), written)
    : head.startsWith("/")
      ? posix.join(build.site.root, written)
      : aliasedPath(written, module.path, build);
  if (folder === undefined) return [];
  const hasEnding = /\.\w+$/.test(last);
  const kept = query < 0 || query === parts.length - 1 ? suffix : "";
  const find = (tail: string[]): string[] => findByParts(folder, [head.slice(written.length), ...tail], build);
  // TypeScript projects name a module by the extension that it would be compiled to, or by none.
  const isCompiled = last.endsWith(".js") || !hasEnding;
  const stem = rest.map((part, index) => (index === rest.length - 1 ? part.replace(/\.js$/, "") : part));
  const paths = isCompiled
    ? find([...stem, ""]).filter((it) => SCRIPT.test(it) || (!hasEnding && it.endsWith(".json")))
    : find(rest);
  return paths
    .filter((path) => !NO_MODULE.test(path))
    .flatMap((path) => {
      const key = written + relativePath(posix.join(folder, "_"), path);
      const keys = !isCompiled ? [key] : [key, key.replace(/\.\w+$/, hasEnding ? ".js" : "")];
      const fitting = [...new Set(keys)].filter((it) => it.endsWith(last));
      return fitting.map((it): [string, string] => [it, specifierOf(module.path, path) + kept]);
    });
}

/** For a name that is wholly computed: the scripts that the module's other strings name, as in a table of routes. */
function namedModules(module: Module, build: Build): [key: string, specifier: string][] {
  const found = new Map<string, string>();
  const visit = (node: Node): void => {
    if (/^(Import|Export(All)?)(Declaration|Expression)$/.test(node.type) || node.callee?.name === "URL") return;
    const parts = /Literal$|^BinaryExpression$/.test(node.type) ? partsOf(node) : [""];
    if (!IS_RELATIVE.test(parts[0]!) || !SCRIPT.test(parts.at(-1)!)) return forEachChild(node, visit);
    if (parts.length > 1) for (const choice of choicesFor(parts, module, build)) found.set(...choice);
    else if (build.context.probe(posix.join(posix.dirname(module.path), parts[0]!)) === "file")
      found.set(parts[0]!, parts[0]!);
  };
  visit(module.parsed.program as Node);
  return [...found];
}
