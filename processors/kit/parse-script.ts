import { stripVTControlCharacters } from "node:util";
import type { RolldownLog } from "rolldown";
import type { OxcError } from "oxc-minify";
import type { Context, Details } from "../../lib/processor.ts";
import type * as Utils from "./oxc.ts";

let loaded: typeof Utils | undefined;
/** Most scripts need no parser, and this one takes longer to load than minifying an edited file does. */
const utils = (): typeof Utils => (loaded ??= require("./oxc.ts") as typeof Utils);

/** Engines tell the language by the extension, in lower case only. */
export const withLowerCaseExtension = (path: string): string => path.replace(/\.\w+$/, (it) => it.toLowerCase());

export const parseSync: typeof Utils.parseSync = (path, ...rest) =>
  utils().parseSync(withLowerCaseExtension(path), ...rest);
export const transform: typeof Utils.transform = (path, ...rest) =>
  utils().transform(withLowerCaseExtension(path), ...rest);
export const transformSync: typeof Utils.transformSync = (...args) => utils().transformSync(...args);

type Reporter = Pick<Context<unknown, unknown>, "error">;

/** The minifier counts in UTF-8 bytes, and the parser in characters. */
export function reportSyntaxErrors(
  errors: Pick<OxcError, "message" | "labels" | "helpMessage">[],
  file: { path: string; text: string },
  unit: "bytes" | "characters",
  context: Reporter,
): void {
  const bytes = unit === "bytes" ? Buffer.from(file.text) : undefined;
  const offsetOf = (at: number): number => bytes?.toString("utf8", 0, at).length ?? at;
  for (const { message, labels, helpMessage } of errors) {
    const label = labels.toSorted((a, b) => b.start - a.start)[0];
    const offset = label && offsetOf(label.start);
    context.error(message, {
      path: file.path,
      offset,
      length: label && offsetOf(label.end) - offset!,
      fix: helpMessage ?? undefined,
    });
  }
}

/** A message of the bundler or the transformer, less the excerpt that they draw themselves. */
export function worded({ message, loc }: Pick<RolldownLog, "message" | "loc">): [message: string, details: Details] {
  const plain = stripVTControlCharacters(message);
  const fix = /Help: (.*)/.exec(plain)?.[1];
  return [
    plain.replace(/^\[[\w:-]+\] (Error: |Warning: )?|\n[^]*/g, ""),
    { line: loc?.line, column: loc && loc.column + 1, fix },
  ];
}

export function isEsModule(text: string, path = "script.js"): boolean {
  return parseSync(path, text, { sourceType: "unambiguous" }).module.hasModuleSyntax;
}
