import { minify, type MinifyOptions, type OxcError } from "oxc-minify";
import type { JsonObject, SourceMap } from "../../../lib/processor.ts";
import { applyEdits, type Mapped } from "../../kit/edit.ts";

/** A target lowers nothing, but keeps the minifier from bringing in newer syntax. There is no "es5". */
const OLDEST_TARGET = "chrome20";

// Oxc takes a top-level `let` that its own file never assigns for a constant, but another script may assign it.
// An `eval` that could reach the variable stops that; it is cut off again afterwards.
const GUARD = '\n;class $nbob{m(){eval("")}}';
const MINIFIED_GUARD = "class $nbob{m(){eval(``)}}";

/** `switches` are those of terser's compress options that Oxc has too. Error offsets count bytes. */
export async function minifyWithOxc(
  text: string,
  { mangle, switches, asciiOnly }: { mangle: boolean; switches: JsonObject; asciiOnly: boolean },
): Promise<Mapped & { errors: OxcError[] }> {
  const flags = switches as Record<string, boolean | undefined>;
  const keepNames = { function: flags.keep_fnames === true, class: flags.keep_classnames === true };
  const options: MinifyOptions = {
    sourcemap: true,
    mangle: mangle && { keepNames },
    compress: {
      target: OLDEST_TARGET,
      dropConsole: flags.drop_console,
      dropDebugger: flags.drop_debugger,
      sequences: flags.sequences,
      joinVars: flags.join_vars,
      unused: flags.unused,
      keepNames,
    },
    codegen: { legalComments: "inline", asciiOnly },
  };
  if (/\blet\b/.test(text)) {
    const { code, map, errors } = await minify("script.js", text + GUARD, options);
    const start = code.lastIndexOf(MINIFIED_GUARD);
    const cut = { start, end: start + MINIFIED_GUARD.length, text: "" };
    // An error at the end of the file would be placed in the guard, and a module has no use for one.
    if (start >= 0 && errors.length === 0)
      return { ...applyEdits({ text: code, map: map as SourceMap }, [cut]), errors };
  }
  const { code, map, errors } = await minify("script.js", text, options);
  return { text: code, map: map as SourceMap, errors };
}
