import type { TransformOptions } from "rolldown/utils";
import type { JsonObject } from "../../../lib/processor.ts";

export interface SyntaxOptions extends Required<Pick<TransformOptions, "decorator" | "typescript" | "assumptions">> {
  jsx: { runtime: "classic" | "automatic"; pragma?: string; pragmaFrag?: string; importSource?: string };
}

/** Finds every decorator and `accessor`, and little else: doc comments and addresses are passed over. */
const DECORATOR =
  /@(?<!(?:\*|\/\/)[ \t]*@|[\w"'`]@)(?!link\b)[\w$(]|\baccessor\s+(?:[#["']|[\w$\u0080-\uffff]+[ \t]*[=;:!?}/\r\n])/;
/** The keyword, as against the attributes `class=` and `className=`, whose values often hold an `@`. */
export const CLASS_KEYWORD: RegExp = /\bclass[\s{</]/;

export const mayHaveDecorators = (code: string): boolean => CLASS_KEYWORD.test(code) && DECORATOR.test(code);

const PRAGMA = /(?:\/\/|\*)\s*@jsx(ImportSource)?\s+\S/;

/**
 * What a tsconfig's `compilerOptions` ask of Oxc. With the file's `text`, a JSX pragma in it picks the runtime.
 * JSX is always compiled: "preserve" leaves it to the next tool, which is nBob.
 */
export function syntaxOptions(compilerOptions: JsonObject | undefined, text = ""): SyntaxOptions {
  const given = compilerOptions ?? {};
  const string = (key: string): string | undefined => (typeof given[key] === "string" ? given[key] : undefined);
  // Oxc reads a pragma only ahead of the first statement. Babel and esbuild read it anywhere.
  const written = (name: string): string | undefined =>
    text.includes(`@${name}`)
      ? new RegExp(`^[ \\t]*(?://|/?\\*+)[ \\t]*@${name}[ \\t]+([^\\s*]+)`, "m").exec(text)?.[1]
      : undefined;
  const pragma = written("jsx") ?? string("jsxFactory");
  const pragmaFrag = written("jsxFrag") ?? string("jsxFragmentFactory");
  const importSource = written("jsxImportSource") ?? string("jsxImportSource");
  const mode = string("jsx")?.toLowerCase() ?? "";
  const inFile = text.includes("@jsx") ? PRAGMA.exec(text) : null;
  const isClassic = inFile
    ? !inFile[1]
    : mode === "react" || (!!pragma && !importSource && !mode.startsWith("react-jsx"));
  const hasDefinedFields = /^es(next|202[2-9]|20[3-9]\d)$/i.test(string("target") ?? "");
  const assignsFields = compilerOptions !== undefined && !(given.useDefineForClassFields ?? hasDefinedFields);
  return {
    jsx: isClassic ? { runtime: "classic", pragma, pragmaFrag } : { runtime: "automatic", importSource },
    decorator: {
      legacy: given.experimentalDecorators === true,
      emitDecoratorMetadata: given.experimentalDecorators === true && given.emitDecoratorMetadata === true,
      strictNullChecks: (given.strictNullChecks ?? given.strict) !== false,
    },
    typescript: {
      onlyRemoveTypeImports: given.verbatimModuleSyntax === true || given.preserveValueImports === true,
      removeClassFieldsWithoutInitializer: assignsFields,
    },
    assumptions: { setPublicClassFields: assignsFields },
  };
}
