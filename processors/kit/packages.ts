// Finds and loads the project's own packages. Every look goes through the job's context, so it is tracked.
import { existsSync, readFileSync, realpathSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join, posix, resolve } from "node:path";
import type { Context, JsonObject } from "../../lib/processor.ts";
import { toProjectPath } from "./paths.ts";

type Reader = Pick<Context<unknown>, "dir" | "probe" | "readSync">;
type Loader = Reader & Pick<Context<unknown>, "resolve" | "load">;

export interface Package {
  /** The project path of its folder, with links not followed. */
  root: string;
  manifest: JsonObject;
}

/** Whether a path lies in an installed package, and so is not the user's own. */
export const isInPackage = (path: string): boolean => /(^|[\\/])(node_modules|bower_components)[\\/]/.test(path);

/** `@scope/name/a.js` gives `@scope/name` and `/a.js`. */
export function splitSpecifier(specifier: string): [name: string, subpath: string] {
  const [name] = /^(@[^/]+\/)?[^/]*/.exec(specifier)!;
  return [name, specifier.slice(name.length)];
}

/** The `node_modules` folders that Node would search from a folder, nearest first. */
export function packageFolders(context: Reader, from = "."): string[] {
  const folders: string[] = [];
  for (let folder = resolve(context.dir, from); ; folder = dirname(folder)) {
    const path = toProjectPath(join(folder, "node_modules"), context);
    if (context.probe(path) === "folder") folders.push(path);
    if (dirname(folder) === folder) return folders;
  }
}

/** The `package.json` in a folder, if there is one. A broken one is empty. */
export function readManifest(root: string, context: Reader): JsonObject | undefined {
  const text = context.readSync(`${root}/package.json`)?.text;
  try {
    return text === undefined ? undefined : Object(JSON.parse(text));
  } catch {
    return {};
  }
}

/** An installed package, as seen from a folder. Unlike `context.resolve`, this ignores its `exports`. */
export function findPackage(name: string, context: Reader, from = "."): Package | undefined {
  for (const folder of packageFolders(context, from)) {
    const manifest = readManifest(`${folder}/${name}`, context);
    if (manifest) return { root: `${folder}/${name}`, manifest };
  }
  return undefined;
}

/** The script behind the command that has its package's name. */
export function commandOf(name: string, { root, manifest: { bin } }: Package): string | undefined {
  const script = typeof bin === "string" ? bin : (Object(bin) as Record<string, string>)[name];
  return script && posix.join(root, script);
}

/** Whether the project's own `package.json` lists a package. */
export function isDeclared(name: string, context: Reader): boolean {
  const { dependencies, devDependencies } = readManifest(".", context) ?? {};
  return Object.hasOwn({ ...(dependencies as object), ...(devDependencies as object) }, name);
}

/** The exports of what `context.resolve` found, whether it is CommonJS or not. */
export async function loadExports<Exports>(path: string, context: Pick<Loader, "load">): Promise<Exports> {
  const module = await context.load<{ default?: Exports }>(path);
  return module.default ?? (module as Exports);
}

/** The folder of a package that nBob itself depends on. */
export function bundledFolder(name: string): string | undefined {
  const folders = createRequire(import.meta.filename).resolve.paths(name) ?? [];
  const folder = folders.map((each) => join(each, name)).find((each) => existsSync(join(each, "package.json")));
  return folder && realpathSync(folder);
}

/**
 * The path to `load` if the project has its own copy of a package that nBob brings along too. A local install of
 * nBob hoists its engines into the project's `node_modules`, and those do not count.
 * `twin` is the dependency of nBob that does the same job, and has the same version numbers.
 */
export async function findOwnPackage(name: string, context: Loader, twin = name): Promise<string | undefined> {
  const found = findPackage(name, context);
  // A copy above the project may be there for something else entirely.
  if (!found || (found.root.startsWith("../") && !isDeclared(name, context))) return undefined;
  // The twin of the same version gives the same result, and faster.
  const isSame = twin !== name || realpathSync(resolve(context.dir, found.root)) === bundledFolder(name);
  return isSame && found.manifest.version === bundledVersion(twin) ? undefined : context.resolve(name);
}

export async function findOwnSass(context: Loader): Promise<string | undefined> {
  const embedded = await findOwnPackage("sass-embedded", context);
  // Before 1.45 it had another API, so nBob's own compiler takes over.
  const minor = /^1\.(\d+)/.exec(String(findPackage("sass", context)?.manifest.version))?.[1];
  return embedded ?? (Number(minor) < 45 ? undefined : findOwnPackage("sass", context, "sass-embedded"));
}

function bundledVersion(name: string): unknown {
  const folder = bundledFolder(name);
  return folder && (JSON.parse(readFileSync(join(folder, "package.json"), "utf8")) as { version: unknown }).version;
}
