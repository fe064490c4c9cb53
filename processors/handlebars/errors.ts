import type { Details } from "../../lib/processor.ts";

interface HandlebarsError {
  message?: string;
  lineNumber?: number;
  /** Counts from 0. */
  column?: number;
}

/** What Handlebars threw about `source`, as arguments for `context.error`. */
export function placeHandlebarsError(thrown: unknown, source: string): [message: string, details: Details] {
  const { message = String(thrown), lineNumber, column = 0 } = Object(thrown) as HandlebarsError;
  if (lineNumber !== undefined) return [message.replace(/ - \d+:\d+$/, ""), { line: lineNumber, column: column + 1 }];

  const syntax = /^(?:Parse|Lexical) error on line (\d+)[:.].*\n(.*)\n(-*)\^(?:\nExpecting (.*), got '(.*)')?/.exec(
    message,
  );
  if (!syntax) return [message, {}];
  const [, line, excerpt, dashes, expected = "", found] = syntax;
  if (found === "EOF" && expected.includes("OPEN_ENDBLOCK")) {
    const block = unclosedBlock(source);
    if (block) return [`{{#${block[2]}}} is never closed`, { offset: block.index, fix: `Add {{/${block[2]}}}.` }];
  }
  // The parser gives no column, only the text that led up to the fault.
  const before = excerpt!.slice(0, dashes!.length).replace(/^\.\.\./, "");
  const text = source.split("\n", Number(line)).at(-1)!;
  const start = text.indexOf(before);
  const at = start >= 0 ? start + before.length : [...before].findIndex((_, cut) => text.startsWith(before.slice(cut)));
  const place = { line: Number(line), column: at < 0 ? undefined : (start >= 0 ? at : before.length - at) + 1 };
  const rest = place.column ? text.slice(place.column - 1, place.column + 19).trim() : "";
  const what = found === "EOF" ? "end of the template" : `"${rest || excerpt!.slice(dashes!.length).trim()}"`;
  const fix = "Check that each {{ has its }}, and each {{#block}} its {{/block}}.";
  return [`Unexpected ${what}`, { ...place, fix }];
}

function unclosedBlock(source: string): RegExpExecArray | undefined {
  const open: RegExpExecArray[] = [];
  for (const tag of source.matchAll(/\{\{~?([#/])[>*]?\s*([^\s{}~]+)/g)) {
    if (tag[1] === "#") open.push(tag);
    else open.pop();
  }
  return open.at(-1);
}
