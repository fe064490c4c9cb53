import type { Context, File, JsonObject } from "../../lib/processor.ts";
import { checkCycle, checkLevels, Fault } from "../kit/nesting.ts";
import { findPartial, PARTIAL_FIX } from "./find-partial.ts";

export interface Pug {
  compile(template: string, options: object): (data: object) => string;
}

interface PugError {
  message?: string;
  msg?: string;
  filename?: string;
  path?: string;
  line?: number;
  column?: number;
}

export function renderPug(pug: Pug, page: File, data: JsonObject, context: Context<unknown, unknown>): string {
  // Pug loads depth first, so the chain up to a file is the one by which it was last reached.
  const chains = new Map([[page.path, [page.path]]]);
  const resolve = (written: string, from: string): string => {
    // Pug adds its own extension, also in a Jade file.
    const name = written.trim().replace(/\.pug$/, "");
    const place = { path: from, near: name };
    const path = findPartial(name, from, context)?.path ?? findPartial(written.trim(), from, context)?.path;
    if (!path) throw new Fault(`Cannot find the partial ${name}`, { ...place, fix: PARTIAL_FIX });
    const chain = [...chains.get(from)!, path];
    checkCycle(chain, place);
    checkLevels(chain, place);
    chains.set(path, chain);
    return path;
  };
  const read = (path: string): Buffer => Buffer.from(context.readSync(path)!.text);

  try {
    return pug.compile(page.text, { filename: page.path, compileDebug: true, plugins: [{ resolve, read }] })(data);
  } catch (thrown) {
    if (thrown instanceof Fault) throw new Fault(thrown.message.replace(/\n +at [^]*/, ""), thrown.details);
    const { message = String(thrown), msg, filename, path = filename, line, column } = Object(thrown) as PugError;
    if (msg !== undefined) throw new Fault(msg, { path, line, column: column || undefined });
    const [, at, cause = message] = /^.*:(\d+)\n[^]*?\n\n([^]*)/.exec(message) ?? [];
    throw new Fault(cause, { path, line: at === undefined ? undefined : Number(at) });
  }
}
