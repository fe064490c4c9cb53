import { hash } from "node:crypto";
import { join } from "node:path";
import type { TransformOptions } from "rolldown/utils";
import type { Context, SourceMap } from "../../../lib/processor.ts";
import { applyEdits, type Edit, type Mapped } from "../../kit/edit.ts";
import { lazy } from "../../kit/lazy.ts";
import { transform, worded } from "../../kit/parse-script.ts";

const rolldown = lazy(() => import("rolldown"));

export interface Source {
  path: string;
  text: string;
}

type JobContext = Context<unknown, unknown>;

const DIRECTIVES = /^(?:#!.*\n)?(?:(?:\s|\/\/.*\n|\/\*(?:[^*]|\*(?!\/))*\*\/)*"use \w+";\n)*/;

/** Runs Oxc with these options alone: it reads no tsconfig. Gives nothing after an error. */
export async function transformWithOxc(
  { path, text }: Source,
  options: TransformOptions,
  context: JobContext,
): Promise<(Mapped & { helpers: string[] }) | undefined> {
  const all = { cwd: context.dir, sourcemap: true, tsconfig: false, ...options } as const;
  const { code, map, helpersUsed, warnings, errors } = await transform(join(context.dir, path), text, all);
  for (const [level, logs] of [
    ["warn", warnings],
    ["error", errors],
  ] as const)
    for (const [message, details] of logs.map(worded)) context[level](message, { ...details, path });
  if (errors.length > 0) return undefined;
  return {
    text: code,
    map: { ...(map as SourceMap), sources: [path], sourcesContent: undefined },
    helpers: Object.keys(helpersUsed).toSorted(),
  };
}

/** For a script that runs by itself, among others: it gets the helpers that it calls, and no name that they might use. */
export async function compileScript(
  source: Source,
  options: TransformOptions,
  context: JobContext,
): Promise<Mapped | undefined> {
  const result = await transformWithOxc(source, { ...options, helpers: { mode: "External" as never } }, context);
  if (!result) return undefined;
  const suffix = `$${hash("sha1", source.path, "hex").slice(0, 6)}`;
  const edits = uniqueNames(result.text, source.text, suffix);
  if (result.helpers.length > 0) edits.push(...(await inlineHelpers(result.text, result.helpers, `_helpers${suffix}`)));
  return applyEdits(
    result,
    edits.toSorted((a, b) => a.start - b.start || a.end - b.end),
  );
}

/** Oxc's own variables, such as `_excluded`, are globals in a script, and would collide with those of the next. */
function uniqueNames(code: string, source: string, suffix: string): Edit[] {
  const declarations = code.match(/^(?:var|let|const|function\*?) _.*/gm) ?? [];
  if (declarations.length === 0) return [];
  const pattern = /(?<![\w$])(?<!(?<!\.\.)\.)_[\w$]+/g;
  const written = new Set(source.match(/_[\w$]+/g));
  const own = new Set(declarations.flatMap((line) => line.match(pattern) ?? []).filter((name) => !written.has(name)));
  return [...code.matchAll(pattern)]
    .filter(([name]) => own.has(name))
    .map(({ 0: name, index }) => ({ start: index + name.length, end: index + name.length, text: suffix }));
}

/** By the names of the helpers in each. */
const helperBundles = new Map<string, Promise<string>>();

/** The edits that put the helpers which lowered code calls at its top, in a variable of its own. */
async function inlineHelpers(code: string, names: string[], variable: string): Promise<Edit[]> {
  const key = names.join();
  if (!helperBundles.has(key)) helperBundles.set(key, bundleHelpers(names));
  const top = DIRECTIVES.exec(code)![0].length;
  const calls = [...code.matchAll(new RegExp(String.raw`\bbabelHelpers(?=\.(?:${names.join("|")})\b)`, "g"))];
  return [
    { start: top, end: top, text: `var ${variable} = ${await helperBundles.get(key)};\n` },
    ...calls.map(({ 0: name, index }) => ({ start: index, end: index + name.length, text: variable })),
  ];
}

/** The bundler has Oxc's helpers built in. Gives an expression whose value is an object of them. */
async function bundleHelpers(names: string[]): Promise<string> {
  const imports = names.map((name) => `import ${name} from "@oxc-project/runtime/helpers/esm/${name}";`);
  const entry = `${imports.join("")} $helpers({ ${names.join(", ")} });`;
  const { output } = await (
    await rolldown()
  ).build({
    input: "helpers",
    write: false,
    tsconfig: false,
    transform: { target: "es2015" },
    plugins: [
      {
        name: "helpers",
        resolveId: (id) => (id === "helpers" ? "\0helpers" : null),
        load: (id) => (id === "\0helpers" ? entry : null),
      },
    ],
    output: { minify: true, comments: false },
  });
  return `(function(h){function $helpers(o){h=o}${output[0].code.trim()};return h})()`;
}
