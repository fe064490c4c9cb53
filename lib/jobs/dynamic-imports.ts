// Code that the project's own modules load by a computed name, which no bundler can see coming.
import { createRequire } from "node:module";
import { sep } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { PACKAGE_DIR } from "../package.ts";

export const IMPORT_HOOK = "nbob.import";

const imported = new Set<string>();

/** A bundle has no place of its own to resolve from, so its computed imports come here. */
export function installImportHook(): void {
  const hook = (from: string, specifier: string | URL, options?: ImportCallOptions): Promise<unknown> => {
    const name = String(specifier);
    const url = /^(\.|\/|\w+:)/.test(name) ? new URL(name, from) : pathToFileURL(createRequire(from).resolve(name));
    if (url.protocol === "file:") imported.add(fileURLToPath(url));
    return import(url.href, options);
  };
  Object.assign(globalThis, { [Symbol.for(IMPORT_HOOK)]: hook });
}

/** The files, other than those of packages, that this thread has loaded so. Any job on it may be using them. */
export function dynamicallyLoaded(): string[] {
  const required = Object.keys(createRequire(import.meta.url).cache);
  const isForeign = (path: string): boolean =>
    path.includes(`${sep}node_modules${sep}`) || path.startsWith(`${PACKAGE_DIR}${sep}dist${sep}`);
  return [...imported, ...required].filter((path) => !isForeign(path));
}
