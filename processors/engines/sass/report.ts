import type { Details } from "../../../lib/processor.ts";
import type { AnyContext, Place } from "../../kit/stylesheet.ts";
import type { Message, Response } from "./engine.ts";
import { pathOf, SCHEME } from "./urls.ts";

const MAX_NOTES = 12;

/** Turns what the compiler said into diagnostics. */
export function report({ warnings, error }: Response, context: AnyContext): void {
  for (const warning of warnings) {
    if (!/repetitive deprecation warnings omitted/.test(warning.text)) context.warn(...describe(warning, context));
  }
  if (error) context.error(...describe(error, context));
}

function describe({ text, span, trace }: Message, context: AnyContext): [message: string, details: Details] {
  const frames = [...trace.matchAll(/^(.+?) (\d+):(\d+) +(.+)$/gm)].map(([, name, line, column, member]) => ({
    place: { path: pathOf(name!, context), line: Number(line), column: Number(column) } satisfies Place,
    member: member!,
  }));
  // A frame's member says how the next frame got there.
  const notes = frames.slice(1, MAX_NOTES).map(({ place }, index) => {
    const { member } = frames[index]!;
    return `${member.endsWith(")") && member !== "load-css()" ? `${member} called` : "imported"} by ${place.path}:${place.line}`;
  });
  const place = span?.url
    ? { path: pathOf(span.url, context), line: span.line + 1, column: span.column + 1, length: span.length }
    : frames[0]?.place;

  const message = text
    .replace(new RegExp(`${SCHEME}/\\S+`, "g"), (url) => pathOf(url, context))
    .replace(/^([^\n]*)\.$/, "$1");
  if (!span || !place) return [message, { ...place, notes }];
  // Sass leaves it to the excerpt to say which name it means.
  const line = context.readSync(place.path)?.text.split("\n", place.line).at(-1) ?? "";
  const subject = line.slice(span.column, span.column + span.length);
  if (message === "Can't find stylesheet to import") {
    const fix = "Check the path, install the package, or add its folder to make:css:sass.loadPaths.";
    return [`${message}: ${/["'].*?["']/.exec(subject)?.[0] ?? subject}`, { ...place, notes, fix }];
  }
  const name =
    /^Undefined (variable|mixin|function)$/.test(message) && /^(?:@include\s+|\+)?([\w$.-]+)/.exec(subject)?.[1];
  return [name ? `${message} ${name}` : message, { ...place, notes }];
}
