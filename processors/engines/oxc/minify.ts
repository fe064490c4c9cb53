import { minify, type MinifyOptions as OxcOptions } from "oxc-minify";
import type { Context, SourceMap } from "../../../lib/processor.ts";
import { applyEdits, type Mapped } from "../../kit/edit.ts";
import { reportSyntaxErrors } from "../../kit/parse-script.ts";
import { es5Edits } from "./es5-edits.ts";
import type { MinifyOptions } from "../../minify/minify.ts";

// Oxc takes a top-level `let` that its own file never assigns for a constant, but another script may assign it.
// An `eval` that could reach the variable stops that; it is cut off again afterwards.
const BRAKE = '\n;class $nbob{m(){eval("")}}';
const MINIFIED_BRAKE = "class $nbob{m(){eval(``)}}";

export async function minifyWithOxc(
  script: { path: string; text: string },
  context: Context<MinifyOptions>,
): Promise<Mapped | undefined> {
  const options = oxcOptions(context.options);
  const needsBrake = /\blet\s/.test(script.text);
  let result = await minify("script.js", needsBrake ? script.text + BRAKE : script.text, options);
  // An error at the end of the file would be placed in the brake, and a module has no use for one.
  const brakeAt = needsBrake ? result.code.lastIndexOf(MINIFIED_BRAKE) : -1;
  if (needsBrake && (brakeAt < 0 || result.errors.length > 0)) result = await minify("script.js", script.text, options);
  if (result.errors.length > 0) return void reportSyntaxErrors(result.errors, script, "bytes", context);

  let minified: Mapped = { text: result.code, map: result.map as SourceMap };
  if (brakeAt >= 0)
    minified = applyEdits(minified, [{ start: brakeAt, end: brakeAt + MINIFIED_BRAKE.length, text: "" }]);
  return applyEdits(minified, es5Edits(minified.text));
}

function oxcOptions({ mangle, compressor }: MinifyOptions): OxcOptions {
  const flags = compressor as Record<string, boolean | undefined>;
  const keepNames = { function: flags.keep_fnames === true, class: flags.keep_classnames === true };
  return {
    sourcemap: true,
    mangle: mangle && { keepNames },
    compress: {
      // A target lowers nothing here, but keeps the minifier from bringing in newer syntax. There is no "es5".
      target: "chrome20",
      dropConsole: flags.drop_console,
      dropDebugger: flags.drop_debugger,
      sequences: flags.sequences,
      joinVars: flags.join_vars,
      unused: flags.unused,
      keepNames,
    },
    codegen: { legalComments: "inline" },
  };
}
