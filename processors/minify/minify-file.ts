import type { Context, File, Output } from "../../lib/processor.ts";
import { minifyScript } from "../engines/minify.ts";
import { mayHaveDecorators, syntaxOptions } from "../engines/oxc/syntax-options.ts";
import type { Mapped } from "../kit/edit.ts";
import { PlaceholderGuard } from "../kit/placeholders.ts";
import { reportIfRequired } from "../kit/required-scripts.ts";
import { traced, withoutLineSeparators } from "../kit/script-text.ts";
import { settingsFor } from "./names-read.ts";
import type { MinifyOptions } from "./options.ts";

const INCLUDE = /\/\*!?\s*\{\{>[^{}\n]*\}\}\s*\*\//;

export async function minifyFile(
  file: File,
  path: string,
  engine: "oxc" | "terser",
  context: Context<MinifyOptions, unknown>,
): Promise<Output> {
  // Code that make:include puts here later may use any local name, and must keep its place.
  if (INCLUDE.test(file.text)) return { ...file, path };

  const errors: Parameters<typeof context.error>[] = [];
  const reporter: typeof context = { ...context, error: (...report) => void errors.push(report) };
  const source = await withoutDecorators(withoutLineSeparators({ path: file.path, text: file.text }), reporter);
  const guard = new PlaceholderGuard();
  const script = { path: file.path, text: guard.hide(source.text, "script.js") };
  const result =
    errors.length > 0
      ? undefined
      : await minifyScript(script, settingsFor(file.text, { ...context.options, engine }), reporter);
  if (result) {
    const map = result.map && { ...result.map, sources: [file.path], sourcesContent: undefined };
    return { path, ...traced(guard.restore({ text: result.text, map }), source) };
  }
  if (!errors[0]) return { ...file, path };
  if (await reportIfRequired(errors, file.path, context)) return file;
  context.warn(`This script is published as it is, and no browser can run it: ${errors[0][0]}`, {
    ...errors[0][1],
    fix: `If it is not meant to run, add "!${file.path}" to the files of this command.`,
  });
  return file;
}

/** Without a browserslist no step has lowered plain scripts, but no browser runs decorators. */
async function withoutDecorators(
  script: Mapped & { path: string },
  context: Context<unknown, unknown>,
): Promise<Mapped> {
  if (!mayHaveDecorators(script.text)) return script;
  const { applyDecorators, hasStandardDecorators } = await import("../engines/decorators.ts");
  const isDecorated = hasStandardDecorators(script, syntaxOptions(undefined));
  return (isDecorated && (await applyDecorators(script.path, script, context))) || script;
}
