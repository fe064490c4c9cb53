import type { Context, File, Output } from "../../lib/processor.ts";
import { joinScripts } from "../kit/join-scripts.ts";
import { lazy } from "../kit/lazy.ts";
import type { ConcatOptions } from "./concat.ts";
import { moduleSyntaxIn } from "../kit/es-module.ts";

const styles = lazy(() => import("../kit/join-styles.ts"));

export async function joinFiles(files: File[], path: string, context: Context<ConcatOptions>): Promise<Output | void> {
  if (path === "")
    return context.error("There is no path for the joined file", { fix: 'Set "output" for this command.' });
  if (path.endsWith(".css")) return { path, ...(await styles()).joinStyles(files, path) };
  if (!/\.[cm]?js$/.test(path))
    return { path, text: files.map((file) => file.text.replace(/(?<!^|\n)$/, "\n")).join("") };

  // A map that lies beside no script describes nothing.
  const scripts = files.filter((file) => !file.path.endsWith(".map"));
  for (const script of scripts) {
    const offset = await moduleSyntaxIn({ path: "script.js", text: script.text });
    const fix =
      'Load it with <script type="module" src="…">, or list it in the entries of make:js:bundle, to bundle it.';
    if (offset !== undefined)
      context.error("An ES module cannot be joined with plain scripts", { path: script.path, offset, fix });
  }
  return scripts.length > 0 ? { path, ...joinScripts(scripts) } : undefined;
}

/** The texts of the sources are left for nBob to copy from the maps of the parts, which it does without parsing them. */
export function joinParts(parts: File[], path: string): Output {
  return { path, ...joinScripts(parts, { withSourceTexts: false }) };
}
