// A `__KEY__` is not final until `make:substitute` has run. The steps before it do not know the keys, so they go by the form.
import { hash } from "node:crypto";
import { applyEdits, type Edit, type Mapped } from "./edit.ts";
import { parseSync } from "./parse-script.ts";
import { type Node } from "./syntax-tree.ts";

/** Whatever may be a placeholder, with its key as the first group. */
export const PLACEHOLDER: RegExp = /__(?!(?:proto|PURE|NO_SIDE_EFFECTS)__)([A-Za-z\d$][\w$.-]{0,200}?)__/;

/** The usual form, with a key in capitals: for text in which `a__b__c` is a class name, or `__a__` is bold. */
export const CAPITAL_PLACEHOLDER: RegExp = /__([A-Z][A-Z\d]*(?:_[A-Z\d]+)*)__/;

/** A placeholder that may become any text, even a whole URL. `__BUILD__` is always one word. */
export const OPEN_PLACEHOLDER: RegExp = /__(?!BUILD__)([A-Z\d]\w{0,200}?)__/;

const STARTS_OPEN = /^__(?!BUILD__)\w+__/;

/** Such a URL may turn out to be absolute, so it cannot be resolved or rebased. */
export const startsWithPlaceholder = (url: string): boolean => STARTS_OPEN.test(url);

/** Matches the placeholders of these keys alone, so that an unknown one cannot hide its neighbour. */
export function patternOfKeys(keys: readonly string[]): RegExp {
  const escaped = keys.toSorted((a, b) => b.length - a.length).map((key) => key.replace(/\W/g, "\\$&"));
  return new RegExp(`__(${escaped.join("|") || "(?!)"})__`, "g");
}

const STAND_IN = /\$\{(\$[A-Za-z\d]{6})\}|\$[A-Za-z\d]{6}_*/g;
/** Where a string is syntax and not a value. */
const SYNTAX_ONLY =
  /^(Import(Declaration|Expression)|ExportAllDeclaration|TSEnumDeclaration|TS(?!TypeAssertion)\w*Type\w*|TSExternalModuleReference)$/;

/** What to hide: a whole string, one that is the key of a class or a pattern, or some of a template's text. */
interface Hidden {
  start: number;
  end: number;
  role: "value" | "key" | "template";
}

/**
 * Keeps an engine from folding, unquoting or requoting a script's strings that hold placeholders. Each goes through
 * the engine as an unknown name, on the same line and where possible of the same length, which keeps source maps right.
 */
export class PlaceholderGuard {
  readonly #literals = new Map<string, string>();
  readonly #templateParts = new Map<string, string>();

  /** `path` only says which language the text is in. */
  hide(text: string, path: string): string {
    const placeholders = quotedPlaceholders(text);
    if (placeholders.length === 0) return text;
    const { program, errors } = parseSync(path, text, { sourceType: "unambiguous" });
    if (errors.length > 0) return text;
    const parts = partsToHide(program as unknown as Node, undefined, placeholders).toSorted(
      (a, b) => a.start - b.start,
    );
    const distinct = parts.filter(
      ({ start, end }, index) => start !== parts[index - 1]?.start && !text.slice(start, end).includes("\n"),
    );
    return applyEdits(
      { text },
      distinct.map((part) => ({ ...part, text: this.#standIn(part, text) })),
    ).text;
  }

  restore(code: Mapped): Mapped {
    if (this.#literals.size + this.#templateParts.size === 0) return code;
    const edits = [...code.text.matchAll(STAND_IN)].flatMap(({ 0: found, 1: inTemplate, index }): Edit[] => {
      const [literal, part] = [this.#literals, this.#templateParts].map((known) => known.get(inTemplate ?? found));
      const text = inTemplate ? (part ?? (literal && `\${${literal}}`)) : (literal ?? (part && `\`${part}\``));
      return text ? [{ start: index, end: index + found.length, text }] : [];
    });
    return applyEdits(code, edits);
  }

  #standIn({ start, end, role }: Hidden, text: string): string {
    const written = text.slice(start, end);
    const name = `$${hash("sha1", written, "base64").replace(/\W/g, "").slice(0, 6)}`;
    if (role === "template") {
      this.#templateParts.set(name, written);
      return `\${${name}}`;
    }
    const padded = name.padEnd(written.length, "_");
    this.#literals.set(padded, written);
    // As in `return"x"`, where a name would run into the word beside it.
    const [before, after] = [start - 1, end].map((at) => (/[\w$]/.test(text[at] ?? "") ? " " : ""));
    return role === "key" ? `[${padded}]` : before + padded + after;
  }
}

/** The placeholders that have a quote ahead of them on their line, or an open backtick. Most files have none. */
function quotedPlaceholders(text: string): Hidden[] {
  const placeholders: Hidden[] = [];
  if (!text.includes("__")) return placeholders;
  let [checkedTo, hasQuote, backticks] = [0, false, 0];
  for (const { 0: placeholder, index } of text.matchAll(new RegExp(PLACEHOLDER, "g"))) {
    const between = text.slice(checkedTo, index);
    const lineStart = between.lastIndexOf("\n") + 1;
    hasQuote = (hasQuote && lineStart === 0) || /["'`]/.test(between.slice(lineStart));
    backticks += between.split("`").length - 1;
    if (hasQuote || backticks % 2 === 1)
      placeholders.push({ start: index, end: index + placeholder.length, role: "template" });
    checkedTo = index;
  }
  return placeholders;
}

function partsToHide(node: Node, parent: Node | undefined, placeholders: Hidden[]): Hidden[] {
  const inside = placeholders.slice(firstFrom(node.start, placeholders), firstFrom(node.end, placeholders));
  if (inside.length === 0 || SYNTAX_ONLY.test(node.type) || node.directive) return [];
  const whole: Hidden = { start: node.start, end: node.end, role: "value" };
  if (node.type === "Literal") return typeof node.value === "string" ? [whole] : [];
  if (node.type === "TemplateElement") return inside;
  if (node.type === "CallExpression" && node.callee.name === "require") return [];
  return Object.entries(node).flatMap(([key, value]) =>
    [value].flat().flatMap((item): Hidden[] => {
      const child = item as Node | null;
      if (typeof child?.type !== "string" || isSyntax(node, key, child)) return [];
      // Lowering may turn these keys into other syntax, unless they are computed. Those of object literals stay keys.
      const needsBrackets = key === "key" && !node.computed && parent?.type !== "ObjectExpression";
      const parts = partsToHide(child, node, inside);
      return needsBrackets ? parts.map((part) => ({ ...part, role: "key" })) : parts;
    }),
  );
}

function isSyntax(parent: Node, key: string, child: Node): boolean {
  if (parent.type === "TaggedTemplateExpression") return key === "quasi";
  return (
    child.type === "Literal" &&
    (parent.type === "JSXAttribute" || key === "source" || parent.type.endsWith("Specifier"))
  );
}

/** The index of the first placeholder at or after an offset. */
function firstFrom(offset: number, placeholders: Hidden[]): number {
  let [low, high] = [0, placeholders.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (placeholders[middle]!.start < offset) low = middle + 1;
    else high = middle;
  }
  return low;
}
