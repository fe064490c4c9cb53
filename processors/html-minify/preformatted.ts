import type { Context } from "../../lib/processor.ts";
import { type OpenTag, visitTokens } from "../kit/html-tokens.ts";
import { KEEPS_SPACE, linkedSheets, spaceKeepers } from "./space-keepers.ts";

/** Classes of utility frameworks, such as `text-pre`, and of the text that diagram and Markdown scripts read. */
const TELLING_CLASS = /\b(?:pre|break-spaces|mermaid|plantuml|markdown(?!-))\b/;
const ALWAYS = ["pre", "listing", "[contenteditable", "[data-markdown"];
const VOID = /^(area|base|br|col|embed|hr|img|input|link|meta|source|track|wbr)$/;

/** Follows a page's tags, to tell whether white space shows as it is written at the current point. */
export class Preformatted {
  /** Tag names, `.class`, `#id`, `[attribute` and `*`. */
  readonly #selectors: Set<string>;
  #name = "";
  #depth = 0;

  constructor(selectors: readonly string[]) {
    this.#selectors = new Set([...ALWAYS, ...selectors]);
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
    // A custom element may have styles of its own, or read its text.
    if (selectors.has(tag) || tag.includes("-")) return true;
    return attributes.some(({ name, value }) => {
      if (selectors.has(`[${name}`) || (/(style|class)$/.test(name) && KEEPS_SPACE.test(value))) return true;
      if (name === "class")
        return TELLING_CLASS.test(value) || value.split(/\s+/).some((it) => selectors.has(`.${it}`));
      return name === "id" ? selectors.has(`#${value}`) : name === "xml:space" && value === "preserve";
    });
  }
}

/** What `spaceKeepers` gives for a page's own styles, and for those that it links from packages and other sites. */
export function pageSpaceKeepers(html: string, page?: { path: string; context: Context<unknown, unknown> }): string[] {
  const mayLink = page && /@import|<link\s[^<>]*(\/\/|node_modules|bower_components|__)/i.test(html);
  if (!mayLink && !KEEPS_SPACE.test(html)) return [];
  const sheets: { path: string; text: string }[] = [];
  let isKnown = true;
  visitTokens(html, (token) => {
    if (token.kind === "raw" && token.parent.name === "style")
      sheets.push({ path: `${page?.path}.${token.start}.css`, text: html.slice(token.start, token.end) });
    if (!page || token.kind !== "open" || token.name !== "link") return;
    const {
      rel = "",
      as = "",
      href = "",
    } = Object.fromEntries(token.attributes.map(({ name, value }) => [name, value]));
    // The project's own stylesheets have been read.
    if (!/stylesheet|^style$/i.test(as || rel) || /^\/?__BUILD__\//.test(href)) return;
    const linked = linkedSheets(href.trim(), page.path, page.context);
    sheets.push(...(linked ?? []));
    isKnown &&= linked !== undefined;
  });
  return isKnown ? spaceKeepers(sheets, page?.context) : ["*"];
}
