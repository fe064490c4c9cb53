import type { Context, File, JsonObject, Result } from "../../lib/processor.ts";
import { lazy } from "../kit/lazy.ts";
import { isPartial, reporting } from "../kit/nesting.ts";
import { loadExports } from "../kit/packages.ts";
import { dataOf, htmlPathOf } from "../kit/page-data.ts";
import { extensionOf } from "../kit/paths.ts";
import { type Ejs, type Pug, renderEjs, renderMustache, renderPug } from "./templates.ts";

/** Where the project's own engines are, by package name. */
type Engines = Record<string, string>;
type RenderContext = Context<{ data: JsonObject; layout: string | null }, Engines>;
type Renderer = (page: File, data: JsonObject, context: RenderContext) => string;

const PACKAGES: Record<string, string> = { ".ejs": "ejs", ".pug": "pug", ".jade": "pug" };
const markdown = lazy(() => import("./markdown.ts"));

/** Also takes the partials out of the set. */
export async function findEngines(context: Context<unknown>): Promise<Engines> {
  const firstPages = new Map<string, string>();
  for (const path of context.list()) {
    const name = PACKAGES[extensionOf(path)];
    if (isPartial(path)) context.withhold(path);
    else if (name && !firstPages.has(name)) firstPages.set(name, path);
  }
  const engines: Engines = {};
  for (const [name, path] of firstPages) {
    const found = await context.resolve(name);
    const fix = `npm install --save-dev ${name}`;
    const notes = [`To publish such files as they are, add "!**/*${extensionOf(path)}" to this command's files.`];
    if (found) engines[name] = found;
    else context.error(`This page needs ${name}, which the project has not installed`, { path, notes, fix });
  }
  return engines;
}

export async function renderPage(page: File, context: RenderContext): Promise<Result> {
  const render = await rendererFor(extensionOf(page.path), context);
  return reporting(context, () => ({
    path: htmlPathOf(page.path),
    text: render(page, dataOf(page, context), context),
  }));
}

async function rendererFor(extension: string, context: RenderContext): Promise<Renderer> {
  if (extension === ".md" || extension === ".markdown") return (await markdown()).renderMarkdown;
  const name = PACKAGES[extension];
  if (!name) return renderMustache;
  const engine = await loadExports(context.prepared[name]!, context);
  return name === "ejs" ? renderEjs.bind(null, engine as Ejs) : renderPug.bind(null, engine as Pug);
}
