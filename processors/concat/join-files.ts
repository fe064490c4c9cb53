import type { Context, File, Output, Result } from "../../lib/processor.ts";
import { joinScripts } from "../kit/join-scripts.ts";
import { lazy } from "../kit/lazy.ts";
import type { ConcatOptions } from "./options.ts";
import { MODULE_IN_JOIN, moduleSyntaxIn } from "../kit/es-module.ts";

const styles = lazy(() => import("../kit/join-styles.ts"));

export async function joinFiles(files: File[], path: string, context: Context<ConcatOptions>): Promise<Result> {
  if (path === "")
    return context.error("There is no path for the joined file", { fix: 'Set "output" for this command.' });
  if (path.endsWith(".css")) return { path, ...(await styles()).joinStyles(files, path, context) };
  if (!/\.[cm]?js$/.test(path))
    return { path, text: files.map((file) => file.text.replace(/(?<!^|\n)$/, "\n")).join("") };

  const scripts: File[] = [];
  const modules: File[] = [];
  // A map that lies beside no script describes nothing.
  for (const file of files.filter((it) => !it.path.endsWith(".map") && !hasMinifiedCopy(it.path, context))) {
    const offset = await moduleSyntaxIn({ path: "script.js", text: file.text });
    if (offset === undefined) scripts.push(file);
    // The default join takes whole folders, where a page may well load modules. `make:reach` knows if one does.
    else if (context.options.output === context.setting("make:js:concat.output")) modules.push(file);
    else context.error(MODULE_IN_JOIN.message, { path: file.path, offset, fix: MODULE_IN_JOIN.fix });
  }
  return scripts.length > 0 ? [{ path, ...joinScripts(scripts) }, ...modules] : modules;
}

function hasMinifiedCopy(path: string, context: Context<ConcatOptions>): boolean {
  const copy = path.replace(/(?<!\.min)\.js$/, ".min.js");
  return copy !== path && context.probe(copy) === "file" && context.list().includes(copy);
}

/** The texts of the sources are left for nBob to copy from the maps of the parts, which it does without parsing them. */
export function joinParts(parts: File[], path: string): Output {
  return { path, ...joinScripts(parts, { withSourceTexts: false }) };
}
