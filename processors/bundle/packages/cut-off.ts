// Keeps packages out of the link of the app. Only what can run ahead of the app's modules, unnoticed, is cut off:
// CommonJS, which runs when it is asked for; modules without side effects; and what a lone entry imports first.
import { hash } from "node:crypto";
import { resolve } from "node:path";
import type { Plugin, PluginContext } from "rolldown";
import { isInPackage } from "../../kit/packages.ts";
import { parseSync } from "../../kit/parse-script.ts";
import type { Build, Found } from "../build.ts";
import { STYLESHEET } from "../module-ids.ts";
import { exportName, quoted } from "../rewriter.ts";
import type { Description, Exports } from "./describe.ts";

/** Starts the import by which the app's chunks name a package's entry, until they are pointed at its chunk. */
export const PACKAGE_IMPORT = "nbob-package:";
/** Starts the id of a module that stands in for an entry, where the bundler needs to see one. */
export const STAND_IN = "\0nbob:package:";

const IS_STAND_IN = new RegExp(`^${STAND_IN}`);
const PLAIN_SCRIPT = /(?<!\.svelte)\.[cm]?js$/;
const TAKES_ALL = /\b(import\s*([\w$]+\s*,\s*)?|export\s*)\*/;

/** The name under which a chunk gets the function that runs a CommonJS entry. */
export const loaderOf = (path: string): string => `$_${hash("sha1", path, "hex").slice(0, 7)}`;

export function cutOffPackages(build: Build): Plugin {
  const name = "nbob:packages";
  const { context, approach, packages } = build;
  if (!context.options.packageChunks || approach.isWhole || build.role !== "app") return { name };
  const { takesAll } = packages;
  const answers = new Map<string, Promise<unknown>>();
  const ask = <Answer>(kind: string, path: string): Promise<Answer> => {
    const key = kind + path;
    if (!answers.has(key))
      answers.set(
        key,
        context.delegate(kind, { path }).then((files) => JSON.parse(files![0]!.text)),
      );
    return answers.get(key) as Promise<Answer>;
  };
  const isCandidate = (found: Found | null): found is Found =>
    !!found && !found.external && PLAIN_SCRIPT.test(found.id) && isInPackage(build.pathOf(found.id));

  /** Missing if some are not known until the code runs. */
  const namesOf = async (
    path: string,
    bundler: PluginContext,
    seen = new Set([path]),
  ): Promise<string[] | undefined> => {
    const { names, stars } = await ask<Exports>("packageExports", path);
    const all = new Set(names);
    for (const [specifier, importer] of stars) {
      const found = await bundler.resolve(specifier, resolve(context.dir, importer), { custom: { isLink: true } });
      const target = isCandidate(found) ? build.pathOf(found.id) : undefined;
      if (!target || !(await ask<Description>("packageEntry", target)).isModule) return undefined;
      const more = seen.has(target) ? [] : await namesOf(target, bundler, seen.add(target));
      if (!more) return undefined;
      for (const other of more) if (other !== "default") all.add(other);
    }
    return [...all];
  };

  build.cutOff = async (found, importer, kind, bundler) => {
    if (!isCandidate(found)) return found;
    const path = build.pathOf(found.id);
    const { isModule, isPure, namespaces } = await ask<Description>("packageEntry", path);
    if (!isModule) {
      packages.commonJs.add(path);
      return { id: `${STAND_IN}${path}`, moduleSideEffects: !isPure };
    }
    if (isPure && namespaces.length > 0 && !approach.shared?.includes(path)) {
      if (namespaces.includes("default") || approach.kept?.includes(path)) return found;
      packages.namespaces.set(path, namespaces);
    }
    if (!isPure && !packages.first.includes(path) && !approach.shared?.includes(path)) return found;
    packages.hasLate ||= !packages.first.includes(path);
    const isPlain = !takesAll.has(importer) || (!takesAll.get(importer) && approach.namespaces?.includes(path));
    if (kind === "import-statement" && isPlain)
      return { id: PACKAGE_IMPORT + path, external: true, moduleSideEffects: false };
    return (await namesOf(path, bundler)) ? { id: STAND_IN + path, moduleSideEffects: false } : found;
  };

  return {
    name,
    async buildStart() {
      const entry = build.entries.length === 1 ? context.readSync(build.entries[0]!.path) : undefined;
      const parsed = entry && parseSync(entry.path, entry.text);
      for (const { start, end, moduleRequest, entries } of parsed?.module.staticImports ?? []) {
        if (STYLESHEET.test(moduleRequest.value) || (entries.length > 0 && entries.every((it) => it.isType))) continue;
        if (parsed!.module.staticExports.some((it) => it.start < start)) break;
        // TypeScript drops an import whose names are only types.
        const isKept =
          entries.length === 0 ||
          !/\.[cm]?tsx?$/.test(entry!.path) ||
          entries.some(({ localName }) => isUsedAsValue(localName.value, entry!.text.slice(end)));
        const found = await this.resolve(moduleRequest.value, resolve(context.dir, entry!.path), {
          custom: { isLink: true },
        });
        if (!isCandidate(found) || !isKept) break;
        packages.first.push(build.pathOf(found.id));
      }
    },
    // Which names the app takes from a namespace shows only if the bundler knows all that there are.
    transform: {
      filter: { code: TAKES_ALL },
      handler: (code, id) => {
        const passesOn = /\bexport\s*\*/.test(code);
        const namespaces = [...code.matchAll(/\*\s*as\s+([\w$]+)/g)].map(([, it]) => it!.replaceAll("$", "\\$"));
        // Without a member access there is nothing to shake out.
        if (
          passesOn ||
          namespaces.some(
            (it) => new RegExp(`\\b${it}\\s*(\\??\\.|\\[)|\\}\\s*=\\s*${it}\\b`).test(code) || it.startsWith("\\"),
          )
        )
          takesAll.set(id, passesOn);
      },
    },
    load: {
      filter: { id: IS_STAND_IN },
      async handler(id) {
        const path = id.slice(STAND_IN.length);
        if (packages.commonJs.has(path)) return { code: `module.exports = ${loaderOf(path)}();`, moduleType: "js" };
        const names = (await namesOf(path, this))!.map(exportName);
        return { code: `export { ${names.join(", ")} } from ${quoted(PACKAGE_IMPORT + path)};`, moduleType: "js" };
      },
    },
    resolveId: {
      order: "pre",
      filter: { id: new RegExp(`^${PACKAGE_IMPORT}`) },
      handler: (id) => ({ id, external: true, moduleSideEffects: false }),
    },
  };
}

const isUsedAsValue = (name: string, code: string): boolean =>
  new RegExp(`(?<![\\w$.]|:\\s*)${name.replaceAll("$", "\\$")}\\s*([(.]|/?>)`).test(code);
