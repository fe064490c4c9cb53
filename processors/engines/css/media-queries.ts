// Spells media queries as older browsers read them.
import { closerOf, splitAtCommas, textOf, type Token, tokensOf } from "./token-list.ts";

const RANGE_FEATURE = /^(?:(?:device-)?(?:width|height|aspect-ratio)|resolution|color|color-index|monochrome)$/i;
const MIRRORED: Record<string, string> = { "<": ">", "<=": ">=", ">": "<", ">=": "<=", "=": "=" };

interface Bound {
  feature: string;
  operator: string;
  value: string;
}

/** Turns ranges into `min-` and `max-`, `or` into a list, and `not (…)` into `not all and (…)`. */
export function lowerMediaQueries(list: string): string {
  const queries = splitAtCommas(tokensOf(list)).flatMap(splitAtOr);
  return queries.map(lowerQuery).join();
}

function splitAtOr(query: Token[]): Token[][] {
  const words = query.filter(({ inside, type }) => inside === "" && type !== "(" && type !== ")");
  const groups = query.flatMap(({ inside, type }, at) => (inside === "" && type === "(" ? at : []));
  if (words.length === 0 || words.length !== groups.length - 1 || words.some(({ text }) => text !== "or"))
    return [query];
  return groups.map((start) => query.slice(start, closerOf(query, start) + 1));
}

function lowerQuery(query: Token[]): string {
  const isNegation = query[0]?.text === "not" && query[1]?.type === "(" && closerOf(query, 1) === query.length - 1;
  const result: Token[] = [];
  for (let at = 0; at < query.length; at++) {
    const token = query[at]!;
    const end = token.type === "(" ? closerOf(query, at) : -1;
    const bounds = end < 0 ? undefined : boundsIn(query.slice(at + 1, end));
    if (!bounds) {
      result.push(token);
      continue;
    }
    const [{ feature, operator, value }] = bounds as [Bound];
    if (at === 0 && end === query.length - 1 && bounds.length === 1 && /^[<>]$/.test(operator)) {
      return `not all and (${operator === "<" ? "min" : "max"}-${feature}:${value})`;
    }
    const text = bounds.map(featureFor).join(" and ");
    const isOperand = token.inside !== "" || (!isNegation && /^(?:not|or)$/i.test(query[at - 1]?.text ?? ""));
    const needsBrackets = bounds.length > 1 && (isOperand || /^or$/i.test(query[end + 1]?.text ?? ""));
    result.push({ ...token, text: needsBrackets ? `(${text})` : text });
    at = end;
  }
  return isNegation ? `not all and ${textOf(result.slice(1))}` : textOf(result);
}

/** What the text between two brackets compares, if it is a valid range. */
function boundsIn(tokens: Token[]): Bound[] | undefined {
  if (tokens[0]?.type === "(" || tokens[0]?.text === "not") return undefined;
  const parts = textOf(tokens).split(/ ?([<>]=?|=) ?/);
  const [first = "", left = "", middle = "", right = "", last = ""] = parts;
  if (parts.length === 3 && RANGE_FEATURE.test(first)) return [{ feature: first, operator: left, value: middle }];
  if (!RANGE_FEATURE.test(middle)) return undefined;
  const lower = { feature: middle, operator: MIRRORED[left]!, value: first };
  if (parts.length === 3) return [lower];
  const isInterval = parts.length === 5 && left[0] === right[0] && left !== "=";
  return isInterval ? [lower, { feature: middle, operator: right, value: last }] : undefined;
}

function featureFor({ feature, operator, value }: Bound): string {
  if (operator === "=") return `(${feature}:${value})`;
  const isMinimum = operator.startsWith(">");
  const bound = operator.endsWith("=") ? value : nudge(feature.toLowerCase(), value, isMinimum ? 1 : -1);
  return `(${isMinimum ? "min" : "max"}-${feature}:${bound})`;
}

/** The nearest value that a browser tells from this one. Lengths are compared in 64ths of a pixel. */
function nudge(feature: string, value: string, sign: number): string {
  const isLength = /width|height/.test(feature);
  const [, number, unit = "", divisor = "1"] = /^(\d*\.?\d+)([a-z]*)(?: ?\/ ?(\d*\.?\d+))?$/i.exec(value) ?? [];
  if (number === undefined) return isLength ? `calc(${value} ${sign > 0 ? "+" : "-"} .02px)` : value;
  const moved = (by: number, scale = 1): number => Number((Number(number) * scale + sign * by).toFixed(6));
  if (feature.endsWith("ratio")) return `${moved(1, 1000)}/${Number(divisor) * 1000}`;
  if (!isLength) return `${moved(feature === "resolution" ? 0.001 : 1)}${unit}`;
  if (Number(number) === 0) return `${moved(0.02)}px`;
  return `${moved(/^(?:px|pt|q)$/i.test(unit) ? 0.02 : 0.002)}${unit}`;
}

/** Adds a copy of each query about the resolution, in the words that Safari had for it until version 16. */
export function prefixResolution(list: string): string {
  if (list.includes("device-pixel-ratio")) return list;
  const queries = splitAtCommas(tokensOf(list)).map(textOf);
  const copies = queries.flatMap((query) => {
    const copy = query.replace(
      /\((min-|max-)resolution:(\d*\.?\d+)(dppx|x|dpi)\)/g,
      (_, side: string, number: string, unit: string) =>
        `(-webkit-${side}device-pixel-ratio:${Number(number) / (unit === "dpi" ? 96 : 1)})`,
    );
    return copy === query ? [] : copy;
  });
  return [...copies, list].join();
}
