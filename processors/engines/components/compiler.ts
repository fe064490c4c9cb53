// What the adapters of the frameworks' compilers have in common. Each compiler is the project's own.
import { createRequire } from "node:module";
import { resolve } from "node:path";
import type { Output, SourceMap } from "../../../lib/processor.ts";
import { findPackage, splitSpecifier } from "../../kit/packages.ts";
import { toProjectPath } from "../../kit/paths.ts";
import type { AnyContext, Stylesheet } from "../../kit/stylesheet.ts";

/** With a project path after it, imports that stylesheet as a CSS module, whatever its name. */
export const COMPOSED = "\0nbob:composed:";
/** With a number after it, imports that stylesheet of the importing component as text. */
export const INLINE_SHEET = "\0nbob:inline:";

/** These count for the whole page, even in a scoped stylesheet. */
export const GLOBAL_RULE: RegExp = /@(font-|import|property|layer|page|counter-style|view-transition)/i;

export interface Compiler {
  /** For `load`. */
  path: string;
  version: string;
}

export type JsxFramework = "solid" | "vue";

/** A `local` stylesheet styles nothing but what its module makes, so it is shaken out with that. */
export type SheetKind = "local" | "global" | "inline";

export interface Compiled {
  script?: { text: string; map: SourceMap | null; lang: string };
  sheets: (Stylesheet & { kind: SheetKind })[];
}

/** The outputs of a subjob. Their paths tell the bundle's job what each one is. */
export const outputsOf = ({ script, sheets }: Compiled): Output[] => [
  ...(script ? [{ path: `script.${script.lang}`, text: script.text, map: script.map }] : []),
  ...sheets.map(({ text, map, kind }, index) => ({ path: `${kind}.${index}.css`, text, map })),
];

/**
 * Finds a compiler among the project's packages, or else among those of `through`, as pnpm needs. It prefers the
 * CommonJS form, which loads faster. The worker that loads it notes each of its modules.
 */
export function findCompiler(specifier: string, context: AnyContext, through?: string): Compiler | undefined {
  const [name] = splitSpecifier(specifier);
  const owner = through === undefined ? undefined : findPackage(through, context);
  const found = (owner && findPackage(name, context, context.realPath(owner.root))) ?? findPackage(name, context);
  if (!found) return undefined;
  const root = resolve(context.dir, context.realPath(found.root));
  try {
    const path = createRequire(`${root}/`).resolve(specifier);
    return { path: toProjectPath(path, context), version: String(found.manifest.version) };
  } catch {
    return undefined;
  }
}

/** Solid 2 has a native compiler, and Solid 1 a Babel preset. */
export function jsxPackagesOf(framework: JsxFramework, context: AnyContext): [compiler: string, vitePlugin: string] {
  if (framework === "vue") return ["@vue/babel-plugin-jsx", "@vitejs/plugin-vue-jsx"];
  const isFirst = String(findPackage("solid-js", context)?.manifest.version).startsWith("1.");
  return isFirst ? ["babel-preset-solid", "vite-plugin-solid"] : ["@solidjs/compiler", "@solidjs/vite-plugin"];
}

export function findJsxCompiler(framework: JsxFramework, context: AnyContext): Compiler | undefined {
  const [name, through] = jsxPackagesOf(framework, context);
  return findCompiler(name, context, through);
}

/** Compilers and plugins choose their mode by `NODE_ENV`. A worker has a copy of its own, and runs one job at a time. */
export async function inProduction<Result>(work: () => Promise<Result>): Promise<Result> {
  const before = process.env.NODE_ENV;
  process.env.NODE_ENV = "production";
  try {
    return await work();
  } finally {
    if (before === undefined) delete process.env.NODE_ENV;
    else process.env.NODE_ENV = before;
  }
}

/** A block of a file at its own lines and columns, so that errors and maps need no shifting. */
export function inPlace(text: string, start: number, content: string): string {
  const lines = text.slice(0, start).split("\n");
  return "\n".repeat(lines.length - 1) + (/^\s*\n/.test(content) ? "" : " ".repeat(lines.at(-1)!.length)) + content;
}

/** An engine's map of one file, under that file's path. */
export const mapOf = (
  path: string,
  map: { names?: readonly string[]; mappings: string } | null | undefined,
): SourceMap => ({
  version: 3,
  sources: [path],
  names: [...(map?.names ?? [])],
  mappings: map?.mappings ?? "",
});
