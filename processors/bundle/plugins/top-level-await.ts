// While a module awaits, a browser goes on with those that do not import it. The bundler holds them all back, which
// changes their order and can deadlock, except where a cycle of imports awaits: there it schedules them as a browser does.
// That costs size, so each module that awaits is put in a cycle only if the order would otherwise change.
import type { Plugin, PluginContext } from "rolldown";
import { parseSync, transform } from "../../kit/parse-script.ts";
import { isFunction, type Node, walk } from "../../kit/syntax-tree.ts";
import type { Build } from "../build.ts";
import { isGenerated, SCRIPT_TYPES } from "../module-ids.ts";
import { quoted } from "../rewriter.ts";

const PARTNER = "\0nbob:cycle:";
const IS_PARTNER = new RegExp(`^${PARTNER}`);
/** The transformer ends the process if it has to point beyond column 65,535, and a character may take several. */
const MAX_WARNING_COLUMN = 16_000;

export function topLevelAwait(build: Build): Plugin {
  const { schedules } = build.approach;
  const ids = new Map<string, string>();
  const suspects = new Map<string, () => Promise<boolean>>();
  const checkSuspects = async (bundler: PluginContext): Promise<void> => {
    await Promise.all([...suspects].map(async ([id, awaits]) => (await awaits()) && build.awaiting.add(id)));
    if (changesOrder(build.awaiting, bundler)) build.needs.schedules = true;
  };
  return {
    name: "nbob:top-level-await",
    transform: {
      filter: { moduleType: SCRIPT_TYPES, code: /\bawait\b/ },
      async handler(code, id, { moduleType }) {
        if (isGenerated(id)) return null;
        const awaits = (): Promise<boolean> => awaitsAtTop(code, moduleType as "js");
        if (!schedules) return void suspects.set(id, awaits);
        if (!(await awaits())) return null;
        build.awaiting.add(id);
        const partner = PARTNER + build.pathOf(id);
        ids.set(partner, id);
        return { code: `${code}\n;import ${quoted(partner)};`, map: null };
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
      if (!error && suspects.size > 0) build.meanwhile(() => checkSuspects(this));
    },
  };
}

async function awaitsAtTop(code: string, lang: "js"): Promise<boolean> {
  // The transformer warns of one for an old target, without the costly tree and on a thread of its own. It misses loops.
  const options = { lang, sourceType: "module", target: "chrome88", tsconfig: false } as const;
  const isTooWide = code.split("\n").some((line) => line.lastIndexOf("await") > MAX_WARNING_COLUMN);
  const warnings = isTooWide ? [] : (await transform("module", code, options)).warnings;
  let isFound = warnings.some(({ message }) => message.includes("Top-level await"));
  if (isTooWide || (!isFound && /\bfor\s+await\b/.test(code))) {
    walk(parseSync("module", code, options).program as Node, (node) => {
      isFound ||= node.await === true || node.type === "AwaitExpression" || node.kind === "await using";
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
