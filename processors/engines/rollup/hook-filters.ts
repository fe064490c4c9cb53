// A hook's filter as JSON, so that the bundle's job can go by it without loading the plugin, which may take seconds.
export type Pattern = string | RegExp;
export type Filter = Pattern | Pattern[] | { include?: Pattern | Pattern[]; exclude?: Pattern | Pattern[] };

export type Expression = [source: string, flags: string];

/** It may pass more than the filter that it was made from, and never less. */
export interface PlainFilter {
  /** Empty for anything. */
  include: Expression[];
  exclude: Expression[];
}

function listsOf(filter: Filter | undefined): { include: Pattern[]; exclude: Pattern[] } {
  const isList = typeof filter === "string" || filter instanceof RegExp || Array.isArray(filter);
  const { include = [], exclude = [] } = isList ? { include: filter } : (filter ?? {});
  return { include: [include].flat(), exclude: [exclude].flat() };
}

export function passes(filter: Filter | undefined, value: string, matchesText: (pattern: string) => boolean): boolean {
  const { include, exclude } = listsOf(filter);
  const matches = (pattern: Pattern): boolean =>
    typeof pattern === "string" ? matchesText(pattern) : value.search(pattern) >= 0;
  return !exclude.some(matches) && (include.length === 0 || include.some(matches));
}

/** A string is a glob in a filter of ids, which is left to the plugin's job, and plain text in one of code. */
export function toPlain(filter: Filter | undefined, of: "id" | "code"): PlainFilter {
  const { include, exclude } = listsOf(filter);
  const expressionsOf = (patterns: Pattern[]): Expression[] =>
    patterns.flatMap((it): Expression[] => {
      if (it instanceof RegExp) return [[it.source, it.flags.replace(/[gy]/g, "")]];
      return of === "code" ? [[it.replace(/\W/g, "\\$&"), ""]] : [];
    });
  const included = expressionsOf(include);
  const isExact = (it: Pattern): boolean => !(it instanceof RegExp && it.sticky);
  return {
    include: included.length === include.length ? included : [],
    exclude: expressionsOf(exclude.filter(isExact)),
  };
}

export function testFor({ include, exclude }: PlainFilter): (value: string) => boolean {
  const filter = { include: include.map((it) => new RegExp(...it)), exclude: exclude.map((it) => new RegExp(...it)) };
  return (value) => passes(filter, value, () => true);
}

/** As in Vite, only the plugins that ask to come first see types and JSX. The others, and their filters, get JavaScript. */
export const isCompiledFirst = (phases: string[], moduleType: string): boolean =>
  phases[0] !== "pre" && /^(ts|[jt]sx)$/.test(moduleType);
