import type { OpenTag } from "../kit/html-tokens.ts";
import { KEEPS_SPACE, spaceKeepers } from "./space-keepers.ts";

/** As utility frameworks name them: `whitespace-pre-wrap`, `text-pre`. */
const TELLING_CLASS = /\b(?:pre|break-spaces)\b/;
const VOID = /^(area|base|br|col|embed|hr|img|input|link|meta|source|track|wbr)$/;

/** Follows a page's tags, to tell whether white space shows as it is written at the current point. */
export class Preformatted {
  /** Tag names, `.class`, `#id`, `[attribute` and `*`. */
  readonly #selectors: Set<string>;
  #name = "";
  #depth = 0;

  constructor(html: string, selectors: readonly string[]) {
    this.#selectors = new Set(["pre", "listing", ...selectors, ...styledIn(html)]);
  }

  get isInside(): boolean {
    return this.#depth > 0;
  }

  open(tag: OpenTag): void {
    if (this.isInside) this.#depth += Number(tag.name === this.#name);
    else if (this.#matches(tag) && !VOID.test(tag.name)) [this.#name, this.#depth] = [tag.name, 1];
  }

  close(name: string): void {
    // What follows the end of the body still goes into it.
    if (this.isInside && name === this.#name && name !== "body" && name !== "html") this.#depth--;
  }

  /** For pages whose rules name an element that they need not have a tag for. */
  get coversPage(): boolean {
    return ["*", "html", "body"].some((selector) => this.#selectors.has(selector));
  }

  #matches({ name: tag, attributes }: OpenTag): boolean {
    const selectors = this.#selectors;
    return (
      selectors.has(tag) ||
      attributes.some(({ name, value }) => {
        if (name === "class")
          return TELLING_CLASS.test(value) || value.split(/\s+/).some((it) => selectors.has(`.${it}`));
        if (name === "id") return selectors.has(`#${value}`);
        if (name === "style" && KEEPS_SPACE.test(value)) return true;
        return (name === "xml:space" && value === "preserve") || selectors.has(`[${name}`);
      })
    );
  }
}

function styledIn(html: string): string[] {
  if (!KEEPS_SPACE.test(html)) return [];
  return [...html.matchAll(/<style\b[^<>]*>([^]*?)(?:<\/style|$)/gi)].flatMap(([, css]) => spaceKeepers(css!));
}
