// Minifies one script, and checks the result with a parser. Oxc goes first, for its speed; terser takes over where
// Oxc's result might behave differently or needs a newer browser; and if neither will do, a warning says so.
import { Script } from "node:vm";
import type { Context } from "../../lib/processor.ts";
import { applyEdits, type Mapped } from "../kit/edit.ts";
import { lazy } from "../kit/lazy.ts";
import { reportSyntaxErrors } from "../kit/parse-script.ts";
import { ES5, type Syntax, syntaxOf } from "./oxc/edition.ts";
import { minifyWithOxc } from "./oxc/minify.ts";
import type { TerserOptions } from "./terser.ts";

const terser = lazy(() => import("./terser.ts"));

export interface MinifySettings extends TerserOptions {
  /** The one to try first. Oxc takes `mangle` as a switch, and only switches from `compressor`. */
  engine: "oxc" | "terser";
}

type Source = { path: string; text: string };
type Reporter = Pick<Context<unknown, unknown>, "warn" | "error">;

/** Gives nothing after a warning that the script has to stay as it is, or after an error. */
export async function minifyScript(
  script: Source,
  settings: MinifySettings,
  context: Reporter,
): Promise<Mapped | undefined> {
  const { path, text } = script;
  const { engine, mangle, compressor, printer } = settings;
  const asciiOnly = needsEscapes(text);
  let source: Syntax | undefined;
  const sourceSyntax = (): Syntax | undefined => (source ??= syntaxOf(text));
  const isNoNewer = ({ edition }: Syntax): boolean => edition === ES5 || edition <= (sourceSyntax()?.edition ?? ES5);
  const giveUp = (reason: string, place = {}): undefined =>
    void context.warn(`This script is not minified: ${reason}`, {
      path,
      ...place,
      fix: `To leave it as it is without a warning, add "!${path}" to the files of this command.`,
    });

  if (engine === "oxc") {
    const { errors, ...minified } = await minifyWithOxc(text, { mangle: !!mangle, switches: compressor, asciiOnly });
    if (errors.length > 0 && !isValid(text)) return void reportSyntaxErrors(errors, script, "bytes", context);
    const syntax = errors.length === 0 ? syntaxOf(minified.text) : undefined;
    // Oxc renames and drops variables that `with` may look up in an object, and drops the type marks of asm.js.
    if (syntax && !syntax.hasWithOrAsm) {
      if (syntax.toEs5) return applyEdits(minified, syntax.toEs5);
      if (isNoNewer(syntax)) return minified;
    }
  }

  try {
    const isModule = /\b(import|export)\b/.test(text) && sourceSyntax()?.isModule === true;
    const minified = await (await terser()).minifyWithTerser(text, settings, { isModule, asciiOnly });
    const syntax = syntaxOf(minified.text);
    if (syntax?.toEs5 && !isNoNewer(syntax)) return applyEdits(minified, syntax.toEs5);
    // The `ecma` option asks for newer syntax.
    if (syntax && (compressor.ecma || printer.ecma || isNoNewer(syntax))) return minified;
    return giveUp(syntax ? "the result would need a newer browser" : "the result could not be checked");
  } catch (thrown) {
    const { message, line, col = 0, name } = thrown as Error & { line?: number; col?: number };
    if (name === "DefaultsError")
      return void context.error(`terser: ${message}`, { path: "nbob-config.json", near: /`(\w+)`/.exec(message)?.[1] });
    const place = { line, column: col + 1 };
    if (isValid(text) || sourceSyntax()) return giveUp(`the minifier cannot read it (${message})`, place);
    return void context.error(message, { path, ...place });
  }
}

/**
 * A minifier writes out the characters that escapes stand for, which a host that sends no charset would garble.
 * Only a script that has such characters already, and no escapes, is better off without.
 */
const needsEscapes = (text: string): boolean =>
  !/\P{ASCII}/u.test(text) || /\\(u|x[89a-f]|[23]\d\d)|fromC|decodeURI/i.test(text);

/** Whether a browser would take it as a classic script. Nothing runs. */
function isValid(text: string): boolean {
  try {
    return Boolean(new Script(text));
  } catch {
    return false;
  }
}
