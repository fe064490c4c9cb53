import type { Context, File, Output } from "../../lib/processor.ts";
import { type Edit, editFile } from "../kit/edit.ts";
import { lazy } from "../kit/lazy.ts";
import { packageTextsIn, withoutPackageText } from "../kit/package-text.ts";
import { isInPackage } from "../kit/packages.ts";
import { type SubstituteContext, Substitutes } from "./values.ts";

const checker = lazy(() => import("./check-syntax.ts"));

const MAX_TEXT_BYTES = 200_000_000;

/** Shaders have a `__VERSION__` of their own, which they test in a line like `#if __VERSION__ >= 300`. */
const SHADER_CONDITION = /#[ \t]*(if|elif|ifdef|ifndef)\b[\w \t()!&|<>=]*$/;

interface Filling extends Edit {
  key: string;
}

/** Whether a package's file went into a text file of another name. If none did, no job needs to ask for its sources. */
export function hasPackageSources({ sources, list, options }: Context<{ textFiles: string[] }>): boolean {
  // Most builds stop here, which spares them matching every path.
  if (!sources().some(isInPackage)) return false;
  const published = new Set(list());
  return sources(options.textFiles).some((path) => isInPackage(path) && !published.has(path));
}

export async function substitute(file: File, context: SubstituteContext): Promise<Output> {
  const substitutes = new Substitutes(context);
  const path = substitutes.pathOf(file.path);
  const fillings = mayHoldKeys(file, substitutes, context) ? fillingsFor(file, substitutes, context) : [];
  const holdsCode = /\.([cm]?js|json|webmanifest|html?)$/i.test(file.path);
  if (holdsCode && !fillings.every((filling) => isHarmless(filling, file.text)))
    await checkSyntax(file, fillings, context);
  warnOfDefaults(fillings, context);
  return { ...editFile(file, fillings), path };
}

/** Looks at the bytes, so that a file without keys is not decoded, and draws no warning about its encoding. */
function mayHoldKeys(file: File, { pattern }: Substitutes, { options, select, warn }: SubstituteContext): boolean {
  if (select([file.path], options.textFiles).length === 0) return false;
  if (file.size > MAX_TEXT_BYTES) {
    warn("This file is larger than the limit of 200 MB for text, so its text is not substituted");
    return false;
  }
  const { bytes } = file;
  // Two underscores in UTF-16.
  if (bytes.includes("_\0_")) return true;
  return (
    bytes.includes("__") && (/[^\p{ASCII}]/u.test(pattern.source) || bytes.toString("latin1").search(pattern) >= 0)
  );
}

function fillingsFor(file: File, substitutes: Substitutes, context: SubstituteContext): Filling[] {
  const { path, text } = file;
  const found = Array.from(text.matchAll(substitutes.pattern), ({ 0: words, index }) => ({ start: index, words }));
  const fillings: Filling[] = [];
  for (const { start, words } of withoutPackageText(
    found,
    file,
    context.prepared ? packageTextsIn(file, context) : [],
  )) {
    const [key, end] = [words.slice(2, -2), start + words.length];
    if (key === "VERSION" && SHADER_CONDITION.test(text.slice(Math.max(0, start - 100), start))) continue;
    const isJson = key.endsWith("_JSON");
    const value = isJson ? toSafeJson(substitutes.valueOf(key)) : substitutes.textOf(key);
    const quote = text[start - 1] ?? "";
    if (isJson && /["'`]/.test(quote) && text[end] === quote && start > (fillings.at(-1)?.end ?? 0)) {
      const [before, after] = [text.slice(Math.max(0, start - 3), start - 1), text.slice(end + 1, end + 3)];
      const code = /\.[cm]?js$/i.test(path) ? asExpression(value, before, after) : value;
      fillings.push({ key, start: start - 1, end: end + 1, text: code });
    } else fillings.push({ key, start, end, text: value });
  }
  return fillings;
}

/** Nothing in it can end a `<script>` or a line of older JavaScript. */
function toSafeJson(value: unknown): string {
  const escape = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return JSON.stringify(value).replace(/[<\u2028\u2029]/g, escape);
}

/** A minifier drops the brackets and spaces that a string does not need, but another value may. */
function asExpression(json: string, before: string, after: string): string {
  const isBlock = json.startsWith("{") && /(^|=>|[;{}\n])$/.test(before);
  const isLooseNumber = /^[-\d]/.test(json) && (/^(\.|\*\*)/.test(after) || before.endsWith("-"));
  if (isBlock || isLooseNumber) return `(${json})`;
  return (/[\w$]$/.test(before) ? " " : "") + json + (/^[\w$]/.test(after) ? " " : "");
}

/** Spares the usual cases a parser: plain words at either end of a string, and the build folder in a path. */
function isHarmless({ key, start, end, text: value }: Filling, text: string): boolean {
  const touchesQuote = /["'`]/.test(text[start - 1] ?? "") || /["']/.test(text[end] ?? "");
  return /^[\w.@ -]*$/.test(value) && (touchesQuote || (key === "BUILD" && text[end] === "/"));
}

async function checkSyntax(file: File, fillings: Filling[], context: SubstituteContext): Promise<void> {
  const broken = (await checker()).findBreakingEdit(file, fillings);
  if (!broken) return;
  const { key, start, text } = broken.edit;
  const fix = /^[\w.@-]*$/.test(text)
    ? `Put the placeholder in quotes. If it is none, turn the key off: ${turnOff(key)}`
    : "Values are not escaped. For any text, use a key that ends in _JSON.";
  // The value stays out of the message, since it may come from a secret variable.
  const value = text === "" ? "empty value" : "value";
  context.error(`With the ${value} of __${key}__ filled in, this is no longer valid ${broken.language}`, {
    offset: start,
    fix,
  });
}

/** A site that was not written for nBob may hold these words by chance, as in a library that was copied into it. */
function warnOfDefaults(fillings: Filling[], { setting, warn }: SubstituteContext): void {
  const filling = fillings.find(({ key, text }) => text === { PROJECT: "Unnamed", VERSION: "0" }[key]);
  if (!filling || setting("project.name") !== "Unnamed") return;
  const { key, start, text } = filling;
  const fix = `Set project.name and project.version. If this is no placeholder, turn the key off: ${turnOff(key)}`;
  warn(`__${key}__ is a placeholder, and becomes ${text}`, { offset: start, fix });
}

const turnOff = (key: string): string => `"make:substitute": { "substitutes": { "${key}": null } }`;
