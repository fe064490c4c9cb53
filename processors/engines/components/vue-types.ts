// Vue makes props out of imported types, and asks TypeScript where an alias or a package leads. Answering in its place
// tracks each look, spares loading TypeScript, and works with the releases of it that have no JavaScript API.
import { readFileSync, statSync } from "node:fs";
import { posix, resolve } from "node:path";
import type * as Sfc from "vue/compiler-sfc";
import type { Json, JsonObject } from "../../../lib/processor.ts";
import { findPackage, isInPackage, splitSpecifier } from "../../kit/packages.ts";
import { toProjectPath } from "../../kit/paths.ts";
import type { AnyContext } from "../../kit/stylesheet.ts";
import { aliasTargets, tsconfigOf } from "../../kit/tsconfig.ts";

type Files = NonNullable<Sfc.SFCScriptCompileOptions["fs"]>;

const ENDINGS = [".ts", ".tsx", ".d.ts", ".d.mts", ".d.cts", "/index.ts", "/index.tsx", "/index.d.ts"];

/** The compiler keeps what it is given once, so that has to lead to the job that is running. */
let current: AnyContext;

const typescript = {
  findConfigFile: (): undefined => undefined,
  resolveModuleName(specifier: string, importer: string): object {
    const path = findTypes(specifier, toProjectPath(importer, current), current);
    return { resolvedModule: path && { resolvedFileName: resolve(current.dir, current.realPath(path)) } };
  },
};

/** Runs `compile` with the files that it may read types from. */
export function withTypes<Result>(sfc: typeof Sfc, context: AnyContext, compile: (files: Files) => Result): Result {
  current = context;
  sfc.registerTS?.(() => typescript as never);
  const read = new Set<string>();
  // The types of packages are large, so the compiler may keep them. The worker sees those reads, for all its jobs.
  const files: Files = {
    fileExists: (path) =>
      isInPackage(path) ? statSync(path, { throwIfNoEntry: false })?.isFile() === true : context.probe(path) === "file",
    readFile: (path) =>
      isInPackage(path) ? readFileSync(path, "utf8") : read.add(path) && context.readSync(path)?.text,
  };
  try {
    return compile(files);
  } finally {
    for (const path of read) sfc.invalidateTypeCache(path);
  }
}

function findTypes(specifier: string, importer: string, context: AnyContext): string | undefined {
  const withEnding = (path: string): string | undefined =>
    [
      ...ENDINGS.map((it) => path.replace(/\.[cm]?jsx?$/, "") + it),
      ...(/\.([cm]?tsx?|vue)$/.test(path) ? [path] : []),
    ].find((it) => context.probe(it) === "file");
  const first = (paths: string[]): string | undefined => paths.map(withEnding).find(Boolean);
  if (specifier.startsWith(".")) return withEnding(posix.join(posix.dirname(importer), specifier));
  const tsconfig = tsconfigOf(importer, context);
  const aliased = tsconfig && first(aliasTargets(specifier, tsconfig));
  if (aliased) return aliased;

  const [name, subpath] = splitSpecifier(specifier);
  const inPackage = (packageName: string): string | undefined => {
    const { root = "", manifest } = findPackage(packageName, context, posix.dirname(importer)) ?? {};
    const { exports, types = manifest?.typings ?? manifest?.main } = manifest ?? {};
    const named = [...exported(exports, `.${subpath}`), subpath || String(types ?? "index")];
    return manifest && first(named.map((path) => posix.join(root, path)));
  };
  return inPackage(name) ?? inPackage(`@types/${name.replace(/^@(.*)\//, "$1__")}`);
}

/** What a package's `exports` gives for a subpath, under the conditions that TypeScript goes by. */
function exported(value: Json | undefined, subpath: string): string[] {
  if (typeof value === "string") return [value];
  return Object.entries(Object(value) as JsonObject).flatMap(([key, inner]) => {
    if (!key.startsWith(".")) return /^(types|import|default|\d+)$/.test(key) ? exported(inner, subpath) : [];
    const [head, tail] = key.split("*") as [string, string?];
    if (tail === undefined) return key === subpath ? exported(inner, subpath) : [];
    const middle = subpath.slice(head.length, subpath.length - tail.length);
    return head + middle + tail === subpath ? exported(inner, subpath).map((it) => it.replace("*", middle)) : [];
  });
}
