// The imports and exports of plain JavaScript, without a syntax tree. On a bundle that takes a tenth of a parser's time.
import type * as Lexer from "es-module-lexer";
import type { Span } from "./syntax-tree.ts";

export interface ModuleRecord {
  hasModuleSyntax: boolean;
  /** The strings that `import` and `export` statements name, quotes included. */
  requests: (Span & { value: string; exportsAll: boolean })[];
  /** The first argument of each `import()`. */
  dynamicRequests: Span[];
  importMetas: Span[];
  exports: string[];
}

let lexer: typeof Lexer | undefined;

/** Gives nothing for code that it cannot follow, such as JSX. It does not check the syntax. */
export function lexModule(code: string): ModuleRecord | undefined {
  if (!lexer) (lexer = require("es-module-lexer") as typeof Lexer).initSync();
  try {
    const [imports, exports, , hasModuleSyntax] = lexer.parse(code);
    const record: ModuleRecord = {
      hasModuleSyntax,
      requests: [],
      dynamicRequests: [],
      importMetas: [],
      exports: exports.map(({ n }) => n),
    };
    for (const { n: value = "", s: start, e: end, ss: from, d: kind } of imports) {
      if (kind >= 0) record.dynamicRequests.push({ start, end });
      else if (kind === -2) record.importMetas.push({ start, end });
      else {
        const exportsAll = /^export\s*\*\s*from\b/.test(code.slice(from, start));
        record.requests.push({ start: start - 1, end: end + 1, value, exportsAll });
      }
    }
    return record;
  } catch {
    return undefined;
  }
}
