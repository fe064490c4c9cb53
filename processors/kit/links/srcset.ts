import type { Span } from "../html-tokens.ts";

const isSpace = (character: string): boolean => " \t\n\r\f".includes(character);

/** Where the URLs of a `srcset` are, as the HTML standard splits it: a URL may hold commas, but cannot end in one. */
export function urlsInSrcset(srcset: string): Span[] {
  const spans: Span[] = [];
  for (let at = 0; at < srcset.length;) {
    if (isSpace(srcset[at]!) || srcset[at] === ",") {
      at++;
      continue;
    }
    const start = at;
    while (at < srcset.length && !isSpace(srcset[at]!)) at++;
    let end = at;
    while (srcset[end - 1] === ",") end--;
    spans.push({ start, end });
    if (end < at) continue;
    for (let isInBrackets = false; at < srcset.length && (isInBrackets || srcset[at] !== ","); at++)
      isInBrackets = srcset[at] === "(" || (isInBrackets && srcset[at] !== ")");
  }
  return spans;
}
