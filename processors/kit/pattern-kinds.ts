export const isRegex = (pattern: string): boolean => /^\/.+\/[a-z]*$/.test(pattern);

export const hasWildcard = (pattern: string): boolean => /[*?[\]{}()\\]/.test(pattern);

/** Whether a pattern is simply the path of one file. */
export const isLiteral = (pattern: string): boolean =>
  !pattern.startsWith("!") && !hasWildcard(pattern) && !isRegex(pattern);

/** The patterns, widened to the source maps beside what they match. */
export const withMaps = (patterns: readonly string[]): string[] =>
  patterns.flatMap((pattern) => (pattern.startsWith("!") || isRegex(pattern) ? pattern : [pattern, `${pattern}.map`]));
