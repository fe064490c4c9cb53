import { parseDocument } from "htmlparser2";
import { type Attribute, type OpenTag, type Span, visitTokens } from "../html-tokens.ts";
import { findInImportMap } from "./in-json.ts";
import { findInScript } from "./in-script.ts";
import { findInStyles } from "./in-styles.ts";
import { addLink, type Found, type Role } from "./link.ts";
import { mentionsInCode, mentionsInText } from "./mentions.ts";
import { urlsInSrcset } from "./srcset.ts";

/** By `element attribute`. */
const ROLES: [RegExp, Role][] = [
  [/^((a|area) (xlink:)?href|i?frame src|form action|(button|input) formaction|(blockquote|q|del|ins) cite)$/, "page"],
  [/^base href$/, "prefix"],
  [/^script (src|(xlink:)?href)$/, "script"],
  [/^((img|image|source|video|audio|track|embed|input) src|video poster|object data|html manifest)$/, "resource"],
  [
    /^((body|table|td|th) background|(link|use|image|feimage|pattern|textpath|mpath|\w+gradient) (xlink:)?href)$/,
    "resource",
  ],
];
const META_FILE =
  /^(og:(image|video|audio)(:url)?|twitter:image(:src)?|msapplication-(\w+(image|logo)|config)|thumbnail|image)$/i;
const SCRIPT_TYPE = /^(|module|(text|application)\/(x-)?(java|ecma)script)$/;
/** Their values are often words with dots or slashes, and never a file. */
const NO_MENTION = /^(class|id|type|d|points|transform|viewbox|xmlns.*|integrity|alt|title|version|media|sizes)$/;

/** Finds the links of a page or an SVG image. */
export function findInPage(html: string, found: Found): void {
  found.isFragment = true;
  visitTokens(html, (token) => {
    if (token.kind === "doctype" || (token.kind === "open" && /^(html|head|body|svg|meta|title)$/.test(token.name)))
      found.isFragment &&=
        token.kind === "open" &&
        token.name === "svg" &&
        !/^\s*(<[?!][^>]*>\s*)*$/.test(html.slice(0, Math.min(token.start, 2000)));
    if (token.kind === "open") for (const attribute of token.attributes) findInAttribute(attribute, token, found);
    else if (token.kind === "close" && token.name === "head") found.headEnd ??= token.start;
    else if (token.kind === "raw") findInContent(html.slice(token.start, token.end), token.start, token.parent, found);
  });
  delete found.isModule;
  delete found.needsBundler;
}

function findInContent(text: string, start: number, parent: OpenTag, found: Found): void {
  if (parent.name === "style") findInStyles(text.replace(/<!\[CDATA\[|\]\]>/g, blank), found, start);
  if (parent.name !== "script") return;
  const type = valueOf(parent, "type");
  const count = found.links.length;
  if (type === "importmap") findInImportMap(text, found, start);
  else if (SCRIPT_TYPE.test(type)) findInScript(text, found, start, type === "module" ? "module" : "import");
  else for (const mention of mentionsInCode(text)) found.mentions.push(mention);
  for (const link of found.links.slice(count)) link.tag = { start: parent.start, end: parent.end };
}

function findInAttribute(attribute: Attribute, tag: OpenTag, found: Found): void {
  const { name, value } = attribute;
  if (value === "" || NO_MENTION.test(name)) return;
  const { start } = spanOfValue(attribute);
  const add = (role: Role, from = 0, to = value.length): void => {
    const written = value.slice(from, to);
    const hash = tag.attributes.find((it) => it.name === "integrity" && it.value);
    const checked = hash && { integrity: spanOfValue(hash), isChecked: true };
    addLink(
      found,
      { written, start: start + from, url: decoded(written) },
      { role, tag: { start: tag.start, end: tag.end }, ...checked },
    );
  };

  const role = roleOf(name, tag);
  if (tag.name === "base" && role) found.base ??= decoded(value).trim();
  if (role) add(role);
  else if (name === "style") findInStyles(withPlainQuotes(value), found, start);
  else if (/^(image)?srcset$/.test(name)) for (const span of urlsInSrcset(value)) add("resource", span.start, span.end);
  else if (name === "content" && valueOf(tag, "http-equiv") === "refresh") {
    const [, lead, url] = /^([\d\s.]*[;,]\s*(?:url\s*=\s*)?["']?)([^"']*)/i.exec(value) ?? [];
    if (url) add("page", lead!.length, lead!.length + url.length);
  } else if (/[./]/.test(value) || name === "data-main") {
    const text = decoded(value);
    if (name === "data-main") found.mentions.push(text);
    for (const mention of [...mentionsInText(text), ...mentionsInCode(text)]) found.mentions.push(mention);
  }
  // Previews want a full URL, which is often one of this site.
  if (tag.name === "meta" && role && /^https?:/.test(value))
    found.mentions.push(value.replace(/^\w+:\/\/[^/]*|[?#].*/g, "").replace(/^/, "*"));
}

function roleOf(name: string, tag: OpenTag): Role | undefined {
  if (tag.name === "meta") {
    const key = valueOf(tag, "property") || valueOf(tag, "name") || valueOf(tag, "itemprop");
    return name === "content" && META_FILE.test(key) && valueOf(tag, name) !== "none" ? "resource" : undefined;
  }
  const role = ROLES.find(([pattern]) => pattern.test(`${tag.name} ${name}`))?.[1];
  if (role === "script") {
    const type = valueOf(tag, "type");
    return type === "module" ? "module" : SCRIPT_TYPE.test(type) ? role : "resource";
  }
  if (tag.name !== "link" || !role) return role;
  const rel = valueOf(tag, "rel");
  if (/modulepreload/.test(rel)) return "module preload";
  if (/pre(load|fetch)/.test(rel) && /\.[cm]?[jt]sx?([?#]|$)/.test(valueOf(tag, name))) return "script";
  return /^(canonical|alternate|next|prev|prerender|home|index|search|author|license)$/.test(rel) ? "page" : role;
}

const valueOf = ({ attributes }: OpenTag, name: string): string =>
  attributes
    .find((it) => it.name === name)
    ?.value.trim()
    .toLowerCase() ?? "";

function spanOfValue({ value, quote, end }: Attribute): Span {
  return { start: end - quote.length - value.length, end: end - quote.length };
}

function decoded(value: string): string {
  if (!value.includes("&")) return value;
  const [element] = parseDocument(`<a b="${value.replaceAll('"', "&quot;")}">`).children;
  return (element as { attribs: Record<string, string> }).attribs.b!;
}

const blank = (text: string): string => " ".repeat(text.length);

/** Gives CSS its quotes back and pads them, so that offsets stay. */
function withPlainQuotes(css: string): string {
  let isOpen = false;
  return css.replace(/&(quot|#34|#x22|apos|#0?39|#x27);/gi, (entity, name: string) => {
    const quote = /quot|34|22/i.test(name) ? '"' : "'";
    isOpen = !isOpen;
    return isOpen ? quote.padStart(entity.length) : quote.padEnd(entity.length);
  });
}
