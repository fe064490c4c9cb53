// UnoCSS collects class names as modules pass, and writes its stylesheet once the bundle is made. Neither can happen in
// cached jobs, so the job that loads the stylesheet scans the sources itself.
import { resolve } from "node:path";
import type { AnyContext } from "../../kit/stylesheet.ts";
import { phaseOf, type Plugin, type PluginCalls } from "./plugin-calls.ts";

interface UnoContext {
  ready: Promise<unknown>;
  filter(code: string, id: string): boolean;
  uno: {
    applyExtractors(code: string, id: string, tokens: Set<string>): Promise<unknown>;
    generate(
      tokens: Set<string>,
      options: object,
    ): Promise<{ css: string; getLayer(name: string): string | undefined }>;
  };
}

/** Its plugins whose hooks for the whole bundle are stood in for. */
export const UNO_STEPS: RegExp = /^unocss:(global:build:|transformers:|config$)/;
const PLACEHOLDER = /^#--unocss--\{layer:([^;}]+)/;
const SOURCES = ["**/*.{vue,svelte,astro,html,md,mdx,js,mjs,jsx,ts,mts,tsx}"];

/** Any other text is given back as it is. */
export async function withUnoStyles(
  text: string,
  plugins: Plugin[],
  calls: PluginCalls,
  context: AnyContext,
): Promise<string> {
  const layer = PLACEHOLDER.exec(text)?.[1];
  const api = plugins.find(({ name }) => name === "unocss:api")?.api as { getContext(): UnoContext } | undefined;
  if (!layer || !api) return text;
  const uno = api.getContext();
  await uno.ready;
  // They may write out classes, as for `hover:(a b)`.
  const transformers = plugins.filter((it) => it.name.startsWith("unocss:transformers") && phaseOf(it) === "pre");
  const tokens = new Set<string>();
  for (const file of context.readAll(SOURCES)) {
    const id = resolve(context.dir, file.path);
    let code = file.text;
    if (!file.path.endsWith(".html") && !uno.filter(code, id)) continue;
    for (const plugin of transformers) code = (await calls.transform(plugin, code, id))?.code ?? code;
    await uno.uno.applyExtractors(code, id, tokens);
  }
  const result = await uno.uno.generate(tokens, { minify: true });
  return layer === "__ALL__" ? result.css : (result.getLayer(layer) ?? "");
}
