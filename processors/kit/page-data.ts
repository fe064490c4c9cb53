import { getNodeValue } from "jsonc-parser";
import type { Context, File, JsonObject } from "../../lib/processor.ts";
import { readJsonObject } from "./read-json.ts";

/** What a page's template can name: its path, the `data` option and its keys, and the keys of a `<page>.json` beside it. */
export function dataOf(page: File, context: Context<{ data: JsonObject }, unknown>): JsonObject {
  const file = context.readSync(`${page.path}.json`);
  const root = file && readJsonObject(file, context);
  if (file) context.withhold(file.path);
  const { data } = context.options;
  const whole = Object.keys(data).length > 0 && { data };
  // A copy with the usual prototypes, which a template may change without touching the next page's.
  return structuredClone({ template: page.path, ...whole, ...data, ...(root && getNodeValue(root)) });
}

/** `a.hbs` and `a.html.hbs` both become `a.html`. */
export const htmlPathOf = (path: string): string => path.replace(/(\.html)?(\.[^./]*)?$/i, ".html");

/** Whether a partial's name, in a page that `make:include` takes later, is meant for that step. */
export const isIncludeComment = (name: string, page: File): boolean =>
  /-inc[-.][^/]*$/.test(page.path) && /\.(html|css|js|json|svg|txt)$/i.test(name);

/** A worker sees `new Date()`, but not these ways to read the clock, which libraries use for timing. */
export function trackClock(code: string, context: Pick<Context<unknown>, "trackDate">): void {
  if (/\bDate(\.now)?\(\)|\bDateTimeFormat\b|\bTemporal\.Now\b/.test(code)) context.trackDate();
}
