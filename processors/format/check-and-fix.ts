import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { ActionContext, File, Output } from "../../lib/processor.ts";
import type { ToolContext } from "../kit/own-tool.ts";
import { checkWithJscs, formatWithJscs, formatWithOxfmt, formatWithPrettier } from "./formatters.ts";
import type { Formatter } from "./find-formatter.ts";

const FORMATTERS = { prettier: formatWithPrettier, oxfmt: formatWithOxfmt, jscs: formatWithJscs };
const SHOWN_LENGTH = 120;

interface Fix {
  path: string;
  /** The bytes that were formatted, in base64. */
  before: string;
  text: string;
}

export async function checkFormat(files: File[], formatter: Formatter, context: ToolContext): Promise<void> {
  // JSCS has rules that it cannot fix, and words for each.
  if (formatter.name === "jscs") return checkWithJscs(files, formatter, context);
  for (const [{ path, text }, formatted] of await differences(files, formatter, context)) {
    let offset = 0;
    while (text[offset] === formatted[offset]) offset++;
    const lineStart = offset === 0 ? 0 : formatted.lastIndexOf("\n", offset - 1) + 1;
    const line = formatted.slice(lineStart, lineStart + SHOWN_LENGTH).split(/\r?\n/)[0]!;
    const isLineEnding = text[offset] === "\r" || formatted[offset] === "\r";
    context.error(`This is not formatted as ${formatter.name} would`, {
      path,
      offset,
      notes: [isLineEnding ? "the line endings differ" : `expected: ${JSON.stringify(line)}`],
      fix: `Run ${formatter.name}, or set "fix": true for this command to rewrite the sources.`,
    });
  }
}

/** A file in `folder` for each source that needs rewriting. A cached job cannot do that itself. */
export async function proposeFixes(
  files: File[],
  folder: string,
  formatter: Formatter,
  context: ToolContext,
): Promise<Output[]> {
  return (await differences(files, formatter, context)).map(([{ path, bytes }, text]) => ({
    path: `${folder}/${encodeURIComponent(path).replaceAll(".", "%2E")}`,
    text: JSON.stringify({ path, before: bytes.toString("base64"), text } satisfies Fix),
  }));
}

export function writeFixes(fixes: File[], context: ActionContext<unknown>): void {
  for (const { path, before, text } of fixes.map((file) => JSON.parse(file.text) as Fix)) {
    // What was saved in the meantime must not be lost.
    if (readFileSync(join(context.dir, path), "base64") === before) context.write(path, text);
  }
}

async function differences(files: File[], formatter: Formatter, context: ToolContext): Promise<[File, string][]> {
  const formatted = await FORMATTERS[formatter.name](files, formatter, context);
  return [...formatted].filter(([file, text]) => text !== file.text);
}
