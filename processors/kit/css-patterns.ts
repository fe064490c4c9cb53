// Patterns for the stretches of a stylesheet in which nothing is syntax. Each takes a plain run of characters in one
// step, so that a data URL of many megabytes cannot exhaust the stack. One that is not closed matches as far as it goes.

const quotedBy = (quote: string): string => String.raw`${quote}[^${quote}\\\n]*(?:\\\r?[^][^${quote}\\\n]*)*${quote}?`;

export const STRING: string = `${quotedBy('"')}|${quotedBy("'")}`;
const COMMENT = String.raw`/\*[^*]*(?:\*+[^*/][^*]*)*\**/?`;
const UNQUOTED_URL = String.raw`\b[uU][rR][lL]\((?!\s*["'])[^)\\]*(?:\\[^][^)\\]*)*\)?`;
const ESCAPE = String.raw`\\(?:[\da-fA-F]{1,6}[ \t\n]?|[^])`;

/** In CSS. */
export const OPAQUE: string = [COMMENT, STRING, UNQUOTED_URL, ESCAPE].join("|");
/** In Sass and Less, which have line comments too. */
export const OPAQUE_IN_SOURCE: string = `${OPAQUE}|//.*`;
