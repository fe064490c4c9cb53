import type { Context, File, Output } from "../../lib/processor.ts";
import { lazy } from "../kit/lazy.ts";
import { PlaceholderGuard } from "../kit/placeholders.ts";
import type { MinifyOptions } from "./minify.ts";
import { warnOfNamesInCode } from "./names-in-code.ts";
import { minifyWithOxc } from "../engines/oxc/minify.ts";

const terser = lazy(() => import("../engines/terser.ts"));

const INCLUDE = /\/\*!?\s*\{\{>[^{}\n]*\}\}\s*\*\//;

const renamed = (path: string, suffix: string): string => path.replace(/(\.\w+)?$/, (extension) => suffix + extension);

export async function minifyScript(
  file: File,
  engine: "oxc" | "terser",
  context: Context<MinifyOptions>,
): Promise<Output | undefined> {
  // Code that make:include puts here later may use any local name, and must keep its place.
  if (INCLUDE.test(file.text)) return { ...file, path: renamed(file.path, context.options.suffix) };
  if (context.options.suffix) warnOfNamesInCode(file, (path) => context.list().includes(path), context);
  const guard = new PlaceholderGuard();
  const script = { path: file.path, text: guard.hide(file.text, "script.js") };
  const run = engine === "oxc" ? minifyWithOxc : (await terser()).minifyWithTerser;
  const result = await run(script, context);
  if (!result) return undefined;
  const map = result.map && { ...result.map, sources: [file.path], sourcesContent: undefined };
  return { path: renamed(file.path, context.options.suffix), ...guard.restore({ text: result.text, map }) };
}
