// Keeps a script's characters and lines as its source has them, where an engine would not.
import remapping from "@jridgewell/remapping";
import type { SourceMap } from "../../lib/processor.ts";
import { applyEdits, type Edit, editFile, type Mapped } from "./edit.ts";
import { parseSync } from "./parse-script.ts";
import { type Node, walk } from "./syntax-tree.ts";

export const LINE_SEPARATOR = /[\u2028\u2029]/;

export const escapeUnits = (text: string): string =>
  text.replace(/[^]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);

/**
 * Browsers and engines start a new line at U+2028 and U+2029, where editors and nBob's maps do not. This writes each
 * one as an escape or as a line feed, so that all count alike. It gives a file without any back as it is.
 */
export function withoutLineSeparators<Script extends Mapped & { path: string }>(
  script: Script,
): Script | (Mapped & { path: string }) {
  const { path, text } = script;
  if (!LINE_SEPARATOR.test(text)) return script;
  const { program, errors } = parseSync(path, text, { sourceType: "unambiguous" });
  if (errors.length > 0) return script;
  const edits = new Map<number, string | undefined>();
  const replaceIn = ({ start, end }: Node, replace: (character: string) => string | undefined): void => {
    for (const { 0: found, index } of text.slice(start, end).matchAll(/\\[^]|[\u2028\u2029]/g)) {
      const at = start + index + found.length - 1;
      // After a backslash it continues the line, as a line feed does.
      if (LINE_SEPARATOR.test(found) && !edits.has(at)) edits.set(at, found.length > 1 ? "\n" : replace(found));
    }
  };
  const entity = (character: string): string => `&#${character.charCodeAt(0)};`;
  walk(program as Node, (node) => {
    // A tag can read its template's text as it was written.
    if (node.type === "TaggedTemplateExpression")
      for (const quasi of node.quasi.quasis) replaceIn(quasi, () => undefined);
    else if (node.type === "JSXAttribute" && node.value?.type === "Literal") replaceIn(node.value, entity);
    else if (node.type === "JSXText") replaceIn(node, entity);
    else if (node.type === "Literal" || node.type === "TemplateElement") replaceIn(node, escapeUnits);
  });
  const rest = [...text.matchAll(/[\u2028\u2029]/g)].filter(({ index }) => !edits.has(index));
  for (const { index } of rest) edits.set(index, "\n");
  return editFile(
    { path, text, map: script.map },
    [...edits].flatMap(([start, written]): Edit[] => (written ? [{ start, end: start + 1, text: written }] : [])),
  );
}

/** Compilers write out what escapes and entities stand for, which a host that sends no charset would garble. */
export function escapeNewCharacters(code: Mapped, source: string, edition: "es5" | "es2015"): Mapped {
  if (!/\P{ASCII}/u.test(code.text)) return code;
  const written = new Set(source.match(/\P{ASCII}/gu));
  const escape = (character: string): string =>
    character.length > 1 && edition !== "es5"
      ? `\\u{${character.codePointAt(0)!.toString(16)}}`
      : escapeUnits(character);
  const added = [...code.text.matchAll(/\P{ASCII}/gu)].filter(([character]) => !written.has(character));
  return applyEdits(
    code,
    added.map(({ 0: character, index }) => ({ start: index, end: index + character.length, text: escape(character) })),
  );
}

/** Leads the map of `after`, which was made from the text of `before`, on through the map of that, if it has one. */
export function traced(after: Mapped, before: Mapped): Mapped {
  if (!after.map || !before.map) return after;
  const { sources, names, mappings } = remapping([after.map, before.map] as never, () => null, true);
  return { text: after.text, map: { version: 3, sources, names, mappings } as SourceMap };
}
