import type { Context, Details, File, Result } from "../../lib/processor.ts";
import { withMap } from "../kit/splice.ts";
import { counted } from "../kit/counted.ts";
import { parseSync, reportSyntaxErrors } from "../kit/parse-script.ts";
import { findModules, type Module } from "./find-modules.ts";
import { drawGraph, inOrder } from "./graph.ts";
import type { Node, Span } from "../kit/syntax-tree.ts";
import { type Piece, pieceTogether } from "./piece-together.ts";
import { unusedParameters } from "./unused-parameters.ts";

type AmdContext = Context<{ exports: string[]; ignoreUndefDeps: boolean }, unknown>;

/** In a tangle, one cycle soon stands for many. */
const MAX_CYCLES = 10;

export function arrangeModules(file: File, context: AmdContext): Result {
  const { path, text } = file;
  const { program, errors } = parseSync("script.js", text, { sourceType: "script" });
  if (errors.length > 0) return reportSyntaxErrors(errors, file, "characters", context);
  const { modules, gaps } = findModules(program as Node, text);
  if (modules.length === 0) return file;

  const byId = indexById(modules, text, context);
  const wanted = wantedModules(byId, context);
  if (!context.options.ignoreUndefDeps) for (const module of byId.values()) checkDependencies(module, byId, context);

  const { ordered, cycles } = inOrder(wanted, byId);
  for (const { ids, closedBy } of cycles.slice(0, MAX_CYCLES)) {
    const fix = "Move what they share into a module of its own.";
    context.error(`Modules depend on each other: ${ids.join(" → ")}`, { ...at(closedBy), fix });
  }
  for (const module of ordered) checkParameters(module, context);

  const pieces: Piece[] = [];
  let start = 0;
  for (const gap of gaps) {
    pieces.push({ start, end: gap.start }, gap.filler);
    start = gap.end;
  }
  pieces.push({ start, end: text.length });
  // A line break is enough to end any statement ahead of a name.
  if (!text.endsWith("\n")) pieces.push("\n");
  for (const module of ordered) pieces.push(module, ";", "\n");
  return [
    { path, ...pieceTogether(text, withMap(file).map, pieces) },
    { path: `${path}.gv`, text: drawGraph(ordered, byId) },
  ];
}

const at = ({ start }: Span): Details => ({ offset: start });

/** Two libraries may each hold a copy of one module. */
function indexById(modules: Module[], text: string, context: AmdContext): Map<string, Module> {
  const byId = new Map<string, Module>();
  const codeOf = ({ start, end }: Span): string => text.slice(start, end);
  for (const module of modules) {
    const { id } = module.name;
    const first = byId.get(id);
    if (!first) byId.set(id, module);
    else if (codeOf(first) !== codeOf(module)) {
      const fix = "Remove one of them, or give it another id.";
      context.warn(`The module "${id}" is defined again; only the first is kept`, { ...at(module.name), fix });
    }
  }
  return byId;
}

/** In the order of the text, so that pruning does not change the order of what stays. */
function wantedModules(byId: Map<string, Module>, context: AmdContext): Module[] {
  const { exports } = context.options;
  if (exports.length === 0) return [...byId.values()];
  for (const id of exports.filter((it) => !byId.has(it))) {
    const fix = 'Define it at the top level of a joined script, or take it out of "exports".';
    context.error(`The export "${id}" is not defined`, { path: "nbob-config.json", near: JSON.stringify(id), fix });
  }
  const roots = exports.flatMap((id) => byId.get(id) ?? []);
  return inOrder(roots, byId).ordered.toSorted((a, b) => a.start - b.start);
}

function checkDependencies({ name, dependencies }: Module, byId: Map<string, Module>, context: AmdContext): void {
  for (const dependency of dependencies.filter(({ id }) => !byId.has(id))) {
    const fix = 'Define it, or set "ignoreUndefDeps": true if another script does.';
    context.error(`"${name.id}" depends on "${dependency.id}", which is not defined`, { ...at(dependency), fix });
  }
}

function checkParameters({ name, dependencies, factory }: Module, context: AmdContext): void {
  const params: Node[] = factory?.params ?? [];
  // Without parameters, a module reaches its dependencies through `this`, or needs only their effects.
  if (params.length === 0) return;
  const { unused, seesAll } = unusedParameters(factory!);
  const hasRest = params.at(-1)!.type === "RestElement";
  const count = params.length - Number(hasRest);
  if (count > dependencies.length || (count < dependencies.length && !hasRest && !seesAll)) {
    const has = `${counted(dependencies.length, "dependency", "dependencies")} but ${counted(count, "parameter")}`;
    const fix = "Give its function one parameter for each dependency, in the same order.";
    context.warn(`"${name.id}" has ${has}`, { ...at(name), fix });
  }
  for (const [index, { id }] of seesAll ? [] : dependencies.entries()) {
    if (!unused.has(params[index]?.name)) continue;
    const fix = "Remove the dependency and its parameter.";
    context.warn(`"${name.id}" never uses its parameter for "${id}"`, { ...at(params[index]!), fix });
  }
}
