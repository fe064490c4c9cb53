import type { Context, File, Output } from "../../lib/processor.ts";
import { minifyScript } from "../engines/minify.ts";
import { PlaceholderGuard } from "../kit/placeholders.ts";
import { warnOfNamesInCode } from "./names-in-code.ts";
import type { MinifyOptions } from "./options.ts";

const INCLUDE = /\/\*!?\s*\{\{>[^{}\n]*\}\}\s*\*\//;

export async function minifyFile(
  file: File,
  engine: "oxc" | "terser",
  context: Context<MinifyOptions>,
): Promise<Output> {
  const path = minifiedPath(file.path, context);
  // Code that make:include puts here later may use any local name, and must keep its place.
  if (INCLUDE.test(file.text)) return { ...file, path };
  if (context.options.suffix) warnOfNamesInCode(file, (named) => context.list().includes(named), context);
  const guard = new PlaceholderGuard();
  const script = { path: file.path, text: guard.hide(file.text, "script.js") };
  const result = await minifyScript(script, { ...context.options, engine }, context);
  if (!result) return { ...file, path };
  const map = result.map && { ...result.map, sources: [file.path], sourcesContent: undefined };
  return { path, ...guard.restore({ text: result.text, map }) };
}

/** A script keeps its name where the project has a minified copy of its own. */
function minifiedPath(path: string, { options, probe, list }: Context<MinifyOptions>): string {
  const renamed = path.replace(/(\.\w+)?$/, (extension) => options.suffix + extension);
  const isTaken = renamed !== path && probe(renamed) === "file" && list([`**/*${options.suffix}.*`]).includes(renamed);
  return isTaken ? path : renamed;
}
