// Some libraries read a function's source or its name at run time, so shortening those would change what they do.
// The signs are searched for in the text, since a false one only costs bytes.
import type { JsonObject } from "../../lib/processor.ts";
import type { MinifySettings } from "../engines/minify.ts";
import { readsNames } from "../kit/reads-names.ts";

/** AngularJS injects, and Prototype passes `$super`, by the names of parameters. */
const INJECTS =
  /\bangular\s*\.\s*module\s*\(|\.(?:controller|factory|service|directive|provider)\s*\(\s*["']|[(,]\s*\$(?:scope|rootScope|http|super)\s*[,)]/;
/** RequireJS looks for `require("name")`, with just these quotes, in the source of a factory. */
const TAKES_REQUIRE =
  /(?:function\s*\w*\s*|define\s*\(\s*(?:["'][^"']*["']\s*,\s*)?)\(\s*require\s*(?:\)|,\s*exports\b)/;

/** The settings for one script: as given, less what it would notice. */
export function settingsFor(text: string, given: MinifySettings): MinifySettings {
  const settings = { ...given };
  if (readsNames(text)) settings.compressor = { keep_fnames: true, keep_classnames: true, ...given.compressor };
  if (INJECTS.test(text)) settings.mangle = false;
  if (text.includes("define") && TAKES_REQUIRE.test(text)) {
    const own: JsonObject = typeof given.mangle === "object" ? given.mangle : {};
    const reserved = [own.reserved ?? own.except ?? [], "require"].flat() as string[];
    settings.engine = "terser";
    settings.mangle &&= { ...own, except: reserved, reserved };
  }
  return settings;
}
