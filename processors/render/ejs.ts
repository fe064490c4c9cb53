import type { Context, File, JsonObject } from "../../lib/processor.ts";
import { checkCount, checkLevels, checkSize, Fault } from "../kit/nesting.ts";
import { findPartial, PARTIAL_FIX } from "./find-partial.ts";

export interface Ejs {
  render(template: string, data: object, options: object): string;
}

export function renderEjs(ejs: Ejs, page: File, data: JsonObject, context: Context<unknown, unknown>): string {
  // EJS rewrites the message of an error at each level that it passes, so the first is kept aside.
  let first: { message: string; details: Fault["details"] } | undefined;
  let count = 0;

  const render = ({ path, text }: File, locals: object, chain: string[]): string => {
    // As a local, this hides the include of EJS, which reads the disk unseen.
    const include = (name: string, more: object = {}): string => {
      const partial = findPartial(name, path, context);
      if (partial) return render(partial, { ...locals, ...more }, [...chain, partial.path]);
      first ??= { message: `Cannot find the partial ${name}`, details: { path, near: name, fix: PARTIAL_FIX } };
      throw new Error(first.message);
    };
    try {
      checkCount(count++);
      checkLevels(chain, { path });
      const html = ejs.render(text, { ...locals, include }, {});
      checkSize(html.length, { path });
      return html;
    } catch (thrown) {
      const { message, details } = thrown instanceof Fault ? thrown : toFault(thrown, path);
      first ??= { message, details };
      throw new Fault(first.message, first.details);
    }
  };
  return render(page, data, [page.path]);
}

function toFault(thrown: unknown, path: string): Fault {
  const { message = String(thrown) } = Object(thrown) as Error;
  const [, line, cause] = /^ejs:(\d+)\n[^]*?\n\n([^]*)/.exec(message) ?? [];
  if (cause !== undefined) return new Fault(cause, { path, line: Number(line) });
  return new Fault(message.replace(/ while compiling ejs[^]*/, ""), { path });
}
