// While a module awaits, a browser goes on with those that do not import it. The bundler holds them all back, which
// changes their order and can deadlock, except where a cycle of imports awaits: there it schedules them as a browser does.
// That costs size, so each module that awaits is put in a cycle only if the order would otherwise change.
import type { Plugin, PluginContext } from "rolldown";
import { parseSync } from "../../kit/parse-script.ts";
import { isFunction, type Node, walk } from "../../kit/syntax-tree.ts";
import type { Build } from "../build.ts";
import { FROM_TEXT, quoted } from "../rewriter.ts";

const PARTNER = "\0nbob:cycle:";
const IS_PARTNER = new RegExp(`^${PARTNER}`);

export function topLevelAwait(build: Build): Plugin {
  const { schedules } = build.approach;
  const ids = new Map<string, string>();
  return {
    name: "nbob:top-level-await",
    transform: {
      filter: { id: { exclude: FROM_TEXT }, moduleType: ["js", "jsx", "ts", "tsx"], code: /\bawait\b/ },
      handler(code, id, { moduleType }) {
        if (!awaitsAtTop(code, moduleType as "js")) return null;
        build.awaiting.add(id);
        const partner = PARTNER + build.pathOf(id);
        ids.set(partner, id);
        return schedules ? { code: `${code}\n;import ${quoted(partner)};`, map: null } : null;
      },
    },
    resolveId: schedules
      ? {
          order: "pre",
          filter: { id: IS_PARTNER },
          handler: (id, importer) => (IS_PARTNER.test(importer!) ? ids.get(id) : id),
        }
      : undefined,
    load: schedules
      ? {
          filter: { id: IS_PARTNER },
          handler: (id) => ({ code: `import ${quoted(id)};`, moduleType: "js", moduleSideEffects: "no-treeshake" }),
        }
      : undefined,
    buildEnd(error) {
      if (!error && !schedules && changesOrder(build.awaiting, this)) build.needs.schedules = true;
    },
  };
}

function awaitsAtTop(code: string, lang: "js"): boolean {
  // Within a function such an `await` is an error, or else looks like a name. That shows without the costly tree.
  const mayAwait =
    /\bawait\s*[([`/+-]/.test(code) ||
    parseSync("module", `function f(){${code}\n}`, { lang, sourceType: "module" }).errors.length > 0;
  let isFound = false;
  if (mayAwait) {
    walk(parseSync("module", code, { lang, sourceType: "module" }).program as Node, (node) => {
      isFound ||= node.type === "AwaitExpression" || node.await === true || node.kind === "await using";
      return !isFound && !isFunction(node);
    });
  }
  return isFound;
}

/** False if each module that awaits is only followed by those that wait for it anyway. */
function changesOrder(awaiting: Set<string>, bundler: PluginContext): boolean {
  const infoOf = (id: string): ReturnType<PluginContext["getModuleInfo"]> => bundler.getModuleInfo(id);
  return [...awaiting].some((id) => {
    const chain = new Set([id]);
    for (const link of chain) {
      const { importers, isEntry, dynamicImporters } = infoOf(link)!;
      if (importers.length === 0) continue;
      const [importer] = importers as [string];
      if (importers.length > 1 || isEntry || dynamicImporters.length > 0 || chain.has(importer)) return true;
      if (infoOf(importer)!.importedIds.at(-1) !== link) return true;
      chain.add(importer);
    }
    return false;
  });
}
