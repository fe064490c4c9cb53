import { join, sep } from "node:path";
import { stripVTControlCharacters } from "node:util";
import type { Context, SourceMap } from "../../../lib/processor.ts";
import { dropModuleSyntax } from "./drop-module-syntax.ts";
import { type BabelSettings, CALLER, loadSetup, type Setup } from "./load-setup.ts";
import { privateNames } from "./private-names.ts";
import { sloppyFunctions } from "./sloppy-functions.ts";

type JobContext = Context<unknown, unknown>;

/** Setting up presets takes longer than most files do, so a thread keeps the last setup. */
let last: { key: string; setup: Promise<Setup> } | undefined;

/** Runs Babel on one file. Gives nothing for a file that the config ignores, or after it reported an error. */
export async function runBabel(
  file: { path: string; text: string },
  settings: BabelSettings,
  context: JobContext,
): Promise<{ text: string; map: SourceMap } | undefined> {
  const { path, text } = file;
  const { config, browsers } = settings;
  const filename = join(context.dir, path);
  try {
    const { babel, layers, old } = await setupFor(settings, context);
    const matches = (patterns: string[]): boolean => context.select([path], patterns).length > 0;
    if (old && (matches(old.ignore) || (old.only && !matches(old.only)))) return undefined;

    const result = await babel.transformAsync(text, {
      cwd: context.dir,
      filename,
      filenameRelative: path,
      configFile: false,
      babelrc: false,
      browserslistConfigFile: false,
      ...(browsers && !old && { targets: browsers }),
      envName: config?.envName ?? "development",
      caller: CALLER,
      ignore: config?.ignore,
      // A file without import or export is a script: it stays sloppy, and keeps its `this`.
      sourceType: "unambiguous",
      sourceMaps: true,
      inputSourceMap: false as never,
      compact: false,
      highlightCode: false,
      plugins: [sloppyFunctions, ...(old?.dropsModuleSyntax ? [dropModuleSyntax] : []), privateNames],
      overrides: layers,
    });
    if (!result) return undefined;
    const { names, mappings } = result.map!;
    return { text: `${result.code}\n`, map: { version: 3, sources: [path], names, mappings } };
  } catch (thrown) {
    report(thrown, path, config?.files.at(-1)?.path, context);
    return undefined;
  }
}

async function setupFor(settings: BabelSettings, context: JobContext): Promise<Setup> {
  const key = JSON.stringify([context.dir, settings]);
  if (last?.key === key) {
    // A setup that failed is tried again, so that this job too tracks what was missing.
    const setup = await last.setup.catch(() => undefined);
    const found = await Promise.all(Object.keys(setup?.lateModules ?? {}).map((module) => context.resolve(module)));
    if (setup && Object.values(setup.lateModules).every((path, index) => path === found[index])) return setup;
  }
  last = { key, setup: loadSetup(settings, context) };
  return last.setup;
}

function report(thrown: unknown, path: string, configPath: string | undefined, context: JobContext): void {
  const error = Object(thrown) as Error & Partial<{ loc: Place; code: string; fix: string }>;
  const whole = stripVTControlCharacters(String(error.message ?? thrown));
  const [first = ""] = whole.replace(`${context.dir}${sep}${path.replaceAll("/", sep)}: `, "").split("\n");
  const message = first.replace(/^\[BABEL\] |\.? \(\d+:\d+\):?$| \(While processing: .*/g, "");
  const place = error.loc ?? placeInFrame(whole);
  if (place) {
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
