// Finds the value that leaves a script or a JSON text unable to parse.
import { applyEdits, type Edit } from "../kit/edit.ts";
import { type Span, visitTokens } from "../kit/html-tokens.ts";
import { parseSync } from "../kit/parse-script.ts";

export type Language = "JavaScript" | "JSON";

/** The first edit after which code that parsed no longer does. `path` says what kind of file the text is. */
export function findBreakingEdit<Made extends Edit>(
  { path, text }: { path: string; text: string },
  edits: Made[],
): { edit: Made; language: Language } | undefined {
  for (const { start, end, language } of codeIn(path, text)) {
    const inside = edits.filter((edit) => edit.start >= start && edit.end <= end);
    const moved = inside.map((edit) => ({ ...edit, start: edit.start - start, end: edit.end - start }));
    const parsesAfter = (count: number): boolean =>
      parses(applyEdits({ text: text.slice(start, end) }, moved.slice(0, count)).text, language);
    if (inside.length === 0 || parsesAfter(inside.length) || !parsesAfter(0)) continue;
    let [good, bad] = [0, inside.length];
    while (bad - good > 1) {
      const middle = (good + bad) >> 1;
      if (parsesAfter(middle)) good = middle;
      else bad = middle;
    }
    return { edit: inside[good]!, language };
  }
  return undefined;
}

function codeIn(path: string, text: string): (Span & { language: Language })[] {
  if (!/\.html?$/i.test(path))
    return [{ start: 0, end: text.length, language: /js$/i.test(path) ? "JavaScript" : "JSON" }];
  const scripts: (Span & { language: Language })[] = [];
  visitTokens(text, (token) => {
    if (token.kind !== "raw" || token.parent.name !== "script") return;
    const type = token.parent.attributes.find(({ name }) => name === "type")?.value.trim() ?? "";
    if (/^(|module|\w+\/(java|ecma)script)$/i.test(type)) scripts.push({ ...token, language: "JavaScript" });
    else if (/^importmap$|json$/i.test(type)) scripts.push({ ...token, language: "JSON" });
  });
  return scripts;
}

function parses(code: string, language: Language): boolean {
  if (language === "JavaScript") return parseSync("a.js", code, { sourceType: "unambiguous" }).errors.length === 0;
  try {
    JSON.parse(code);
    return true;
  } catch {
    return false;
  }
}
