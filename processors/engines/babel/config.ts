// Finds a project's Babel config. This runs for every project with scripts, so it loads no engine.
import type { Context, Json, JsonObject } from "../../../lib/processor.ts";
import { engineVersions } from "../../kit/engine-versions.ts";
import { findExtended, isObject, parseRc } from "../../kit/read-json.ts";
import {
  DECORATORS,
  describeMissing,
  ENV,
  findShipped,
  type ItemKind,
  moduleOf,
  REACT,
  TYPESCRIPT,
} from "./item-names.ts";

const EXTENSIONS = "{json,js,cjs,mjs,ts,cts,mts}";
const PROJECT_WIDE = `babel.config.${EXTENSIONS}`;
const RC = `.babelrc.${EXTENSIONS}`;
const CODE = /\.[cm]?[jt]s$/;

export interface ConfigFile {
  path: string;
  /** Absent if the file is code, which a job must load. */
  options?: JsonObject;
}

export interface BabelConfig {
  /** Weakest first. */
  files: ConfigFile[];
  /** The project's own copy of each plugin and preset, and of Babel itself; null where it has none. */
  modules: Record<string, string | null>;
  /** The lines of `.babelignore`. */
  ignore: string[];
  /** Picks a section of the config's `env`. */
  envName: string;
  /** Whether it needs the project's own code. */
  isolated: boolean;
}

export const babelVersions = (context: Context<unknown>): string =>
  engineVersions(["@babel/core", ENV, REACT, TYPESCRIPT, DECORATORS], context);

/** For `prepare`. Null if the project has no Babel config. */
export async function findBabelConfig(context: Context<unknown>, rcFile: string): Promise<BabelConfig | null> {
  const names = context.listFolder(".", [PROJECT_WIDE, RC]);
  const [projectWide] = context.select(names, [PROJECT_WIDE]);
  const rc = rcFile && context.probe(rcFile) === "file" ? rcFile : context.select(names, [RC])[0];
  const files: ConfigFile[] = [];
  for (const path of [projectWide, rc]) if (path) files.push(...(await readConfigFiles([path], context)));
  if (!rc) files.push(...readManifest(context));

  const { options: given = {} } = context.options as { options?: JsonObject };
  if (files.length === 0 && !given.plugins && !given.presets) return null;

  const modules: BabelConfig["modules"] = {};
  for (const { path, options } of [...files, { path: "nbob-config.json", options: given }]) {
    for (const [kind, name] of options ? itemsIn(options) : guessItems(context.readSync(path)!.text)) {
      const module = moduleOf(kind, name);
      if (module === null || Object.hasOwn(modules, module)) continue;
      modules[module] = (await context.resolve(module)) ?? null;
      if (options && !modules[module] && !findShipped(module)) {
        const { message, fix } = describeMissing(kind, module);
        context.error(message, { path, near: name, fix });
      }
    }
  }
  const hasOwnItems = Object.values(modules).some(Boolean);
  // Plugins insist on the major version of Babel that they were installed with.
  if (hasOwnItems) modules["@babel/core"] = (await context.resolve("@babel/core")) ?? null;

  const ignoreLines = context.readSync(".babelignore")?.text.split(/[\r\n]/) ?? [];
  return {
    files,
    modules,
    ignore: ignoreLines.map((line) => line.replace(/#.*/, "").trim()).filter(Boolean),
    envName: context.env("BABEL_ENV") || context.env("NODE_ENV") || "development",
    isolated: hasOwnItems || files.some((file) => !file.options),
  };
}

/** The last file of `chain`, in which each one extends the next, after the files that it extends. */
async function readConfigFiles(chain: string[], context: Context<unknown>): Promise<ConfigFile[]> {
  const path = chain.at(-1)!;
  context.withhold(path);
  if (CODE.test(path)) return [{ path: (await context.resolve(`./${path}`))! }];
  const { extends: base, ...options } = (await parseRc(context.readSync(path)!, context)) ?? {};
  const basePath = findExtended(chain, base, context);
  return [...(basePath ? await readConfigFiles([...chain, basePath], context) : []), { path, options }];
}

function readManifest(context: Context<unknown>): ConfigFile[] {
  const text = context.readSync("package.json")?.text;
  if (!text?.includes('"babel"')) return [];
  try {
    const { babel } = JSON.parse(text) as JsonObject;
    return isObject(babel) ? [{ path: "package.json", options: babel }] : [];
  } catch {
    // npm reports a broken manifest better than a step that may not even need it.
    return [];
  }
}

function* itemsIn(options: Json | undefined): Generator<[ItemKind, string]> {
  if (!isObject(options)) return;
  for (const kind of ["plugin", "preset"] as const) {
    for (const item of [options[`${kind}s`]].flat()) {
      const [name] = [item].flat();
      if (typeof name === "string") yield [kind, name];
    }
  }
  for (const section of [options.overrides, Object.values(options.env ?? {})].flat()) yield* itemsIn(section);
}

/** The packages that a config in code seems to name. Finding them once spares every job the search. */
function* guessItems(code: string): Generator<[ItemKind, string]> {
  for (const [name, kind] of code.matchAll(/(?<=["'])(?:@babel\/|babel-)(plugin|preset)-[\w-]+(?=["'])/g)) {
    yield [kind as ItemKind, name];
  }
}
