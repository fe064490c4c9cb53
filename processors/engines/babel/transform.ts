import { join, sep } from "node:path";
import { stripVTControlCharacters } from "node:util";
import type * as Babel from "@babel/core";
import { originalPositionFor, TraceMap } from "@jridgewell/trace-mapping";
import type { Context } from "../../../lib/processor.ts";
import type { Mapped } from "../../kit/edit.ts";
import { engineVersions } from "../../kit/engine-versions.ts";
import { withLowerCaseExtension } from "../../kit/parse-script.ts";
import { mayHaveDecorators } from "../oxc/syntax-options.ts";
import { DECORATORS, findShipped } from "./item-names.ts";
import { type BabelSettings, CALLER, defaultOf, loadSetup, loadShipped, type Setup } from "./load-setup.ts";
import { dropModuleSyntax, privateNames, sloppyFunctions } from "./plugins.ts";

type JobContext = Context<unknown, unknown>;

/** With a map, the text is what an earlier pass made of the file at `path`. */
type Script = Mapped & { path: string };

/** Setting up presets takes longer than most files do, so a thread keeps its last few setups. */
const setups = new Map<string, Promise<Setup>>();
const MAX_SETUPS = 8;

/** Runs Babel on one file. Gives nothing for a file that the config ignores, or after it reported an error. */
export async function runBabel(
  script: Script,
  settings: BabelSettings,
  context: JobContext,
): Promise<Mapped | undefined> {
  const { config, browsers } = settings;
  try {
    const { babel, layers, old, decorators } = await setupFor(settings, context);
    const matches = (patterns: string[]): boolean => context.select([script.path], patterns).length > 0;
    if (old && (matches(old.ignore) || (old.only && !matches(old.only)))) return undefined;
    const addsDecorators = decorators && mayHaveDecorators(script.text);
    return await transform(babel, script, context, {
      ...(browsers && !old && { targets: browsers }),
      envName: config?.envName ?? "development",
      ignore: config?.ignore,
      plugins: [
        ...(addsDecorators ? [await decoratorsPlugin(decorators)] : []),
        sloppyFunctions,
        ...(old?.dropsModuleSyntax ? [dropModuleSyntax] : []),
        privateNames,
      ],
      overrides: layers,
    });
  } catch (thrown) {
    return void report(thrown, script, config?.files.at(-1)?.path, context);
  }
}

/** The jobs that have tracked Babel's versions. One job may hold many files. */
const tracking = new WeakSet<JobContext["readSync"]>();

/** Lowers standard decorators, and nothing else. */
export async function runDecoratorsPlugin(script: Script, context: JobContext): Promise<Mapped | undefined> {
  if (!tracking.has(context.readSync)) engineVersions(["@babel/core", DECORATORS], context);
  tracking.add(context.readSync);
  try {
    const babel = defaultOf(await import("@babel/core")) as typeof Babel;
    return await transform(babel, script, context, {
      envName: "production",
      plugins: [await decoratorsPlugin("2023-11"), privateNames],
    });
  } catch (thrown) {
    return void report(thrown, script, script.path, context);
  }
}

const decoratorsPlugin = async (version: string): Promise<Babel.PluginItem> => [
  await loadShipped(findShipped(DECORATORS)!),
  { version },
];

async function transform(
  babel: typeof Babel,
  { path, text }: Script,
  { dir }: JobContext,
  options: Babel.TransformOptions,
): Promise<Mapped | undefined> {
  const result = await babel.transformAsync(text, {
    cwd: dir,
    filename: join(dir, withLowerCaseExtension(path)),
    filenameRelative: path,
    configFile: false,
    babelrc: false,
    browserslistConfigFile: false,
    caller: CALLER,
    // A file without import or export is a script: it stays sloppy, and keeps its `this`.
    sourceType: "unambiguous",
    sourceMaps: true,
    inputSourceMap: false as never,
    compact: false,
    highlightCode: false,
    ...options,
  });
  if (!result) return undefined;
  const { names, mappings } = result.map!;
  return { text: `${result.code}\n`, map: { version: 3, sources: [path], names, mappings } };
}

async function setupFor(settings: BabelSettings, context: JobContext): Promise<Setup> {
  const key = JSON.stringify([context.dir, settings]);
  // A setup that failed is tried again, so that this job too tracks what was missing.
  const setup = await setups.get(key)?.catch(() => undefined);
  if (setup) {
    const found = await Promise.all(Object.keys(setup.lateModules).map((module) => context.resolve(module)));
    if (Object.values(setup.lateModules).every((path, index) => path === found[index])) return setup;
  }
  if (setups.size >= MAX_SETUPS) setups.clear();
  setups.set(key, loadSetup(settings, context));
  return setups.get(key)!;
}

function report(thrown: unknown, { path, map }: Script, configPath: string | undefined, context: JobContext): void {
  const error = Object(thrown) as Error & Partial<{ loc: Place; code: string; fix: string }>;
  const whole = stripVTControlCharacters(String(error.message ?? thrown));
  const [first = ""] = whole
    .replace(`${context.dir}${sep}${withLowerCaseExtension(path).replaceAll("/", sep)}: `, "")
    .split("\n");
  const message = first.replace(/^\[BABEL\] |\.? \(\d+:\d+\):?$| \(While processing: .*/g, "");
  const found = error.loc ?? placeInFrame(whole);
  const place = found && map ? (originalPositionFor(new TraceMap(map as never), found) as Place) : found;
  if (place?.line) {
    const plugin = /Add (@babel\/(?:plugin|preset)-[\w-]+)/.exec(whole)?.[1];
    const fix = plugin && `Install ${plugin}, and name it in the Babel config.`;
    return context.error(message, { path, line: place.line, column: place.column + 1, fix });
  }
  const isTransform = error.code === "BABEL_TRANSFORM_ERROR";
  const near = /^Unknown option: \S*\.(\w+)\./.exec(message)?.[1];
  context.error(near ? `Babel has no option "${near}"` : message, {
    path: isTransform ? path : (configPath ?? "nbob-config.json"),
    near,
    fix: error.fix,
  });
}

interface Place {
  line: number;
  /** From 0. */
  column: number;
}

/** Plugins give the place only as a code frame. */
function placeInFrame(message: string): Place | undefined {
  const [, line, indent] = /^> *(\d+) \|.*\n *\| ([ \t]*)\^/m.exec(message) ?? [];
  return line ? { line: Number(line), column: indent!.length } : undefined;
}
