import type { Context, File, JsonObject, Output } from "../../lib/processor.ts";
import type { BabelConfig } from "../engines/babel/config.ts";
import { applyDecorators, hasStandardDecorators } from "../engines/decorators.ts";
import { compileScript, type Source } from "../engines/oxc/lower.ts";
import { syntaxOptions, type SyntaxOptions } from "../engines/oxc/syntax-options.ts";
import { oxcTargets } from "../engines/oxc/targets.ts";
import { applyEdits, type Mapped } from "../kit/edit.ts";
import { lazy } from "../kit/lazy.ts";
import { isEsModule } from "../kit/parse-script.ts";
import { PlaceholderGuard } from "../kit/placeholders.ts";
import { reportIfRequired } from "../kit/required-scripts.ts";
import { escapeNewCharacters, traced, withoutLineSeparators } from "../kit/script-text.ts";
import { tsconfigOf } from "../kit/tsconfig.ts";

const babel = lazy(() => import("../engines/babel/transform.ts"));

export interface Lowering {
  browsers: string[] | null;
  config: BabelConfig | null;
  /** If Babel runs: a hash of the versions of its packages, so that jobs run again when any of those changes. */
  babelVersions: string | null;
}

type LowerContext = Context<{ options: unknown }, Lowering>;

const PLAIN = /\.[cm]?js$/i;
/** Some trace of each kind of syntax since ES2015. A script without any is left alone, which spares it a map too. */
const MAY_NEED_LOWERING =
  /\b(async|await|class|using|import|export)\b|[^/*]\*\*(?![*/])|\.\.\.|\?[.?]|(\|\||&&)=|catch\s*[{/]|\d_|\dn\b|\(\?<|\\[pP]\{|\/[gim]*[suvyd][dgimsuvy]*\b|,\s*\)/;

export async function lower(file: File, context: LowerContext): Promise<Output | undefined> {
  const usesBabel = context.prepared.babelVersions !== null;
  const isPlain = PLAIN.test(file.path);
  const path = isPlain
    ? file.path
    : file.path.replace(/\.([cm]?)[jt]sx?$/i, (_, kind: string) => `.${kind.toLowerCase()}js`);
  if (isVideo(file) || (isPlain && !usesBabel && !MAY_NEED_LOWERING.test(file.text))) return file;
  if (path !== file.path && context.probe(path) === "file" && context.list(["**/*.{js,mjs,cjs}"]).includes(path)) {
    const fix = `Remove ${path} to have this file compiled, or leave this file out in project.files.`;
    return void context.warn(`This file is not compiled, since ${path} lies beside it and is used`, { fix });
  }

  const errors: Parameters<LowerContext["error"]>[] = [];
  const source = withoutLineSeparators({ path: file.path, text: file.text });
  const result = await compile(source, { ...context, error: (...report) => void errors.push(report) }, errors);
  // The minifier warns of plain scripts.
  if (errors[0] && !(await reportIfRequired(errors, file.path, context)) && !isPlain)
    context.warn(`This file is not compiled, and is published as it is: ${errors[0][0]}`, errors[0][1]);
  if (!result || errors[0]) return file;
  const script = escapeNewCharacters(traced(result, source), file.text, usesBabel ? "es5" : "es2015");
  return { path, ...(isPlain ? script : withoutEmptyExport(script)) };
}

/** Gives nothing after an error, or for a script that the Babel config ignores. */
async function compile(source: Source, context: LowerContext, errors: unknown[]): Promise<Mapped | undefined> {
  const { browsers, config, babelVersions } = context.prepared;
  const usesBabel = babelVersions !== null;
  const isPlain = PLAIN.test(source.path);
  const syntax = syntaxFor(source, context);
  const runBabel = async (script: Source & Mapped): Promise<Mapped | undefined> =>
    (await babel()).runBabel(
      script,
      { config, browsers, options: context.options.options as JsonObject, syntax },
      context,
    );

  if (config || (usesBabel && isPlain)) {
    const result = await runBabel({ path: source.path, text: source.text });
    // A Babel config that ignores a TypeScript file does not make it JavaScript.
    if (result || isPlain || errors.length > 0) return result;
  }

  const guard = new PlaceholderGuard();
  const hidden = { path: source.path, text: guard.hide(source.text, source.path) };
  const target = oxcTargets(browsers);
  const isForBabel = usesBabel && !config;
  if (!isForBabel && !hasStandardDecorators(hidden, syntax)) {
    const lowered = await compileScript(hidden, { ...syntax, target }, context);
    return lowered && guard.restore(lowered);
  }

  // Oxc knows TypeScript best, so it goes ahead of Babel.
  const stripped = await compileScript(hidden, syntax, context);
  const before = stripped && (isForBabel ? stripped : await applyDecorators(source.path, stripped, context));
  if (!before) return undefined;
  const lowered = isForBabel
    ? await runBabel({ path: source.path, ...before })
    : await compileScript({ path: source.path, text: before.text }, { target, lang: "js" }, context);
  return lowered && guard.restore(traced(lowered, before));
}

function syntaxFor({ path, text }: Source, context: LowerContext): SyntaxOptions {
  const given = PLAIN.test(path) ? undefined : tsconfigOf(path, context)?.compilerOptions;
  const syntax = syntaxOptions(given, text);
  // No bundler finds a JSX runtime for these files. A classic script has React as a global, and a module may import it.
  const importsReact = !given?.jsx && /\bimport\s+(\*\s*as\s+)?React\b/.test(text);
  const isClassic = /x$/i.test(path) && (importsReact || !isEsModule(text, path));
  return isClassic ? { ...syntax, jsx: syntaxOptions({ ...given, jsx: "react" }).jsx } : syntax;
}

/** MPEG transport streams end in .ts too. Each of their 188-byte packets starts with the same byte. */
function isVideo(file: File): boolean {
  if (!/\.ts$/i.test(file.path) || file.size % 188 !== 0 || file.size === 0) return false;
  return file.size > 50_000_000 || (file.bytes[0] === 0x47 && file.bytes.at(-188) === 0x47 && file.bytes.includes(0));
}

/** A file that imports or exports only types is a plain script once they are gone. */
function withoutEmptyExport(script: Mapped): Mapped {
  const match = /^export \{\};\s*$(?![^])/m.exec(script.text);
  if (!match || /\bawait\b/.test(script.text)) return script;
  return applyEdits(script, [{ start: match.index, end: script.text.length, text: "" }]);
}
