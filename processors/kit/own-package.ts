// A local install of nBob hoists its engines into the project's node_modules. Those are not the project's own.
import { existsSync, readFileSync, realpathSync } from "node:fs";
import { createRequire } from "node:module";
import { join, resolve } from "node:path";
import { packageFolders, readManifest } from "./load-paths.ts";
import type { AnyContext } from "./stylesheet.ts";

/** The folder of a package that nBob depends on. */
export function bundledFolder(name: string): string | undefined {
  const folders = createRequire(import.meta.filename).resolve.paths(name) ?? [];
  const folder = folders.map((each) => join(each, name)).find((each) => existsSync(join(each, "package.json")));
  return folder && realpathSync(folder);
}

/**
 * The path to `load` if the project has a copy of its own of a package that nBob brings along too.
 * `twin` is the dependency that brings it along, in the same version as itself.
 */
export async function findOwnPackage(name: string, context: AnyContext, twin = name): Promise<string | undefined> {
  for (const folder of packageFolders(context)) {
    const manifest = readManifest(`${folder}/${name}`, context);
    if (!manifest) continue;
    // A copy above the project may be there for something else entirely.
    if (folder.startsWith("../") && !isDeclared(name, context)) return undefined;
    // The twin of the same version gives the same result, and faster.
    const isSame = twin !== name || realpathSync(resolve(context.dir, folder, name)) === bundledFolder(name);
    return isSame && manifest.version === bundledVersion(twin) ? undefined : context.resolve(name);
  }
  return undefined;
}

export async function findOwnSass(context: AnyContext): Promise<string | undefined> {
  return (await findOwnPackage("sass-embedded", context)) ?? findOwnPackage("sass", context, "sass-embedded");
}

function isDeclared(name: string, context: AnyContext): boolean {
  const { dependencies, devDependencies } = readManifest(".", context) ?? {};
  return Object.hasOwn({ ...(dependencies as object), ...(devDependencies as object) }, name);
}

function bundledVersion(name: string): unknown {
  const folder = bundledFolder(name);
  return folder && (JSON.parse(readFileSync(join(folder, "package.json"), "utf8")) as { version: unknown }).version;
}
