import { hash } from "node:crypto";
import { join } from "node:path";
import type { TransformOptions } from "rolldown/utils";
import type { Context, SourceMap } from "../../../lib/processor.ts";
import { applyEdits, type Edit, type Mapped } from "../../kit/edit.ts";
import { lazy } from "../../kit/lazy.ts";
import { parseSync, transform, worded } from "../../kit/parse-script.ts";
import type { Node } from "../../kit/syntax-tree.ts";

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
  // Other scripts may use these, or add to them. Oxc drops an enum that it sees no use for, and declares with `let`.
  const shared = sharedDeclarations(source);
  const text = shared.length > 0 ? `${source.text}\n;$nbob(${shared.join()});` : source.text;
  const result = await transformWithOxc(
    { path: source.path, text },
    { ...options, helpers: { mode: "External" as never } },
    context,
  );
  if (!result) return undefined;
  const suffix = `$${hash("sha1", source.path, "hex").slice(0, 6)}`;
  const edits = uniqueNames(result.text, source.text, suffix);
  if (shared.length > 0) {
    edits.push({ start: result.text.lastIndexOf("$nbob("), end: result.text.length, text: "" });
    for (const { 1: name, index } of result.text.matchAll(/^let ([^\s;]+);$/gm))
      if (shared.includes(name!)) edits.push({ start: index, end: index + "let".length, text: "var" });
  }
  if (result.helpers.length > 0) edits.push(...(await inlineHelpers(result.text, result.helpers, `_helpers${suffix}`)));
  return applyEdits(
    result,
    edits.toSorted((a, b) => a.start - b.start || a.end - b.end),
  );
}

/** The names of the enums and namespaces at the top of a classic script. */
function sharedDeclarations({ path, text }: Source): string[] {
  if (!/\.tsx?$/i.test(path) || !/\b(enum|namespace)\s/.test(text)) return [];
  const { program, module, errors } = parseSync(path, text, { sourceType: "unambiguous" });
  const statements = module.hasModuleSyntax || errors.length > 0 ? [] : (program.body as Node[]);
  return statements.flatMap((node) =>
    /^TS(Enum|Module)Declaration$/.test(node.type) && !node.declare ? firstName(node.id) : [],
  );
}

const firstName = (name: Node): string => name.name ?? firstName(name.left);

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
