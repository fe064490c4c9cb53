import Mustache from "mustache";
import type { Context, File, JsonObject } from "../../lib/processor.ts";
import { checkCount, checkLevels, checkSize, Fault } from "../kit/nesting.ts";
import { isIncludeComment } from "../kit/page-data.ts";
import { findPartial, PARTIAL_FIX } from "./find-partial.ts";

/** A partial tag: its type, name, start and end. */
type Token = [string, string, number, number];
type RenderPartial = (token: Token, view: unknown, partials: () => string, config: unknown) => string;

export function renderMustache(page: File, data: JsonObject, context: Context<unknown, unknown>): string {
  const writer = new Mustache.Writer();
  const chain: string[] = [];
  const found = new Map<string, File | undefined>();
  let count = 0;

  const within = ({ path, text }: File, render: () => string): string => {
    chain.push(path);
    checkCount(count++);
    checkLevels(chain, { path });
    try {
      writer.parse(text);
    } catch (thrown) {
      throw syntaxFault((thrown as Error).message, path, text);
    }
    const html = render();
    checkSize(html.length, { path });
    chain.pop();
    return html;
  };

  // Mustache itself tells a lookup only the name, and passes over a partial that is missing.
  const renderFound = writer.renderPartial.bind(writer) as unknown as RenderPartial;
  const renderPartial: RenderPartial = (token, view, _, config) => {
    const [, name] = token;
    const path = chain.at(-1)!;
    if (isIncludeComment(name, page)) return `{{> ${name}}}`;
    const key = `${path}\0${name}`;
    if (!found.has(key)) found.set(key, findPartial(name, path, context));
    const partial = found.get(key);
    if (partial) return within(partial, () => renderFound(token, view, () => partial.text, config));
    const tag = [...context.readSync(path)!.text.matchAll(/\{\{>([^{}]*)\}\}/g)].find((it) => it[1]!.trim() === name);
    throw new Fault(`Cannot find the partial ${name}`, {
      path,
      offset: tag?.index,
      length: tag?.[0].length,
      fix: PARTIAL_FIX,
    });
  };
  Object.assign(writer, { renderPartial });
  return within(page, () => writer.render(page.text, data));
}

function syntaxFault(message: string, path: string, text: string): Fault {
  const [, what = message, at] = /^(.*) at (\d+)$/.exec(message) ?? [];
  const section = /^Unclosed section "(.*)"/.exec(what)?.[1];
  const opened = [...text.matchAll(/\{\{[#^]([^{}]*)\}\}/g)].findLast((it) => it[1]!.trim() === section)?.index;
  const offset = opened ?? (what === "Unclosed tag" ? text.lastIndexOf("{{") : Number(at ?? 0));
  return new Fault(what, { path, offset, length: 2 });
}
