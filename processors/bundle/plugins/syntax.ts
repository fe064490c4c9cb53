// The bundler compiles all modules with one set of options. Those that need others are compiled here first.
import { isAbsolute } from "node:path";
import type { Plugin, TransformOptions } from "rolldown";
import type { JsonObject } from "../../../lib/processor.ts";
import {
  CLASS_KEYWORD,
  mayHaveDecorators,
  syntaxOptions,
  type SyntaxOptions,
} from "../../engines/oxc/syntax-options.ts";
import { lazy } from "../../kit/lazy.ts";
import { isInPackage } from "../../kit/packages.ts";

import type { Build } from "../build.ts";
import { isGenerated, SCRIPT, SCRIPT_TYPES } from "../module-ids.ts";
import { rewriter } from "../rewriter.ts";

const oxc = lazy(() => import("../../engines/oxc/lower.ts"));
const decorators = lazy(() => import("../../engines/decorators.ts"));
const scriptText = lazy(() => import("../../kit/script-text.ts"));

/** The bundler's own patterns cannot look behind. */
const DECORATOR_HINT = /(?:^|\n)[ \t]*(?:export\s+(?:default\s+)?)?@[\w$(]|[;{}(,=)]\s?@[\w$]|\baccessor\s+[#\w$]/;
const PRAGMA = /@jsx(ImportSource|Runtime)?\s/;

function compilerOptionsOf(path: string, build: Build): JsonObject | undefined {
  const own = build.tsconfigOf(path)?.compilerOptions;
  const { importSource, factory, fragment } = build.context.options.jsx;
  if ((!importSource && !factory) || own?.jsxImportSource || (factory && own?.jsxFactory)) return own;
  const jsx: JsonObject = factory
    ? { jsx: "react", jsxFactory: factory, jsxFragmentFactory: fragment }
    : { jsx: "react-jsx", jsxImportSource: importSource };
  return { ...(own ?? { useDefineForClassFields: true }), ...jsx };
}

/** Class fields and decorators are left out: options for those would reach the scripts of packages too. */
const sharedPart = ({ jsx, typescript }: SyntaxOptions): TransformOptions => ({
  jsx,
  typescript: { onlyRemoveTypeImports: typescript.onlyRemoveTypeImports },
});

/** The options of the first entry, which most modules share. */
export function sharedSyntax(build: Build): TransformOptions {
  const path = build.context.prepared.entries[0]?.path.replace(SCRIPT, ".tsx") ?? "index.tsx";
  return sharedPart(syntaxOptions(compilerOptionsOf(path, build)));
}

export function syntax(build: Build): Plugin {
  const { context, approach } = build;
  const shared = JSON.stringify(sharedSyntax(build));
  const verdicts = new Map<string | undefined, boolean>();
  const isLikeShared = (path: string): boolean => {
    const key = build.tsconfigOf(path)?.path;
    if (!verdicts.has(key))
      verdicts.set(key, JSON.stringify(sharedPart(syntaxOptions(compilerOptionsOf(path, build)))) === shared);
    return verdicts.get(key)!;
  };
  return {
    name: "nbob:syntax",
    transform: {
      filter: approach.handsOver
        ? { moduleType: SCRIPT_TYPES }
        : ([
            {
              kind: "include",
              expr: {
                kind: "and",
                args: [isOfType("js", "jsx", "ts", "tsx"), hasCode(CLASS_KEYWORD), hasCode(DECORATOR_HINT)],
              },
            },
            { kind: "include", expr: { kind: "and", args: [isOfType("jsx", "tsx"), hasCode(PRAGMA)] } },
            { kind: "include", expr: { kind: "and", args: [isOfType("ts", "tsx"), hasCode(/\bclass[\s{]/)] } },
          ] as never),
      async handler(text, id, { moduleType }) {
        if (!isAbsolute(id) || isGenerated(id)) return null;
        const path = build.pathOf(id);
        const given = compilerOptionsOf(path, build);
        const options = syntaxOptions(given, text);
        // Engines go by the extension.
        const source = { path: path.endsWith(`.${moduleType}`) ? path : `${path}.${moduleType}`, text };
        const hasDecorators = mayHaveDecorators(text);
        const reporter = {
          ...context,
          warn: () => {},
          error: (message: string, details = {}) => build.error(message, { ...details, path }),
        };
        const lowered = hasDecorators ? await (await decorators()).lowerDecorators(source, given, reporter) : undefined;

        const isOwnWay =
          (hasDecorators && options.decorator.legacy) ||
          (moduleType.startsWith("ts") && options.assumptions.setPublicClassFields && /\bclass\b/.test(text)) ||
          (moduleType.endsWith("x") && PRAGMA.test(text)) ||
          (moduleType !== "js" && !isInPackage(path) && !isLikeShared(path));
        if (!lowered && !isOwnWay) return null;
        const sourceType = /\bmodule\.exports\b|\bexports\.\w+\s*=/.test(text) ? "unambiguous" : "module";
        const result = lowered ?? (await (await oxc()).transformWithOxc(source, { ...options, sourceType }, reporter));
        return {
          code: result?.text ?? "module.exports = {};",
          map: JSON.stringify(result?.map) ?? null,
          moduleType: "js",
        };
      },
    },
    buildEnd(error) {
      const ids = error
        ? []
        : [...this.getModuleIds()].filter((id) => /\.([cm]?ts|[jt]sx)$/.test(id) && isAbsolute(id));
      if (ids.some((id) => !isInPackage(id) && !isLikeShared(build.pathOf(id)))) build.needs.handsOver = true;
    },
  };
}

const hasCode = (pattern: RegExp): object => ({ kind: "code", pattern });
const isOfType = (...types: string[]): object => ({
  kind: "or",
  args: types.map((pattern) => ({ kind: "moduleType", pattern })),
});

/** Engines start a line at U+2028, and nBob's maps do not. */
export const lineSeparators = (): Plugin => ({
  name: "nbob:line-separators",
  transform: {
    filter: { moduleType: SCRIPT_TYPES, code: { include: ["\u2028", "\u2029"] } },
    async handler(text, _, { moduleType }) {
      const result = (await scriptText()).withoutLineSeparators({ path: `module.${moduleType}`, text, map: undefined });
      return { code: result.text, map: null };
    },
  },
});

/** `(import.meta as any).env` is common, and the bundler and nBob's plugins know only `import.meta.env`. */
export const metaCasts = (build: Build): Plugin =>
  rewriter("meta-casts", /import\.meta\s*(as\b|!)|>\s*import\.meta\s*\)/, build, (module) => {
    for (const span of module.parsed.module.importMetas) {
      const around = module.nodesAround(span).slice(1);
      const casts = around.slice(
        0,
        around.findIndex(({ type }) => !/^TS\w+(Expression|Assertion)$/.test(type)),
      );
      if (casts.length > 0) module.replace(casts.at(-1)!, "import.meta");
    }
  });
