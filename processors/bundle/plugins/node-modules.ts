// Packages that are written for Node and browsers alike ask for things that a browser lacks, behind a check.
import { builtinModules } from "node:module";
import type { Plugin } from "rolldown";
import { isInPackage } from "../../kit/packages.ts";
import { isFunction, type Node } from "../../kit/syntax-tree.ts";
import type { Build } from "../build.ts";
import { Module } from "../rewriter.ts";

const BUILT_IN = new RegExp(`^(node:.*|(${builtinModules.join("|")}))$`);
const STAND_IN = "\0nbob:node:";

/** A Node built-in that no package replaces is an empty object, or throws if the code is ready for that. */
export function nodeModules(build: Build): Plugin {
  const unguarded: [id: string, importer: string, specifier: string][] = [];
  return {
    name: "nbob:node-modules",
    resolveId: {
      filter: { id: BUILT_IN },
      async handler(specifier, importer, { kind }) {
        const name = specifier.replace(/^node:/, "");
        if (!importer) return null;
        build.tracker.package(name, importer);
        const found = await this.resolve(name, importer, { kind, custom: { nbob: true } });
        if (found && !found.external) return found;
        const guard = guardOf(specifier, importer, build);
        if (guard === "try") return { id: `${STAND_IN}${name}:throws` };
        if (!guard && !isInPackage(importer)) return null;
        if (!guard) unguarded.push([STAND_IN + name, importer, specifier]);
        return { id: STAND_IN + name, moduleSideEffects: false };
      },
    },
    load: {
      // oxlint-disable-next-line no-control-regex -- the bundler's mark for a module that is no file
      filter: { id: /^\0nbob:node:/ },
      handler: (id) =>
        id.endsWith(":throws")
          ? `throw new Error("Browsers have no module ${id.split(":")[2]}"); module.exports = {};`
          : "module.exports = {};",
    },
    generateBundle(_, bundle) {
      if (unguarded.length === 0) return;
      const kept = new Set(Object.values(bundle).flatMap((item) => (item.type === "chunk" ? item.moduleIds : [])));
      for (const [id, path, near] of unguarded) {
        const fix = "If the code that uses it runs, give a replacement in make:js:bundle.alias.";
        if (kept.has(id) && kept.has(path))
          build.warn(`"${near}" is a module of Node, so it is empty here`, {
            path,
            near: quotedIn(path, near, build),
            fix,
          });
      }
    },
  };
}

function quotedIn(path: string, specifier: string, { context }: Build): string {
  return context.readSync(path)?.text.includes(`"${specifier}"`) ? `"${specifier}"` : `'${specifier}'`;
}

/** The weakest protection among a module's requests for a name: a `try` block, or a place that may never run. */
export function guardOf(specifier: string, importer: string, build: Build): "try" | "condition" | undefined {
  const text = build.context.readSync(importer)?.text ?? "";
  const module = new Module(importer, importer, text, /\.[cm]?(tsx?)$/.exec(importer)?.[1] === "ts" ? "ts" : "tsx");
  const guards = [...text.matchAll(new RegExp(`["'\`]${specifier.replace(/\W/g, "\\$&")}["'\`]`, "g"))].flatMap(
    ({ 0: found, index }) => {
      const [, request, ...around] = module.nodesAround({ start: index, end: index + found.length });
      if (!request?.source && request?.callee?.name !== "require") return [];
      const inner = around.slice(0, around.some(isFunction) ? around.findIndex(isFunction) : undefined);
      const isCaught = (node: Node, at: number): boolean =>
        (node.type === "TryStatement" && node.block === inner[at - 1]) || node.property?.name === "catch";
      if (inner.some(isCaught)) return ["try" as const];
      return [
        around.some((it) => isFunction(it) || /^(If|Conditional|Logical|Switch|Try)/.test(it.type))
          ? ("condition" as const)
          : undefined,
      ];
    },
  );
  return guards.length === 0 || guards.includes(undefined)
    ? undefined
    : guards.includes("condition")
      ? "condition"
      : "try";
}
