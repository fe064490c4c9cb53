import type { Span } from "../kit/html-tokens.ts";

const CLOSERS: Record<string, string> = { "{{": "}}", "{%": "%}", "{#": "#}", "${": "}", "<%": "%>", "<?": "?>" };

/** Where a page holds the syntax of a template language, which some later program will read. */
export class TemplateSpans {
  readonly #spans: Span[] = [];
  #next = 0;

  constructor(html: string) {
    const openers = /\{[{%#]|\$\{|<[%?]/g;
    const unclosed = new Set<string>();
    for (let match; (match = openers.exec(html));) {
      const closer = CLOSERS[match[0]]!;
      const at = unclosed.has(closer) ? -1 : html.indexOf(closer, openers.lastIndex);
      if (at < 0) unclosed.add(closer);
      else this.#spans.push({ start: match.index, end: (openers.lastIndex = at + closer.length) });
    }
  }

  /** The end of the last span that overlaps a range, or 0 if none does. Ask in the order of the text. */
  endWithin(start: number, end: number): number {
    const spans = this.#spans;
    while (this.#next < spans.length && spans[this.#next]!.end <= start) this.#next++;
    let last = 0;
    for (let at = this.#next; at < spans.length && spans[at]!.start < end; at++) last = spans[at]!.end;
    return last;
  }
}
