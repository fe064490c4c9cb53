import { type Node, type ParseError, parseTree, printParseErrorCode } from "jsonc-parser";
import type { Context, File } from "../../lib/processor.ts";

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
