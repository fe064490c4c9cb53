// One cached job: the plugins' answer to one question of the bundler. A plugin may remember in one hook what it hands
// out in the next, and the next job may run on another worker or never. So a job also loads the virtual modules that
// its own answer leads to.
import remapping from "@jridgewell/remapping";
import type { File, Output, SourceMap } from "../../../lib/processor.ts";
import { parseSync, transformSync } from "../../kit/parse-script.ts";
import type { AnyContext } from "../../kit/stylesheet.ts";
import { tsconfigOf } from "../../kit/tsconfig.ts";
import { inProduction } from "../components/compiler.ts";
import { syntaxOptions } from "../oxc/syntax-options.ts";
import { isCompiledFirst } from "./hook-filters.ts";
import { type PluginSetup, startPlugins } from "./load-plugins.ts";
import { fileOf, phaseOf, type Plugin, PluginCalls, type Resolved, type Source } from "./plugin-calls.ts";
import { withUnoStyles } from "./unocss.ts";

/** Plugins work with absolute paths, so each question holds the project's folder and is answered only for that. */
export type Question = { dir: string; id: string } & (
  | { hook: "resolveId"; importer: string }
  | { hook: "load" }
  | { hook: "transform"; phases: string[]; code: string; moduleType: string }
);

export type Module = Omit<Source, "map"> & { map: Pick<SourceMap, "names" | "mappings"> | null };
export type Target = Resolved & { module?: Module | undefined };

export interface Answer {
  target?: Target | undefined;
  module?: Module | undefined;
  /** What the imports lead to that a transform added. */
  imports?: Record<string, Target>;
}

/** Gives the answer, and each emitted asset under its reference. */
export function runPlugins(file: File, setup: PluginSetup, context: AnyContext): Promise<Output[] | undefined> {
  return inProduction(async () => {
    const question = JSON.parse(file.text) as Question;
    const started = await startPlugins(setup, context);
    const calls = new PluginCalls(started, context);
    // Declared ahead, so that a plugin's own read of the file counts for this job alone.
    const path = question.hook !== "resolveId" && fileOf(question.id);
    if (path && (question.hook === "load" || !/\.([cm]?[jt]sx?|vue|svelte)$/.test(path))) context.track(path);
    try {
      const answer: Answer =
        question.hook === "resolveId"
          ? { target: await targetOf(question.id, question.importer, calls, context) }
          : question.hook === "load"
            ? { module: moduleOf(await calls.load(question.id)) }
            : await transform(question, started.plugins, calls, context);
      const loaded = answer.target?.module ?? answer.module;
      if (loaded) loaded.code = await withUnoStyles(loaded.code, started.plugins, calls, context);
      const assets = [...calls.assets].map(([reference, { name, bytes }]) => ({
        path: `${reference}/${name.replace(/.*[\\/]/, "")}`,
        bytes,
        map: null,
      }));
      return [{ path: "answer.json", text: JSON.stringify(answer) }, ...assets];
    } catch (thrown) {
      const { message, details } = thrown as Error & { details?: object };
      if (!details) throw thrown;
      return void context.error(message, details);
    }
  });
}

async function targetOf(
  specifier: string,
  importer: string,
  calls: PluginCalls,
  context: AnyContext,
): Promise<Target | undefined> {
  const { id, external, moduleSideEffects } = (await calls.resolveId(specifier, importer)) ?? {};
  if (id === undefined) return undefined;
  const isFile = fileOf(id) === id && context.probe(id) === "file";
  return { id, external, moduleSideEffects, module: external || isFile ? undefined : moduleOf(await calls.load(id)) };
}

async function transform(
  question: Question & { hook: "transform" },
  plugins: Plugin[],
  calls: PluginCalls,
  context: AnyContext,
): Promise<Answer> {
  const { id, phases } = question;
  const plain = isCompiledFirst(phases, question.moduleType) ? toJavaScript(question, context) : undefined;
  const steps: Module[] = plain ? [plain] : [];
  const before = plain?.code ?? question.code;
  for (const phase of phases) {
    for (const plugin of plugins.filter((it) => it.transform && phaseOf(it) === phase)) {
      const module = moduleOf(await calls.transform(plugin, steps.at(-1)?.code ?? before, id));
      if (module) steps.push(module);
    }
  }
  const { code = before, moduleType = plain && "js", moduleSideEffects } = steps.at(-1) ?? {};
  if (code === before) return {};

  const imports: Record<string, Target> = {};
  const parsed = question.moduleType === "css" ? [] : parseSync("module.tsx", code).module.staticImports;
  for (const { value } of parsed.map((it) => it.moduleRequest).filter((it) => !before.includes(it.value))) {
    const target = await targetOf(value, id, calls, context);
    if (target) imports[value] = target;
  }
  // A step without a map is taken to have moved nothing.
  const maps = steps.flatMap(({ map }) => (map ? [{ ...map, version: 3 as const, sources: ["module"] }] : []));
  const { names, mappings } = (maps.length > 1 ? remapping(maps.toReversed(), () => null) : maps[0]) ?? {};
  const map = mappings === undefined ? null : { names: names as string[], mappings: mappings as string };
  return { module: { code, map, moduleType, moduleSideEffects }, imports };
}

function toJavaScript(
  { id, code, moduleType }: Question & { hook: "transform" },
  context: AnyContext,
): Module | undefined {
  const path = fileOf(id);
  const syntax = syntaxOptions(path ? tsconfigOf(path, context)?.compilerOptions : undefined, code);
  const result = transformSync(`module.${moduleType}`, code, { ...syntax, sourcemap: true, tsconfig: false });
  // The bundler reports a syntax error.
  return result.errors.length > 0 ? undefined : moduleOf({ code: result.code, map: result.map });
}

/** A map with several sources cannot be led through the bundler, which knows the module as one. */
function moduleOf(source: Source | undefined): Module | undefined {
  if (!source) return undefined;
  const { code, moduleType, moduleSideEffects } = source;
  const {
    names = [],
    mappings,
    sources = [],
  } = Object(typeof source.map === "string" ? JSON.parse(source.map) : source.map) as Partial<SourceMap>;
  const map = typeof mappings === "string" ? { names, mappings: sources.length > 1 ? "" : mappings } : null;
  return { code, map, moduleType, moduleSideEffects };
}
