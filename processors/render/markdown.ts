import MarkdownIt from "markdown-it";
import type { Context, File, JsonObject } from "../../lib/processor.ts";
import { Fault } from "../kit/nesting.ts";
import { CAPITAL_PLACEHOLDER } from "../kit/placeholders.ts";
import { renderMustache } from "./templates.ts";

const FRONT_MATTER = /^---[ \t]*\n((?:[\w-]+:.*\n)(?:.*\n)*?)---[ \t]*(?:\n|$)/;
const PLACEHOLDER = new RegExp(CAPITAL_PLACEHOLDER, "y");

const markdown = new MarkdownIt({ html: true });
// `__VERSION__` is a placeholder for a later step, not bold text.
markdown.inline.ruler.before("emphasis", "placeholder", (state, isSilent) => {
  PLACEHOLDER.lastIndex = state.pos;
  const key = PLACEHOLDER.exec(state.src)?.[0];
  if (!key || PLACEHOLDER.lastIndex > state.posMax) return false;
  if (!isSilent) state.pending += key;
  state.pos += key.length;
  return true;
});

/** The layout gets `content`, `title` (the first heading), and the `key: value` lines of the front matter. */
export function renderMarkdown(
  page: File,
  data: JsonObject,
  context: Context<{ layout: string | null }, unknown>,
): string {
  const text = page.text.replace(/\r\n?/g, "\n");
  const [head = "", lines = ""] = FRONT_MATTER.exec(text) ?? [];
  const tokens = markdown.parse(text.slice(head.length), {});
  const content = markdown.renderer.render(tokens, markdown.options, {});
  const { layout } = context.options;
  if (!layout) return content;

  const template = context.readSync(layout);
  if (!template)
    throw new Fault(`Cannot find the layout ${layout}`, { fix: "Give layout a path from the project folder." });
  if (!/\{\{[{&]\s*content\s*\}\}/.test(template.text) && !template.text.includes("{{>")) {
    context.warn("This layout has no {{{content}}}, so pages go without theirs", { path: layout });
  }
  const heading = tokens.find((_, index) => tokens[index - 1]?.type === "heading_open")?.children ?? [];
  const title = heading.map((it) => (it.type === "html_inline" ? "" : it.content)).join("");
  return renderMustache(template, { title, ...data, ...frontMatter(lines), content }, context);
}

function frontMatter(lines: string): JsonObject {
  const pairs = [...lines.matchAll(/^([\w-]+):(.*)/gm)].map(([, key, written]) => {
    const value = written!.trim();
    return [key, value === "true" || value === "false" ? value === "true" : value.replace(/^(["'])(.*)\1$/, "$2")];
  });
  return Object.fromEntries(pairs) as JsonObject;
}
