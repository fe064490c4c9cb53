import jshint from "jshint";
import type { File, JsonObject } from "../../lib/processor.ts";
import type { ToolContext } from "../kit/own-tool.ts";
import type { Linters } from "./find-linters.ts";

const { JSHINT } = jshint;
const BAD_OPTION = "E001";

export function runJshint(files: File[], settings: NonNullable<Linters["jshint"]>, context: ToolContext): void {
  const { rcFile, rc, ignore } = settings;
  const matches = (path: string, patterns: string[]): boolean => context.select([path], patterns).length > 0;
  for (const { path, text } of files.filter((file) => !matches(file.path, ignore))) {
    // JSHint changes the options that it is given.
    const { overrides, prereq: _, ...options } = structuredClone(rc);
    for (const [pattern, own] of Object.entries((overrides ?? {}) as Record<string, JsonObject>)) {
      if (!matches(path, [pattern.includes("/") ? pattern : `**/${pattern}`])) continue;
      Object.assign(options, own, { globals: { ...(options.globals as object), ...(own.globals as object) } });
    }
    const { globals, ...rest } = options;
    if (JSHINT(text, rest, globals as Record<string, boolean>)) continue;

    const lines = text.split(/\r\n|\r|\n/);
    // The list ends in null where JSHint gave up.
    for (const { code, reason, line, character, b: option } of JSHINT.errors.filter(Boolean)) {
      const message = `${reason.replace(/\.$/, "")} (${code})`;
      if (code === BAD_OPTION && line === 0) context.error(message, { path: rcFile, near: option });
      else
        context.error(message, { path, line, column: columnOf(lines[line - 1], character, Number(rest.indent) || 4) });
    }
  }
}

/** JSHint counts a tab as `indent` characters. */
function columnOf(line = "", character: number, indent: number): number {
  let [column, width] = [0, 0];
  while (column < line.length && width < character - 1) width += line[column++] === "\t" ? indent : 1;
  return column + 1;
}
