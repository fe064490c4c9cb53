import { QuoteType, Tokenizer } from "htmlparser2";

/** Offsets in a text; `end` is the first one after it. */
export interface Span {
  start: number;
  end: number;
}

export interface Attribute extends Span {
  /** In lower case. */
  name: string;
  /** As written, without its quotes. */
  value: string;
  quote: '"' | "'" | "";
}

export interface OpenTag extends Span {
  kind: "open";
  /** In lower case. */
  name: string;
  attributes: Attribute[];
}

export type Token =
  | OpenTag
  | (Span & { kind: "close"; name: string })
  /** The content of an element that holds no markup, such as a script. */
  | (Span & { kind: "raw"; parent: OpenTag })
  | (Span & { kind: "text" | "comment" | "doctype" | "other" });

const RAW = /^(script|style|textarea|title|xmp|iframe|noembed|noframes|plaintext)$/;
const ignore = (): void => {};

/** Walks over HTML as a browser would split it. It builds no tree, so fragments and broken pages need no repair. */
export function visitTokens(html: string, visit: (token: Token) => void): void {
  let tag: OpenTag;
  let attribute: Attribute;
  let rawParent: OpenTag | undefined;
  const nameAt = (start: number, end: number): string => html.slice(start, end).toLowerCase();
  const endTag = (last: number): void => {
    tag.end = last + 1;
    rawParent = RAW.test(tag.name) ? tag : undefined;
    visit(tag);
  };
  const other = (start: number, last: number): void => visit({ kind: "other", start, end: last + 1 });

  const tokenizer = new Tokenizer(
    { decodeEntities: false },
    {
      onopentagname(start, end) {
        tag = { kind: "open", name: nameAt(start, end), attributes: [], start: start - 1, end };
      },
      onattribname(start, end) {
        tag.attributes.push((attribute = { name: nameAt(start, end), value: "", quote: "", start, end }));
      },
      onattribdata: (start, end) => void (attribute.value += html.slice(start, end)),
      onattribend(quote, end) {
        attribute.quote = quote === QuoteType.Double ? '"' : quote === QuoteType.Single ? "'" : "";
        attribute.end = end;
      },
      onopentagend: endTag,
      onselfclosingtag: endTag,
      onclosetag(start, end) {
        rawParent = undefined;
        const last = html.indexOf(">", end);
        visit({ kind: "close", name: nameAt(start, end), start: start - 2, end: last < 0 ? html.length : last + 1 });
      },
      ontext: (start, end) =>
        visit(rawParent ? { kind: "raw", parent: rawParent, start, end } : { kind: "text", start, end }),
      oncomment(start, last) {
        const isWhole = start >= 4 && html.startsWith("<!--", start - 4) && html[last] === ">";
        if (isWhole) visit({ kind: "comment", start: start - 4, end: last + 1 });
        else other(start, last);
      },
      ondeclaration: (start, last) => visit({ kind: "doctype", start: start - 2, end: last + 1 }),
      oncdata: other,
      onprocessinginstruction: other,
      onattribentity: ignore,
      ontextentity: ignore,
      onend: ignore,
    },
  );
  tokenizer.write(html);
  tokenizer.end();
}
