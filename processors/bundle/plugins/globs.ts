import { posix } from "node:path";
import type { Plugin } from "rolldown";
import { relativePath } from "../../kit/paths.ts";
import type { Node } from "../../kit/syntax-tree.ts";
import type { Build } from "../build.ts";
import { escape, findFiles, matches } from "../find-files.ts";
import { exportName, type Module, quoted, rewriter, valueOf } from "../rewriter.ts";
import { aliasedPath, specifierOf } from "./resolution.ts";

interface GlobOptions {
  eager?: boolean;
  import?: string;
  query?: string | Record<string, string | boolean>;
  as?: string;
  base?: string;
  exhaustive?: boolean;
}

const OPTION_NAMES = ["eager", "import", "query", "as", "base", "exhaustive"];

/** Turns `import.meta.glob` into an object of imports. The bundler's own plugin does not say which folders it read. */
export const globs = (build: Build): Plugin =>
  rewriter("globs", /import\.meta\s*\.glob/, build, (module) => {
    const uses = [...module.metaUses("glob"), ...module.metaUses("globEager")];
    for (const [member, call, outer] of uses) {
      if (call?.callee !== member) continue;
      const patterns = [valueOf(call!.arguments[0])].flat();
      const given = (call!.arguments[1] ? valueOf(call!.arguments[1]) : {}) as GlobOptions | undefined;
      const options = { eager: member!.property.name === "globEager", ...given };
      const fault = faultIn(patterns, given);
      const files = fault ?? filesOf(patterns as string[], options, module, build);
      if (typeof files === "string") build.error(files, module.placeOf(call!));
      else expand(call!, files, options, module, outer?.callee && module.textOf(outer.callee) === "Object.keys");
    }
  });

function faultIn(patterns: unknown[], options: GlobOptions | undefined): string | undefined {
  if (patterns.some((it) => typeof it !== "string") || !options || Object.values(options).includes(undefined))
    return "import.meta.glob takes only literals, since it is expanded before the code runs";
  const unknown = Object.keys(options).find((name) => !OPTION_NAMES.includes(name));
  return unknown && `import.meta.glob has no option "${unknown}"; it has ${OPTION_NAMES.join(", ")}`;
}

/** Gives each file's path by its key, or says what is wrong. */
function filesOf(patterns: string[], options: GlobOptions, module: Module, build: Build): Map<string, string> | string {
  const { root } = build.site;
  const ownFolder = posix.dirname(module.path);
  const base = posix.join(options.base?.startsWith("/") ? root : ownFolder, options.base ?? ".");
  const [found, excluded] = [new Set<string>(), [] as string[]];
  for (const written of patterns) {
    const pattern = written.replace(/^!/, "");
    const from = /^\.\.?\//.test(pattern) ? base : /^(\/|\*\*)/.test(pattern) ? root : ".";
    const local = /^(\.{0,2}\/|\*\*)/.test(pattern) ? pattern : aliasedPath(pattern, module.path, build);
    if (local === undefined) return `The pattern ${pattern} must start with "./", "../", "/" or an alias`;
    if (pattern !== written) excluded.push(pattern.startsWith("**") ? pattern : posix.join(escape(from), local));
    else for (const path of findFiles(from, local, build, options.exhaustive)) found.add(path);
  }
  const isRelative = options.base !== undefined || patterns.every((pattern) => /^[.!]/.test(pattern));
  const keyOf = (path: string): string =>
    isRelative
      ? relativePath(`${base}/_`, path).replace(/^(?!\.\.\/)/, "./")
      : relativePath(`${root}/_`, path).replace(/^(?!\.\.\/)/, "/");
  const kept = [...found].filter((path) => path !== module.path && !excluded.some((it) => matches(path, it)));
  return new Map(kept.toSorted().map((path) => [keyOf(path), path]));
}

function expand(call: Node, files: Map<string, string>, options: GlobOptions, module: Module, onlyKeys: boolean): void {
  const { eager, as, query = as ?? "" } = options;
  const name = options.import ?? (as === "raw" || as === "url" ? "default" : "*");
  const pairs = (): string[] =>
    Object.entries(query).map(([key, value]) => (value === true || value === "" ? key : `${key}=${value}`));
  const suffix = (typeof query === "string" ? query : pairs().join("&")).replace(/^\??(?=.)/, "?");
  const properties = [...files].map(([key, path], index) => {
    const specifier = quoted(specifierOf(module.path, path) + suffix);
    let value = `() => import(${specifier})${name === "*" ? "" : `.then((module) => module[${quoted(name)}])`}`;
    if (onlyKeys) value = "0";
    else if (eager) {
      value = `$glob${call.start}_${index}`;
      module.prepend(
        `import ${name === "*" ? `* as ${value}` : `{ ${exportName(name)} as ${value} }`} from ${specifier};`,
      );
    }
    return `${quoted(key)}: ${value}`;
  });
  // A call, since an object or a parenthesis at the start of a line would mean something else.
  module.replace(call, `/* @__PURE__ */ Object.assign({ ${properties.join(", ")} })`);
}
