import { minify, type MinifyOptions } from "terser";
import type { JsonObject, SourceMap } from "../../lib/processor.ts";
import type { Mapped } from "../kit/edit.ts";

/** UglifyJS 2's options in older configs: terser's name for each, or null if it has none. */
const RENAMED: Record<string, string | null> = {
  except: "reserved",
  bracketize: "braces",
  ...Object.fromEntries(
    ["warnings", "screw_ie8", "cascade", "angular", "space_colon", "unescape_regexps"].map((key) => [key, null]),
  ),
};

export interface TerserOptions {
  mangle: boolean | JsonObject;
  compressor: JsonObject;
  printer: JsonObject;
}

/** Throws terser's errors: a "DefaultsError" for a wrong option, or one with a `line` and a `col`. */
export async function minifyWithTerser(
  text: string,
  { mangle, compressor, printer }: TerserOptions,
  { isModule, asciiOnly }: { isModule: boolean; asciiOnly: boolean },
): Promise<Mapped> {
  const { code = "", map } = await minify(text, {
    module: isModule,
    keep_fnames: compressor.keep_fnames,
    keep_classnames: compressor.keep_classnames,
    mangle: typeof mangle === "object" ? translated(mangle) : mangle,
    compress: translated(compressor),
    format: { ascii_only: asciiOnly, ...translated(printer) },
    sourceMap: { asObject: true },
  } as MinifyOptions);
  return { text: code, map: map as SourceMap };
}

/** A deep copy, too, since terser changes the options that it is given. */
function translated(options: JsonObject): JsonObject {
  const entries = Object.entries(structuredClone(options)).filter(([key]) => RENAMED[key] !== null);
  return Object.fromEntries(entries.map(([key, value]) => [RENAMED[key] ?? key, value]));
}
