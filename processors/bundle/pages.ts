// What a page needs ahead of bundling: its %NAME% filled in, and the inline modules that a browser cannot run moved out.
import { posix } from "node:path";
import type { Context, File, Output } from "../../lib/processor.ts";
import { type Edit, editFile } from "../kit/edit.ts";
import { type OpenTag, type Span, type Token, visitTokens } from "../kit/html-tokens.ts";
import { parseSync } from "../kit/parse-script.ts";
import { decodePath, encodePath, isExternalUrl } from "../kit/paths.ts";
import { type Node, walk } from "../kit/syntax-tree.ts";
import { type Environment, environmentOf } from "./environment.ts";
import { type Mapping, mappingOf, mappingsIn } from "./import-maps.ts";
import type { BundleOptions } from "./options.ts";
import { rootedPaths, type Site, siteOf } from "./site.ts";

type PageContext = Context<BundleOptions, unknown>;

const VARIABLE = /%([A-Za-z_]\w*)%/g;
const BUILT_IN = /^(MODE|BASE_URL|PROD|DEV|SSR)$/;

export const attributeOf = (tag: OpenTag, name: string): string | undefined =>
  tag.attributes.find((it) => it.name === name)?.value.trim();

export async function preparePage(page: File, context: PageContext): Promise<Output[] | Output> {
  const bytes = page.bytes.toString("latin1").replaceAll("\0", "");
  const isVariable = (name: string): boolean =>
    BUILT_IN.test(name) || context.options.envPrefix.some((prefix) => name.startsWith(prefix));
  const hasVariables = [...bytes.matchAll(VARIABLE)].some(([, name]) => isVariable(name!));
  if (!hasVariables && !/module["']?[^<>]*>\s*[^\s<]/i.test(bytes)) return page;

  const text = hasVariables ? filled(page, isVariable, await environmentOf(context), context) : page.text;
  const { edits, modules } = inlineModules({ path: page.path, text }, context);
  return text === page.text && edits.length === 0 ? page : [editFile({ path: page.path, text }, edits), ...modules];
}

function filled(page: File, isVariable: (name: string) => boolean, values: Environment, context: PageContext): string {
  const { path, text } = page;
  const edits: Edit[] = [];
  visitTokens(text, (token) => {
    if (token.kind === "comment") return;
    for (const { 0: written, 1: name, index } of text.slice(token.start, token.end).matchAll(VARIABLE)) {
      if (!isVariable(name!)) continue;
      const span = { start: token.start + index, end: token.start + index + written.length };
      if (Object.hasOwn(values, name!)) {
        // make:relink puts the base in front of each link.
        const isLink = name === "BASE_URL" && /\s(src|href)=["']?$/i.test(text.slice(token.start, span.start));
        edits.push({ ...span, text: isLink ? "/" : escaped(String(values[name!]), span, token, text) });
      } else {
        const fix = `Set it in .env or in the environment. It may be empty: ${name}=`;
        context.warn(`${written} is not set, and stays as it is`, {
          path,
          offset: span.start,
          length: written.length,
          fix,
        });
      }
    }
  });
  return editFile({ path, text }, edits).text;
}

/** A value is text wherever it stands, except in a script outside a string, where it can only be meant as code. */
function escaped(value: string, { start }: Span, token: Token, html: string): string {
  const hex = (character: string): string => character.charCodeAt(0).toString(16).padStart(4, "0");
  if (token.kind === "raw" && token.parent.name === "script") {
    // As a name, it parses wherever a value can stand.
    const code = html.slice(token.start, token.end).replace(VARIABLE, "_$1_");
    const isJson = /json|importmap/.test(attributeOf(token.parent, "type") ?? "");
    const at = start - token.start + (isJson ? 1 : 0);
    let isInString = false;
    walk(parseSync("inline.js", isJson ? `(${code})` : code).program as Node, (node) => {
      const isAround = node.start <= at && at < node.end;
      isInString ||= isAround && /^(Literal|TemplateElement)$/.test(node.type);
      return isAround;
    });
    return value.replace(isInString ? /[\\"'`<\n\r]|\$(?=\{)/g : /<(?=[/!])/g, (it) => `\\u${hex(it)}`);
  }
  if (token.kind === "raw" && token.parent.name === "style") return value.replaceAll("<", "\\3c ");
  const attribute = token.kind === "open" && token.attributes.find((it) => it.start <= start && start < it.end);
  const isBare = attribute && attribute.quote === "";
  if (isBare && value === "" && /^%\w+%$/.test(attribute.value)) return '""';
  return value.replace(isBare ? /[&<>"'`\s]/g : attribute ? /[&"']/g : /[&<]/g, (it) => `&#${it.charCodeAt(0)};`);
}

/** A page's `<script>` elements, with the folder that its relative URLs start from, if that is in the site. */
export function scriptsOf(
  { path, text }: { path: string; text: string },
  site: Site,
): { inline: (Span & { type: string; tag: OpenTag })[]; folder: string | undefined; mappings: Mapping[] } {
  const inline: (Span & { type: string; tag: OpenTag })[] = [];
  let base: string | undefined;
  visitTokens(text, (token) => {
    if (token.kind === "open" && token.name === "base") base ??= attributeOf(token, "href");
    if (token.kind !== "raw" || token.parent.name !== "script" || attributeOf(token.parent, "src") !== undefined)
      return;
    const type = attributeOf(token.parent, "type")?.toLowerCase() ?? "";
    inline.push({ start: token.start, end: token.end, type, tag: token.parent });
  });
  const below = decodePath(base?.replace(/[^/]*$/, "") ?? "");
  const folder = isExternalUrl(below)
    ? undefined
    : below.startsWith("/")
      ? rootedPaths(below, site)[0]!
      : posix.join(posix.dirname(path), below);
  const maps = inline.filter(({ type }) => type === "importmap");
  const mappings = maps.flatMap(({ start, end }) => mappingsIn(text.slice(start, end), folder ?? ".", site));
  return { inline, folder, mappings };
}

function inlineModules(
  page: { path: string; text: string },
  context: PageContext,
): { edits: Edit[]; modules: Output[] } {
  const site = siteOf(context);
  const { inline, folder, mappings } = scriptsOf(page, site);
  const [edits, modules]: [Edit[], Output[]] = [[], []];
  for (const { start, end, type } of inline) {
    const text = page.text.slice(start, end);
    const ending = type === "module" && folder !== undefined && endingIfBuilt(text, mappings, context);
    if (!ending) continue;
    const name = `${posix.parse(page.path).name}-inline${modules.length > 0 ? modules.length + 1 : ""}${ending}`;
    modules.push({ path: posix.join(folder, name), text, map: null, standsFor: [] });
    // An app's page may answer any URL, where a relative link would lead astray.
    const url = site.hasEntries ? `/${posix.relative(`/${site.root}`, `/${modules.at(-1)!.path}`)}` : name;
    edits.push({ start: start - 1, end, text: ` src="${encodePath(url)}">` });
  }
  return { edits, modules };
}

/** The extension for an inline module that needs the bundler. */
function endingIfBuilt(code: string, mappings: Mapping[], { options, select }: PageContext): string | undefined {
  const { module, errors } = parseSync("inline.js", code, { sourceType: "module" });
  if (errors.length > 0)
    return parseSync("inline.tsx", code).errors.length === 0 && !/\{\{|<%/.test(code) ? ".tsx" : undefined;
  const requests = [
    ...module.staticImports.map(({ moduleRequest }) => moduleRequest.value),
    ...module.staticExports.flatMap(({ entries }) =>
      entries.flatMap(({ moduleRequest }) => moduleRequest?.value ?? []),
    ),
    ...module.dynamicImports.map(({ moduleRequest: { start, end } }) =>
      code.slice(start, end).replace(/^(["'`])([^"'`$]*)\1$/, "$2"),
    ),
  ];
  const isLeftAlone = (specifier: string): boolean =>
    isExternalUrl(specifier) ||
    /^["'`](https?:)?\/\//.test(specifier) ||
    /^\.{0,2}\/[^?#]*\.[cm]?[jt]sx?$/.test(specifier) ||
    mappingOf(specifier, "", mappings) === null ||
    select([specifier.replace(/^\.?\//, "")], options.external).length > 0;
  const usesMeta = module.importMetas.some(({ end }) => /^\s*\.(env|glob|hot)/.test(code.slice(end, end + 20)));
  const usesDefine = Object.keys(options.define).some((name) => code.includes(name));
  return usesMeta || usesDefine || !requests.every(isLeftAlone) ? ".js" : undefined;
}
