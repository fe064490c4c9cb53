// Lightning CSS parses values, and drops, merges and reorders what it believes to be equal. These are the rules for
// which that belief is wrong. They go around it, and only lose their white space.

const anyOf = (...patterns: RegExp[]): RegExp => new RegExp(patterns.map(({ source }) => source).join("|"), "i");

/** Hacks for old browsers, which are deliberately invalid. */
const HACK: RegExp = anyOf(
  /[{;]\s*(?:\/\*[^*]*\*\/\s*)*[*_$+#][a-z-]+\s*:[^{};]*[;}]/,
  /\\[09](?![\da-f])|\\0\w+[\s,{]|progid:|expression\(|!\s*ie\b/,
  />\s*\/\*\*\/|\/\*\\\*\*?\/|(?:^|[\s,{}])(?:\*\s*[+\s]\s*html\b|\*:first-child\s*\+\s*html\b|_:)/,
);

/** Anything may take the place of a `__KEY__`, but `__BUILD__` is always one word, and `a__b__c` is a class name. */
export const PLACEHOLDER: RegExp = /__(?!BUILD__)(?<![.#][a-z][\w-]{0,80}__(?=[a-z]))[A-Za-z\d$][\w$.-]{0,200}?__/;

const LICENCE_INSIDE = /\/\*!|@license\b|@preserve\b/;
/** Lightning CSS keeps only the prefixed one when it comes last. */
const PREFIXED_LAST = /[{;\s]((?:backdrop-)?filter|clip-path|mask[a-z-]*)\s*:[^{}]{0,1000};\s*-webkit-\1\s*:/;

const ALWAYS = anyOf(HACK, LICENCE_INSIDE, PREFIXED_LAST);
/** Prefixes and fallbacks, which it would judge by its own idea of the browsers. */
const FALLBACK =
  /[{;:,\s]-(?:webkit|moz|ms|o|khtml)-(?<!:-\w+-(?=[\w-]+[^;{}]{0,200}\{))|[{;]\s*([a-z-]+)\s*:[^;{}]*;\s*\1\s*:/i;
/** Longhands that it would fold into a shorthand that is newer than they are. */
const FOLDED = [
  ["top", "right", "bottom", "left"],
  ...["items", "content", "self"].map((it) => [`align-${it}`, `justify-${it}`]),
].map((names) => names.map((name) => new RegExp(`[{;\\s]${name}\\s*:`, "i")));

export function isFragile(rule: string, { prefix, hasBrowsers }: { prefix: boolean; hasBrowsers: boolean }): boolean {
  if (ALWAYS.test(rule) || (rule.includes("__") && PLACEHOLDER.test(rule))) return true;
  if (!prefix && FALLBACK.test(rule)) return true;
  return !hasBrowsers && FOLDED.some((longhands) => longhands.every((longhand) => longhand.test(rule)));
}
