// Renders Mustache, EJS and Pug so that each reads its partials through the job's context.
import { posix } from "node:path";
import Mustache from "mustache";
import type { Context, File, JsonObject } from "../../lib/processor.ts";
import { checkCycle, checkLevels, Fault, isPartial, Nesting } from "../kit/nesting.ts";
import { isIncludeComment, trackClock } from "../kit/page-data.ts";
import { extensionOf, pathFrom } from "../kit/paths.ts";

const PARTIAL_FIX =
  "Give its path from this file or from the project folder; the extension and a leading _ are optional.";

/** Looks beside the file that asks, then in the project folder. */
function findPartial(name: string, from: string, context: Context<unknown, unknown>): File | undefined {
  const extensions = [...new Set([posix.extname(from), extensionOf(from)])];
  const paths = new Set([pathFrom(from, name), ...(name.startsWith(".") ? [] : [posix.join(".", name)])]);
  for (const path of paths) {
    const hidden = posix.join(posix.dirname(path), `_${posix.basename(path)}`);
    // A partial comes ahead of a page with the same name, which may be the one that asks.
    const candidates = [...extensions.flatMap((extension) => [hidden + extension, path + extension]), path, hidden];
    for (const candidate of candidates) {
      const file = context.readSync(candidate);
      if (file && isPartial(file.path)) context.withhold(file.path);
      if (file) return file;
    }
  }
  return undefined;
}

/** A partial tag: its type, name, start and end. */
type Token = [string, string, number, number];
type RenderPartial = (token: Token, view: unknown, partials: () => string, config: unknown) => string;

export function renderMustache(page: File, data: JsonObject, context: Context<unknown, unknown>): string {
  const writer = new Mustache.Writer();
  const nesting = new Nesting();
  const found = new Map<string, File | undefined>();

  const within = ({ path, text }: File, render: () => string): string => {
    try {
      writer.parse(text);
    } catch (thrown) {
      throw mustacheFault((thrown as Error).message, path, text);
    }
    return nesting.within(path, render);
  };

  // Mustache's own lookup is not told which file asks, and skips a missing partial without a word.
  const renderFound = writer.renderPartial.bind(writer) as unknown as RenderPartial;
  const renderPartial: RenderPartial = (token, view, _, config) => {
    const [, name] = token;
    const path = nesting.chain.at(-1)!;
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

function mustacheFault(message: string, path: string, text: string): Fault {
  const [, what = message, at] = /^(.*) at (\d+)$/.exec(message) ?? [];
  const section = /^Unclosed section "(.*)"/.exec(what)?.[1];
  const opened = [...text.matchAll(/\{\{[#^]([^{}]*)\}\}/g)].findLast((it) => it[1]!.trim() === section)?.index;
  const offset = opened ?? (what === "Unclosed tag" ? text.lastIndexOf("{{") : Number(at ?? 0));
  return new Fault(what, { path, offset, length: 2 });
}

export interface Ejs {
  render(template: string, data: object, options: object): string;
}

export function renderEjs(ejs: Ejs, page: File, data: JsonObject, context: Context<unknown, unknown>): string {
  // EJS rewrites the message of an error at each level that it passes, so the first is kept aside.
  let first: { message: string; details: Fault["details"] } | undefined;
  const nesting = new Nesting();

  const render = ({ path, text }: File, locals: object): string => {
    // As a local, this replaces the `include` of EJS, which reads from disk and not from the file set.
    const include = (name: string, more: object = {}): string => {
      const partial = findPartial(name, path, context);
      if (partial) return render(partial, { ...locals, ...more });
      first ??= { message: `Cannot find the partial ${name}`, details: { path, near: name, fix: PARTIAL_FIX } };
      throw new Error(first.message);
    };
    try {
      trackClock(text, context);
      return nesting.within(path, () => ejs.render(text, { ...locals, include }, {}));
    } catch (thrown) {
      const { message, details } = thrown instanceof Fault ? thrown : ejsFault(thrown, path);
      first ??= { message, details };
      throw new Fault(first.message, first.details);
    }
  };
  return render(page, data);
}

function ejsFault(thrown: unknown, path: string): Fault {
  const { message = String(thrown) } = Object(thrown) as Error;
  const [, line, cause] = /^ejs:(\d+)\n[^]*?\n\n([^]*)/.exec(message) ?? [];
  if (cause !== undefined) return new Fault(cause, { path, line: Number(line) });
  return new Fault(message.replace(/ while compiling ejs[^]*/, ""), { path });
}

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
  const read = (path: string): Buffer => {
    const { text } = context.readSync(path)!;
    trackClock(text, context);
    return Buffer.from(text);
  };
  trackClock(page.text, context);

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
