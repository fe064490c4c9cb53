import { existsSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { basename, dirname, join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { types } from "node:util";
import { digest } from "../files/digest.ts";
import type { SourceMap } from "../files/source-map.ts";
import { originalOf } from "../files/trace-map.ts";
import { IMPORT_HOOK, OWN_CODE } from "./job.ts";

/** The maps of the bundles loaded on this thread, by the name that stack traces give them. */
const maps = new Map<string, string>();

/** Packages are imported as they are; the project's own files are bundled first. */
export async function loadModule(path: string, dir: string, beforeRunning?: () => void): Promise<unknown> {
  const absolute = resolve(dir, path);
  if (/(^|\/)node_modules\/.*\.[cm]?js$/.test(path)) {
    beforeRunning?.();
    return isCommonJs(absolute) ? requireAsModule(absolute) : import(pathToFileURL(absolute).href);
  }
  const { bundleModule } = await import("./bundle-module.ts");
  const { code, map } = await bundleModule(absolute, dir);
  const name = OWN_CODE + digest(code);
  maps.set(name, map);
  installImportHook();
  beforeRunning?.();
  try {
    return await import(
      `data:text/javascript;base64,${Buffer.from(`${code}\n//# sourceURL=${name}`).toString("base64")}`
    );
  } catch (thrown) {
    if (thrown instanceof Error) thrown.message = thrown.message.replace(/"?data:text\/javascript;[\w,+/=]+"?/g, path);
    noteOrigin(thrown);
    throw thrown;
  }
}

/** By its extension or its package's `type`. */
function isCommonJs(path: string): boolean {
  if (!path.endsWith(".js")) return path.endsWith(".cjs");
  for (let folder = dirname(path); basename(folder) !== "node_modules"; folder = dirname(folder)) {
    const manifest = join(folder, "package.json");
    if (existsSync(manifest)) return !/"type"\s*:\s*"module"/.test(readFileSync(manifest, "utf8"));
  }
  return false;
}

/** `import()` would first scan all of it for the names that it exports, which adds a fifth to loading a compiler. */
function requireAsModule(path: string): object {
  const exported: unknown = createRequire(path)(path);
  if (types.isModuleNamespaceObject(exported)) return exported as object;
  const named = Object.getOwnPropertyDescriptors(Object(exported));
  return Object.defineProperties({}, { ...named, default: { value: exported, enumerable: true } });
}

/** Adds to an error the line of the project's own code that threw it. */
export function noteOrigin(thrown: unknown): void {
  if (!(thrown instanceof Error) || "notes" in thrown) return;
  const [, name = "", line, column] = /(nbob-module-[\w-]+):(\d+):(\d+)/.exec(thrown.stack ?? "") ?? [];
  const map = maps.get(name);
  const original = map && originalOf(JSON.parse(map) as SourceMap, Number(line), Number(column));
  if (original) Object.assign(thrown, { notes: [`thrown at ${original.path}:${original.line}:${original.column}`] });
}

/** A bundle has no place of its own to resolve from, so its computed imports come here. */
function installImportHook(): void {
  const hook = (from: string, specifier: string | URL, options?: ImportCallOptions): Promise<unknown> => {
    const name = String(specifier);
    const url = /^(\.|\/|\w+:)/.test(name) ? new URL(name, from) : pathToFileURL(createRequire(from).resolve(name));
    return import(url.href, options);
  };
  Object.assign(globalThis, { [Symbol.for(IMPORT_HOOK)]: hook });
}
