import { format } from "node:util";
import { compileFunction } from "node:vm";
import Handlebars from "handlebars";
import type { Context, File, JsonObject, Result } from "../../lib/processor.ts";
import { Fault, frameOf, Nesting, reporting } from "../kit/nesting.ts";
import { dataOf, htmlPathOf, isIncludeComment, trackClock } from "../kit/page-data.ts";
import { placeHandlebarsError } from "./errors.ts";
import { compileOptions, templateName, type TemplateOptions } from "./options.ts";

/** The path of each partial, by its name. */
type Partials = Record<string, string>;
type PageContext<Prepared = Partials> = Context<
  TemplateOptions & { data: JsonObject; helpers: string | null },
  Prepared
>;
type Template = Handlebars.TemplateDelegate;

const HELPERS_FIX = "Write it as the body of a function: return { shout: (text) => text.toUpperCase() };";

/** The last compiled form of each partial on this thread, so that a layout is not compiled again for every page. */
const compiled = new Map<string, { key: string; specification: TemplateSpecification }>();

export function findPartials(context: PageContext<undefined>): Partials {
  const { partialFiles, nameRegex, helpers } = context.options;
  // A broken helpers file is reported once, and not for every page.
  if (helpers) reporting(context, () => addHelpers(Handlebars.create(), helpers, context));
  const partials = new Map<string, string>();
  for (const path of context.select(context.list(), partialFiles)) {
    context.withhold(path);
    const name = templateName(path, nameRegex, context);
    if (name === undefined) continue;
    const other = partials.get(name);
    if (other) context.warn(`This partial hides ${other}, which is also named ${name}`, { path, fix: "Rename one." });
    partials.set(name, path);
  }
  return Object.fromEntries(partials);
}

export function renderPage(page: File, context: PageContext): Result {
  const { options, prepared: partials } = context;
  const handlebars = Handlebars.create();
  const settings = JSON.stringify(options.options);
  const nesting = new Nesting();

  const specificationOf = (file: File): TemplateSpecification => {
    const key = settings + file.text;
    const known = compiled.get(file.path);
    if (known?.key === key) return known.specification;
    const code = handlebars.precompile(file.text, compileOptions(options.options)) as string;
    const specification = new Function(`return ${code}`)() as TemplateSpecification;
    if (file !== page) compiled.set(file.path, { key, specification });
    return specification;
  };

  const templates = new Map<File, Template>();
  const render = (file: File, ...given: Parameters<Template>): string =>
    nesting.within(file.path, () => {
      try {
        if (!templates.has(file)) templates.set(file, handlebars.template(specificationOf(file)));
        return templates.get(file)!(...given);
      } catch (thrown) {
        throw thrown instanceof Fault ? thrown : toFault(thrown, file, context);
      }
    });

  // Partials are read when a page reaches them, also by a computed name.
  const resolvePartial: typeof Handlebars.VM.resolvePartial = (partial, data, call) => {
    const found = Handlebars.VM.resolvePartial(partial, data, call);
    const { name } = call;
    if (found) return found;
    if (Object.hasOwn(partials, name)) return (...given) => render(context.readSync(partials[name]!)!, ...given);
    return isIncludeComment(name, page) ? () => `{{> ${name}}}` : found;
  };
  const log = (_level: unknown, ...values: unknown[]): void =>
    context.warn(format(...values), { path: nesting.chain.at(-1) });
  Object.assign(handlebars, { VM: { ...Handlebars.VM, resolvePartial }, log });

  return reporting(context, () => {
    if (options.helpers) addHelpers(handlebars, options.helpers, context);
    return { path: htmlPathOf(page.path), text: render(page, dataOf(page, context)) };
  });
}

/** Runs the helpers file anew for each page, so that no page sees what helpers kept of another. */
function addHelpers(handlebars: typeof Handlebars, path: string, context: PageContext<unknown>): void {
  const file = context.readSync(path);
  if (!file)
    throw new Fault(`Cannot find the helpers file ${path}`, { fix: "Give helpers a path from the project folder." });
  const module = { exports: {} };
  const { text } = file;
  trackClock(text, context);
  context.observeReads();
  let helpers: unknown;
  try {
    const body = compileFunction(text, ["Handlebars", "module", "exports"], { filename: path });
    helpers = body.call(handlebars, handlebars, module, module.exports) ?? module.exports;
  } catch (thrown) {
    const { message = String(thrown) } = Object(thrown) as Error;
    const fix = /\b(export|import|require)\b/.test(message) ? HELPERS_FIX : undefined;
    throw new Fault(message, { path, ...frameOf(thrown, [path]), fix });
  }
  if (Object.prototype.toString.call(helpers) !== "[object Object]") {
    throw new Fault("The helpers file returns no object of helpers", { path, fix: HELPERS_FIX });
  }
  handlebars.registerHelper(helpers as Handlebars.HelperDeclareSpec);
}

function toFault(thrown: unknown, { path, text }: File, { options, prepared }: PageContext): Fault {
  const [message, place] = placeHandlebarsError(thrown, text);
  const inHelper = options.helpers && frameOf(thrown, [options.helpers]);
  if (inHelper) return new Fault(message, { ...inHelper, notes: [`called from ${path}`] });

  const partial = /^The partial "?(.*?)"? could not be found/.exec(message)?.[1];
  if (partial !== undefined) {
    const bare = (name: string): string => name.replace(/^(.*\/)?_?|\.hbs$/g, "").toLowerCase();
    const meant = Object.keys(prepared).find((name) => bare(name) === bare(partial));
    const fix = meant
      ? `Did you mean ${meant}?`
      : "A partial's file name starts with _, and its name is its path without .hbs.";
    return new Fault(`Cannot find the partial ${partial}`, { path, ...tagNaming(partial, text), fix });
  }
  const helper = /^Missing helper: "(.*)"/.exec(message)?.[1];
  if (helper === undefined) return new Fault(message, { path, ...place });
  const fix = "Define it in the file that the helpers option names.";
  return new Fault(`Cannot find the helper ${helper}`, { path, ...tagNaming(helper, text), fix });
}

function tagNaming(name: string, text: string): { offset?: number; length?: number } {
  const tag = [...text.matchAll(/(\{\{[{~#>\s"']*|\()([^\s{}()"'~]+)/g)].find((it) => it[2] === name);
  return tag ? { offset: tag.index + tag[1]!.length, length: name.length } : {};
}
