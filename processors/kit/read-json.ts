// Reads the JSON files that people write: data, and the configs of tools.
import { posix } from "node:path";
import { type Node, type ParseError, parseTree, printParseErrorCode } from "jsonc-parser";
import type { Context, File, Json, JsonObject } from "../../lib/processor.ts";

/** Parses a JSON object as people save it: with comments, trailing commas, or nothing in it yet. Reports a fault. */
export function readJsonObject(file: File, context: Pick<Context<unknown>, "error">): Node | undefined {
  const { path, text } = file;
  const errors: ParseError[] = [];
  let root: Node | undefined;
  try {
    root = parseTree(text, errors, { allowTrailingComma: true, allowEmptyContent: true });
  } catch (thrown) {
    if (!(thrown instanceof RangeError)) throw thrown;
    return void context.error("This JSON is nested too deeply", { path });
  }
  if (errors[0]) {
    const { error, offset, length } = errors[0];
    const fault = printParseErrorCode(error)
      .replace(/\B[A-Z]/g, " $&")
      .toLowerCase();
    const fix = 'Put keys and texts in straight double quotes, with \\" for a quote inside, and a comma between items.';
    return void context.error(`Not valid JSON: ${fault}`, { path, offset, length, fix });
  }
  if (!root || root.type === "object") return root ?? { type: "object", offset: 0, length: 0, children: [] };
  return void context.error("Expected an object: { … }", { path, offset: root.offset });
}

/** Reads a tool's rc file, which may have comments, bare keys and trailing commas. Reports it if it is broken. */
export async function parseRc(file: File, context: Pick<Context<unknown>, "error">): Promise<JsonObject | undefined> {
  const { path, text } = file;
  if (!text.trim()) return {};
  const { default: json5 } = await import("json5");
  try {
    const value = json5.parse<unknown>(text);
    if (isObject(value)) return value;
    context.error("This file must hold a JSON object", { path, line: 1 });
  } catch (thrown) {
    const { message, lineNumber, columnNumber } = thrown as Error & { lineNumber: number; columnNumber: number };
    const reason = message.replace(/^JSON5: | at \d+:\d+$/g, "");
    context.error(`This is not valid JSON: ${reason}`, { path, line: lineNumber, column: columnNumber });
  }
  return undefined;
}

/** The file that the last rc file of `chain` names in `extends`. Reports one that is missing or already in the chain. */
export function findExtended(chain: string[], base: Json | undefined, context: Context<unknown>): string | undefined {
  if (typeof base !== "string") return undefined;
  const path = chain.at(-1)!;
  const basePath = posix.join(posix.dirname(path), base);
  if (!chain.includes(basePath) && context.probe(basePath) === "file") return basePath;
  const problem = chain.includes(basePath) ? "leads back to this file" : "does not exist";
  context.error(`The config that this one extends, ${basePath}, ${problem}`, { path, near: base });
  return undefined;
}

export const isObject = (value: unknown): value is JsonObject =>
  typeof value === "object" && value !== null && !Array.isArray(value);
