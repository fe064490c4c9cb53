// Finds the tsconfig that applies to a file. Every read and miss goes through the job's context, so engines are
// given explicit options and read no tsconfig themselves.
import { dirname, isAbsolute, join, posix, relative, resolve, sep } from "node:path";
import { getNodeValue, parse } from "jsonc-parser";
import type { Context, Json, JsonObject } from "../../lib/processor.ts";
import { splitSpecifier } from "./packages.ts";
import { isObject, readJsonObject } from "./read-json.ts";

type Reader = Pick<Context<unknown, unknown>, "dir" | "readSync" | "probe" | "realPath" | "warn" | "error">;

/** A config with all that it extends. Its paths are project paths. */
export interface Tsconfig {
  path: string;
  compilerOptions: JsonObject;
  /** `paths`, and `"*"` for `baseUrl`: for each pattern, where to look for the import. */
  paths: Record<string, string[]>;
}

/** One config file over those that it extends. Its paths are absolute, or start with `${configDir}`. */
interface Layered {
  compilerOptions: JsonObject;
  baseUrl?: string;
  /** The folder of the file that sets `paths`. */
  pathsFolder?: string;
  files?: string[];
  include?: string[];
  exclude?: string[];
  /** Never inherited. */
  references: string[];
}

interface Project {
  tsconfig: Tsconfig;
  includes(absolutePath: string): boolean;
  references: string[];
}

const CONFIG_NAMES = ["tsconfig.json", "jsconfig.json"];
const CONFIG_DIR = "${configDir}";

/** What each job has read so far: projects by the path of their config, and the nearest one by folder. */
const known = new WeakMap<Reader["readSync"], Map<string, Project | undefined>>();

/**
 * The nearest tsconfig.json or jsconfig.json, or the config among its `references` that includes the file. Files of
 * packages have none. Reports a broken config, once for each job.
 */
export function tsconfigOf(path: string, context: Reader): Tsconfig | undefined {
  const file = resolve(context.dir, path);
  if (file.includes("node_modules") && relative(context.dir, file).split(sep).includes("node_modules"))
    return undefined;
  const nearest = nearestProject(dirname(file), context);
  if (!nearest?.references.length) return nearest?.tsconfig;
  const projects = new Set([nearest]);
  for (const project of projects) {
    if (project.includes(file)) return project.tsconfig;
    for (const reference of project.references) projects.add(projectAt(reference, context));
  }
  return nearest.tsconfig;
}

/** The project paths, without an added extension, that `paths` and `baseUrl` give for an import; best first. */
export function aliasTargets(specifier: string, { paths }: Tsconfig): string[] {
  if (Object.hasOwn(paths, specifier) && !specifier.includes("*")) return paths[specifier]!;
  const matches = Object.entries(paths).flatMap(([pattern, targets]) => {
    const [head = "", tail] = pattern.split("*");
    if (tail === undefined || !specifier.startsWith(head) || !specifier.slice(head.length).endsWith(tail)) return [];
    const middle = specifier.slice(head.length, specifier.length - tail.length);
    return [{ head, targets: targets.map((target) => posix.normalize(target.replace("*", () => middle))) }];
  });
  return matches.toSorted((a, b) => b.head.length - a.head.length).flatMap(({ targets }) => targets);
}

function once<Found extends Project | undefined>(key: string, { readSync }: Reader, find: () => Found): Found {
  if (!known.has(readSync)) known.set(readSync, new Map());
  const projects = known.get(readSync)!;
  if (!projects.has(key)) projects.set(key, find());
  return projects.get(key) as Found;
}

function nearestProject(folder: string, context: Reader): Project | undefined {
  return once(folder, context, () => {
    const path = CONFIG_NAMES.map((name) => join(folder, name)).find((it) => context.probe(it) === "file");
    if (path) return projectAt(path, context);
    return dirname(folder) === folder ? undefined : nearestProject(dirname(folder), context);
  });
}

function projectAt(path: string, context: Reader): Project {
  return once(path, context, () => {
    // A jsconfig is mostly for the editor, so a fault in it fails no build.
    const isJsconfig = path.endsWith("jsconfig.json");
    const layered = readLayers([path], isJsconfig ? { ...context, error: context.warn } : context);
    const { compilerOptions, baseUrl, pathsFolder, files, include, exclude, references } = layered;
    const absolute = (value: string, base = ""): string =>
      resolve(
        base,
        value.replace(CONFIG_DIR, () => dirname(path)),
      );
    const local = (value: string, base?: string): string =>
      slashed(relative(context.dir, absolute(value, base))) || ".";

    // In a jsconfig this only tells the editor that there is JSX, and the files need not import React.
    if (isJsconfig && !compilerOptions.jsxFactory) delete compilerOptions.jsx;

    const base = baseUrl ? absolute(baseUrl) : pathsFolder;
    const paths = Object.fromEntries(
      Object.entries(isObject(compilerOptions.paths) ? compilerOptions.paths : {}).map(([pattern, targets]) => [
        pattern,
        strings(targets).map((target) => local(target, base)),
      ]),
    );
    if (baseUrl) (paths["*"] ??= []).push(local("*", base));

    const listed = new Set(files?.map((file) => absolute(file)));
    const included = (include ?? (files ? [] : [CONFIG_DIR])).map((glob) => globPattern(absolute(glob)));
    const excluded = (exclude ?? []).map((glob) => globPattern(absolute(glob)));
    const matches = (patterns: RegExp[], file: string): boolean => patterns.some((it) => it.test(slashed(file)));
    return {
      tsconfig: { path: local(path), compilerOptions, paths },
      includes: (file) => listed.has(file) || (matches(included, file) && !matches(excluded, file)),
      references,
    };
  });
}

/** Reads the last file of `chain`, in which each file extends the next. */
function readLayers(chain: string[], context: Reader): Layered {
  const path = chain.at(-1)!;
  const folder = dirname(path);
  const file = context.readSync(path);
  const tree = file && readJsonObject(file, context);
  const own = (tree ? getNodeValue(tree) : {}) as JsonObject;
  const report = (message: string, near: string, fix?: string): void => context.error(message, { path, near, fix });

  const layered: Layered = { compilerOptions: {}, references: [] };
  const add = (layer: Partial<Layered>): void =>
    void Object.assign(layered, layer, { compilerOptions: { ...layered.compilerOptions, ...layer.compilerOptions } });
  for (const name of strings(own.extends)) {
    const isPackage = !name.startsWith(".") && !isAbsolute(name);
    const base = isPackage ? findInPackage(name, folder, context) : findConfig(resolve(folder, name), context);
    const fix = isPackage ? "Install the package that holds it." : "Give its path from the folder of this file.";
    if (!base) report(`The config that this one extends, ${name}, does not exist`, name, fix);
    else if (chain.includes(base)) report(`The config that this one extends, ${name}, leads back to this file`, name);
    else add(readLayers([...chain, base], context));
  }

  const placed = (value: string): string => (value.startsWith(CONFIG_DIR) ? value : resolve(folder, value));
  const compilerOptions = isObject(own.compilerOptions) ? own.compilerOptions : {};
  add({ compilerOptions, references: [] });
  if ("baseUrl" in compilerOptions) layered.baseUrl = strings(compilerOptions.baseUrl).map(placed)[0];
  if (compilerOptions.paths) layered.pathsFolder = folder;
  for (const key of ["files", "include", "exclude"] as const)
    if (own[key]) layered[key] = strings(own[key]).map(placed);
  for (const name of [own.references].flat().flatMap((item) => (isObject(item) ? strings(item.path) : []))) {
    const found = findConfig(resolve(folder, name), context);
    if (found) layered.references.push(found);
    else if (chain.length === 1) report(`The config that this one references, ${name}, does not exist`, name);
  }
  return layered;
}

const findConfig = (path: string, { probe }: Reader): string | undefined =>
  [path, `${path}.json`, join(path, "tsconfig.json")].find((candidate) => probe(candidate) === "file");

function findInPackage(specifier: string, folder: string, context: Reader): string | undefined {
  const [name, rest] = splitSpecifier(specifier);
  const root = join(folder, "node_modules", name);
  if (context.probe(root) !== "folder")
    return dirname(folder) === folder ? undefined : findInPackage(specifier, dirname(folder), context);

  const manifest = Object(parse(context.readSync(join(root, "package.json"))?.text ?? "")) as JsonObject;
  const names = [...exportsOf(manifest.exports, `.${rest}`), ...(rest ? [] : strings(manifest.tsconfig)), rest];
  const found = names.filter((it) => !/\.[cm]?js$/.test(it)).flatMap((it) => findConfig(join(root, it), context) ?? []);
  // Relative paths count from the real place.
  return found[0] && resolve(context.dir, context.realPath(found[0]));
}

/** What a package's `exports` gives for a subpath, under any condition. */
function exportsOf(exports: Json | undefined, subpath: string): string[] {
  const leaves = (value: Json | undefined): string[] =>
    typeof value === "object" && value ? Object.values(value).flatMap(leaves) : strings(value);
  if (!isObject(exports) || !Object.keys(exports)[0]?.startsWith(".")) return subpath === "." ? leaves(exports) : [];
  const paths = Object.fromEntries(Object.entries(exports).map(([key, value]) => [key, leaves(value)]));
  return aliasTargets(subpath, { path: "", compilerOptions: {}, paths });
}

/** TypeScript's globs have `*`, `?` and `**`, and a folder stands for all that it holds. */
function globPattern(glob: string): RegExp {
  const wildcards: Record<string, string> = { "**/": "(.*/)?", "**": ".*", "*": "[^/]*", "?": "[^/]" };
  const source = slashed(glob).replace(/\*\*\/?|[*?.+^$(){}[\]|\\]/g, (part) => wildcards[part] ?? `\\${part}`);
  return new RegExp(`^${source}(/|$)`);
}

const slashed = (path: string): string => path.replaceAll(sep, "/");
const strings = (value: Json | undefined): string[] => [value].flat().filter((item) => typeof item === "string");
