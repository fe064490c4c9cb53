import { hash } from "node:crypto";
import { join } from "node:path";
import type { Context, File, SourceMap } from "../../../lib/processor.ts";
import { applyEdits, type Edit, type Mapped } from "../../kit/edit.ts";
import { lazy } from "../../kit/lazy.ts";
import { isEsModule, transform, worded } from "../../kit/parse-script.ts";
import { PlaceholderGuard } from "../../kit/placeholders.ts";
import { tsconfigOf } from "../../kit/tsconfig.ts";
import { syntaxOptions } from "./syntax-options.ts";

const helpers = lazy(() => import("./helpers.ts"));

export async function lowerWithOxc(
  file: File,
  target: string[],
  context: Context<unknown, unknown>,
): Promise<Mapped | undefined> {
  const guard = new PlaceholderGuard();
  const text = guard.hide(file.text, file.path);
  const given = /\.[cm]?js$/.test(file.path) ? undefined : tsconfigOf(file.path, context)?.compilerOptions;
  // A plain script cannot import a JSX runtime; it has React as a global.
  const isScript = file.path.endsWith("x") && !isEsModule(text, file.path);
  const syntax = syntaxOptions(given, text);
  if (isScript) syntax.jsx = syntaxOptions({ ...given, jsx: "react" }).jsx;
  const result = await transform(join(context.dir, file.path), text, {
    cwd: context.dir,
    target,
    sourcemap: true,
    tsconfig: false,
    ...syntax,
    helpers: { mode: "External" as never },
  });
  for (const warning of result.warnings) context.warn(...worded(warning));
  for (const error of result.errors) context.error(...worded(error));
  if (result.errors.length > 0) return undefined;

  const map = { ...(result.map as SourceMap), sources: [file.path], sourcesContent: undefined };
  const { code } = result;
  const edits = uniqueNames(code, file);
  const used = Object.keys(result.helpersUsed).toSorted();
  if (used.length > 0) edits.push(...(await (await helpers()).inlineHelpers(code, used, `_helpers${tagOf(file)}`)));
  return guard.restore(
    applyEdits(
      { text: code, map },
      edits.toSorted((a, b) => a.start - b.start || a.end - b.end),
    ),
  );
}

const tagOf = ({ path }: File): string => `$${hash("sha1", path, "hex").slice(0, 6)}`;

/** Oxc's own variables, such as `_excluded`, are globals in a script, and would collide with those of the next. */
function uniqueNames(code: string, file: File): Edit[] {
  const declarations = code.match(/^(?:var|let|const|function\*?) _.*/gm) ?? [];
  if (declarations.length === 0) return [];
  const pattern = /(?<![\w$])(?<!(?<!\.\.)\.)_[\w$]+/g;
  const written = new Set(file.text.match(/_[\w$]+/g));
  const own = new Set(declarations.flatMap((line) => line.match(pattern) ?? []).filter((name) => !written.has(name)));
  const tag = tagOf(file);
  return [...code.matchAll(pattern)]
    .filter(([name]) => own.has(name))
    .map(({ 0: name, index }) => ({ start: index + name.length, end: index + name.length, text: tag }));
}
