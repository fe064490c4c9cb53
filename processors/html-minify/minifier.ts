// Only white space and comments are ever cut; all else is copied. A run of white space keeps one character, also
// between blocks, since a stylesheet can make any element inline. It goes altogether only outside the body.
import type { Context } from "../../lib/processor.ts";
import { type OpenTag, type Span, type Token, visitTokens } from "../kit/html-tokens.ts";
import { pageSpaceKeepers, Preformatted } from "./preformatted.ts";
import { TemplateSpans } from "./template-spans.ts";

export interface MinifyOptions {
  preserve?: readonly string[];
  keepComments?: RegExp | undefined;
  /** For reading the stylesheets that the page links. */
  page?: { path: string; context: Context<unknown, unknown> };
}

/** Licences, conditional comments, server-side includes, placeholders of frameworks, and what crawlers and CDNs act on. */
const MEANINGFUL_COMMENT =
  /^<!--(?:[!#]|-->|v-if|teleport |\s*(?:\[if\b|<!\[endif|\/?ko\s|\/ko-|directive:|\/?react-|HEAD_svelte|HTML_TAG_|google(?:on|off)|\/?(?:noindex|email_off)\b|esi\s))/i;
/** Marks of a page that a framework has rendered, and will compare with its own text when it hydrates. */
const RENDERED_BY_FRAMEWORK =
  /<!--(?: -->|\/?[$&[\]]|\/?lit-|\?lit|\/?qv\b|nghm|astro:|Blazor:| react-| HEAD_svelte| HTML_TAG_)(?!if\b|endif)|\s(?:data-(?:reactroot|server-rendered|svelte-h|hk)\b|id="(?:__next|__nuxt|___gatsby)")/;
const HEAD_TAG = /^(html|head|base|link|meta|script|style|title)$/;
/** Text that could become a tag, an entity, a template tag or a placeholder if it met what follows a comment. */
const UNFINISHED = /(?:[<{$_]|&#?\w*)$/;
/** Browsers may drop a line break between such characters, but never a space. */
const UNSPACED_SCRIPT = /[\u200B\u2E80-\uFFEF]/;
const BLANK = /^[ \t\n\f\r]*$/;

export function minifyHtml(html: string, options: MinifyOptions = {}): string {
  const minifier = new Minifier(html, options);
  let isComponent = false;
  visitTokens(html, (token) => {
    // `name={value}` is the mark of a component language such as Riot's, whose compiler goes by lines.
    isComponent ||=
      token.kind === "open" && token.attributes.some(({ quote, value }) => !quote && /^\{(?![{%#])/.test(value));
    minifier.visit(token);
  });
  return isComponent ? html : minifier.finish();
}

class Minifier {
  readonly #html: string;
  readonly #keepComments: RegExp | undefined;
  readonly #templates: TemplateSpans;
  readonly #preformatted: Preformatted;
  readonly #isHydrated: boolean;
  readonly #keepsAllSpace: boolean;
  #output = "";
  /** The input before this offset is in the output. */
  #copied = 0;
  /** Nothing before this offset may be cut. */
  #frozen = 0;
  /** White space that starts here adds nothing, as it follows other white space or starts the file. */
  #spaceEnd = 0;
  /** Where the last space that was written lies in the output, if it stands for the input up to `#spaceEnd`. */
  #spaceAt = 0;
  #part: "start" | "prologue" | "head" | "body" = "start";

  constructor(html: string, { preserve = [], keepComments, page }: MinifyOptions) {
    this.#html = html;
    this.#keepComments = keepComments;
    this.#templates = new TemplateSpans(html);
    this.#preformatted = new Preformatted([...preserve, ...pageSpaceKeepers(html, page)]);
    this.#isHydrated = RENDERED_BY_FRAMEWORK.test(html);
    this.#keepsAllSpace = this.#isHydrated || this.#preformatted.coversPage;
  }

  visit(token: Token): void {
    if (token.kind === "text") this.#text(token);
    else if (token.kind === "open") this.#openTag(token);
    else if (token.kind === "comment") this.#comment(token);
    else if (token.kind === "raw") this.#raw(token, token.parent);
    else if (token.kind === "close") {
      this.#preformatted.close(token.name);
      if (!HEAD_TAG.test(token.name) || this.#part === "start") this.#part = "body";
      else if (token.name === "head" && this.#part === "head") this.#part = "prologue";
    } else if (token.kind === "other") this.#part = "body";
    else if (this.#part === "start") this.#part = "prologue";
  }

  finish(): string {
    const endsInSpace = this.#spaceEnd === this.#html.length;
    const output = this.#output + this.#html.slice(this.#copied);
    return endsInSpace ? output.slice(0, this.#spaceAt) : output;
  }

  get #keepsSpace(): boolean {
    return this.#keepsAllSpace || this.#preformatted.isInside;
  }

  #text({ start, end }: Span): void {
    const text = this.#html.slice(start, end);
    if (this.#part !== "body") {
      if (!BLANK.test(text)) this.#part = "body";
      else if (this.#part !== "start") return void this.#cut(start, end, "");
    }
    if (this.#keepsSpace) return;
    // A lone space between two words is the usual case, and needs no look.
    const runs = /[ \t\n\f\r]{2,}|[\t\n\f\r]|^ | $/g;
    for (let run; (run = runs.exec(text));) this.#space(start + run.index, start + runs.lastIndex);
  }

  #space(start: number, end: number): void {
    const html = this.#html;
    const isRepeat = start === this.#spaceEnd;
    const breaks =
      UNSPACED_SCRIPT.test(html.charAt(start - 1) + html.charAt(end)) && /[\n\r]/.test(html.slice(start, end));
    if (!this.#cut(start, end, isRepeat ? "" : breaks ? "\n" : " ")) return;
    if (!isRepeat) this.#spaceAt = this.#output.length - 1;
    this.#spaceEnd = end;
  }

  #comment({ start, end }: Span): void {
    const html = this.#html;
    const comment = html.slice(start, end);
    const isNeeded =
      MEANINGFUL_COMMENT.test(comment) ||
      // Frameworks write their marks without a space ahead, but for React's empty one.
      (this.#isHydrated && /^<!--(\S| -->)/.test(comment)) ||
      this.#keepComments?.test(comment) ||
      (UNFINISHED.test(html.slice(Math.max(0, start - 40), start)) && /\S/.test(html.charAt(end))) ||
      // A line break straight after <pre> is not shown.
      (this.#keepsSpace && /[\n\r]/.test(html.charAt(end)));
    if (!isNeeded && this.#cut(start, end, "")) {
      if (this.#spaceEnd === start) this.#spaceEnd = end;
    } else if (this.#part !== "head") {
      // It may be an include, and so stand for any content.
      this.#part = "body";
    }
  }

  #openTag(tag: OpenTag): void {
    const { name, start, end, attributes } = tag;
    this.#preformatted.open(tag);
    if (!HEAD_TAG.test(name)) this.#part = "body";
    else if (this.#part !== "body" && name === "head") this.#part = "head";
    else if (this.#part === "start") this.#part = name === "html" ? "prologue" : "body";

    const templateEnd = this.#templates.endWithin(start, end);
    // Quotes and ">" in template syntax hide where values and the tag really end.
    if (templateEnd >= end) this.#freezeTag(templateEnd);
    if (templateEnd > 0) return;
    let from = start + 1 + name.length;
    for (const attribute of attributes) {
      if (attribute.start - from > 1 || this.#html[from] !== " ") this.#shrinkGap(from, attribute.start, " ");
      from = attribute.end;
    }
    // After a value without quotes, a slash would become part of it.
    if (this.#html[end - 2] !== "/") this.#shrinkGap(from, end - 1, "");
    else this.#shrinkGap(from, end - 2, attributes.at(-1)?.quote === "" ? " " : "");
  }

  #shrinkGap(start: number, end: number, replacement: string): void {
    if (start < end && BLANK.test(this.#html.slice(start, end))) this.#cut(start, end, replacement);
  }

  /** After `<!--` and `<script` in a script, a browser reads on past the next `</script>`; the tokenizer does not. */
  #raw({ start, end }: Span, parent: OpenTag): void {
    if (parent.name !== "script") return;
    const script = this.#html.slice(start, end);
    const opened = script.indexOf("<!--", script.lastIndexOf("-->") + 1);
    if (opened >= 0 && /<script[\s/>]/i.test(script.slice(opened))) this.#frozen = this.#html.length;
  }

  #freezeTag(from: number): void {
    if (from < this.#frozen) return;
    const at = this.#html.indexOf(">", from);
    this.#frozen = at < 0 ? this.#html.length : at + 1;
  }

  #cut(start: number, end: number, replacement: string): boolean {
    if (start < this.#frozen || this.#templates.endWithin(start, end) > 0) return false;
    this.#output += this.#html.slice(this.#copied, start) + replacement;
    this.#copied = end;
    return true;
  }
}
