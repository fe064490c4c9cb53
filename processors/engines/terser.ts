import { minify, type MinifyOptions as TerserOptions } from "terser";
import type { Context, JsonObject, SourceMap } from "../../lib/processor.ts";
import type { Mapped } from "../kit/edit.ts";
import { isEsModule } from "../kit/parse-script.ts";
import type { MinifyOptions } from "../minify/minify.ts";

/** UglifyJS 2's options in older configs: terser's name for each, or null if it has none. */
const RENAMED: Record<string, string | null> = {
  except: "reserved",
  bracketize: "braces",
  ...Object.fromEntries(
    ["warnings", "screw_ie8", "cascade", "angular", "space_colon", "unescape_regexps"].map((key) => [key, null]),
  ),
};

export async function minifyWithTerser(
  { text }: { text: string },
  context: Context<MinifyOptions>,
): Promise<Mapped | undefined> {
  const { mangle, compressor, printer } = context.options;
  const options = {
    module: /\b(import|export)\b/.test(text) && isEsModule(text),
    mangle: typeof mangle === "object" ? current(mangle) : mangle,
    compress: current(compressor),
    format: current(printer),
    sourceMap: { asObject: true },
  } as TerserOptions;
  try {
    const { code = "", map } = await minify(text, options);
    return { text: code, map: map as SourceMap };
  } catch (error) {
    const { message, line, col = 0, name } = error as Error & { line?: number; col?: number };
    if (name !== "DefaultsError") context.error(message, { line, column: col + 1 });
    else context.error(`terser: ${message}`, { path: "nbob-config.json", near: /`(\w+)`/.exec(message)?.[1] });
    return undefined;
  }
}

/** A deep copy, too, since terser changes the options that it is given. */
function current(options: JsonObject): JsonObject {
  const entries = Object.entries(structuredClone(options)).filter(([key]) => RENAMED[key] !== null);
  return Object.fromEntries(entries.map(([key, value]) => [RENAMED[key] ?? key, value]));
}
