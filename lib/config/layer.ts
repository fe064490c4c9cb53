import {
  findNodeAtLocation,
  getNodeValue,
  type Node,
  type ParseError,
  parseTree,
  printParseErrorCode,
} from "jsonc-parser";
import { decodeText } from "../diagnostics/decode-text.ts";
import type { Diagnostic } from "../diagnostics/diagnostic.ts";
import { usageFailure } from "../diagnostics/failure.ts";
import { locate, type Located } from "../diagnostics/locate.ts";
import { isObject, type JsonObject } from "./json.ts";

export const MAX_CONFIG_BYTES = 5_000_000;
export const MAX_CONFIG_DEPTH = 100;

export type Keys = readonly (string | number)[];

/** One source of config values. */
export interface Layer {
  /** As shown to the user: a file's name, or the flag. */
  name: string;
  values: JsonObject;
  /** The file that it was read from, and where in that file `values` lies. */
  file?: { path: string; text: string; tree: Node | undefined; keys: Keys };
  /** Older section names in the file, by the name that they were merged into. */
  spellings?: Record<string, string[]>;
}

const SYNTAX_HELP: Record<string, string> = {
  InvalidSymbol: "Unexpected text; keys and strings need double quotes",
  PropertyNameExpected: "Expected a key in double quotes",
  ValueExpected: "Expected a value",
  ColonExpected: "Expected a colon",
  CommaExpected: "Expected a comma",
  CloseBraceExpected: "Expected a closing }",
  CloseBracketExpected: "Expected a closing ]",
  EndOfFileExpected: "Expected the end of the file",
  UnexpectedEndOfString: "This string has no closing quote",
  UnexpectedEndOfComment: "This comment has no closing */",
  InvalidEscapeCharacter: "Unknown escape; write a backslash as \\\\",
};

/** Reads a config file as people save it: with comments, trailing commas, a byte-order mark or in UTF-16. */
export function parseLayer(path: string, bytes: Buffer, warnings: Diagnostic[]): Layer {
  const { text, warning } = decodeText(bytes, path);
  if (warning) warnings.push({ severity: "warning", message: warning, path, fix: "Save the file as UTF-8." });
  refuseDeepNesting(path, text);

  const errors: ParseError[] = [];
  const tree = parseTree(text, errors, { allowTrailingComma: true, allowEmptyContent: true });
  if (errors[0]) {
    const code = printParseErrorCode(errors[0].error);
    throw usageFailure(SYNTAX_HELP[code] ?? `Invalid JSON (${code})`, { path, ...locate(text, errors[0]) });
  }
  const values = tree ? plain(getNodeValue(tree)) : {};
  if (!isObject(values)) {
    throw usageFailure("The config must be an object", { path, ...locate(text, tree!), fix: "Start from {}." });
  }
  return { name: path, values, file: { path, text, tree, keys: [] } };
}

/** A value's node in the syntax tree of the layer's file. */
export function nodeAt({ file }: Layer, keys: Keys): Node | undefined {
  return file?.tree && findNodeAtLocation(file.tree, [...file.keys, ...keys]);
}

/** Where a layer sets a value, for a diagnostic. */
export function placeIn(layer: Layer, keys: Keys, part: "key" | "value"): Located & Pick<Diagnostic, "path" | "notes"> {
  const { file } = layer;
  if (!file) return { notes: [`set by ${layer.name}`] };
  const sections = [keys[0]!, ...(layer.spellings?.[keys[0]!] ?? [])];
  for (let depth = keys.length; depth > 0; depth--) {
    for (const section of sections) {
      const value = nodeAt(layer, [section, ...keys.slice(1, depth)]);
      const node = part === "key" && value?.parent?.type === "property" ? value.parent.children![0] : value;
      if (node) return { path: file.path, ...locate(file.text, node) };
    }
  }
  return { path: file.path };
}

/** Copies parsed JSON into ordinary objects, less the one key that could reach a prototype. */
export function plain(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(plain);
  if (typeof value !== "object" || value === null) return value;
  const entries = Object.entries(value).filter(([key]) => key !== "__proto__");
  return Object.fromEntries(entries.map(([key, item]) => [key, plain(item)]));
}

/** Runs ahead of the parser, which recurses. */
function refuseDeepNesting(path: string, text: string): void {
  let depth = 0;
  for (const { 0: token, index } of text.matchAll(
    /"[^"\\\n]*(?:\\.[^"\\\n]*)*"?|\/\/.*|\/\*[^]*?(?:\*\/|$)|[[\]{}]/g,
  )) {
    if (token === "]" || token === "}") depth = Math.max(0, depth - 1);
    else if ((token === "[" || token === "{") && ++depth > MAX_CONFIG_DEPTH) {
      const place = locate(text, { offset: index });
      throw usageFailure(`The config nests more than ${MAX_CONFIG_DEPTH} levels deep`, { path, ...place });
    }
  }
}
