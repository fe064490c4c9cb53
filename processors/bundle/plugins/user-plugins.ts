import { isAbsolute, posix } from "node:path";
import type { Plugin, PluginContext, SourceDescription } from "rolldown";
import type { File } from "../../../lib/processor.ts";
import { isCompiledFirst, testFor } from "../../engines/rollup/hook-filters.ts";
import type { Call } from "../../engines/rollup/plan-plugins.ts";
import type { Answer, Module, Question, Target } from "../../engines/rollup/run-plugins.ts";
import type { Build } from "../build.ts";
import type { StyleBundler } from "../bundle-styles.ts";
import { INTERNAL, STYLESHEET } from "../module-ids.ts";
import { planOfPlugins } from "../subjobs.ts";

export type UserPlugins = Record<"first" | "last", Plugin>;

type Asked = Question extends infer Each ? (Each extends Question ? Omit<Each, "dir"> : never) : never;

const EMITTED = /import\.meta\.ROLL(?:UP|DOWN)_FILE_URL_([\da-f]{16})|__VITE_ASSET__([\da-f]{16})__/g;

const withoutQuery = (id: string): string => id.replace(/\?[^/\\]*$/, "");

/**
 * Hands the bundler's questions to the plugins of the config, as cached jobs. As in Vite, the transforms that ask to
 * come `first` see a component as it was written, and the `last` see the script that it became.
 */
export async function userPlugins(build: Build, styles: StyleBundler): Promise<UserPlugins> {
  const plan = await planOfPlugins(build.context);
  if (!plan) return { first: { name: "nbob:plugins-first" }, last: { name: "nbob:plugins-last" } };
  const { context } = build;
  Object.assign(build.define, plan.define);
  /** What a job answered ahead of the question: modules by id, and targets by importer and specifier. */
  const modules = new Map<string, Module>();
  const targets = new Map<string, Target>();
  const assets = new Map<string, File>();

  const filterOf = (...calls: Call[]): { id: { include?: RegExp[]; exclude: RegExp } } | undefined => {
    const lists = plan.hooks.filter(({ call }) => calls.includes(call)).map(({ id }) => id.include);
    const include = lists.some(({ length }) => length === 0) ? undefined : lists.flat().map((it) => new RegExp(...it));
    return lists.length > 0 ? { id: { include, exclude: INTERNAL } } : undefined;
  };

  const tests = plan.hooks.map(({ call, id, code }) => ({ call, id: testFor(id), code: testFor(code) }));
  /** `code` is left out where the plugins will see other code. */
  const mayTransform = (phases: Call[], id: string, code: string | undefined): boolean =>
    tests.some((it) => phases.includes(it.call) && it.id(id) && (code === undefined || it.code(code)));

  const ask = async (question: Asked): Promise<Answer | undefined> => {
    const subject = question.hook === "resolveId" ? `${question.id} from ${question.importer}` : question.id;
    const hook = question.hook === "transform" ? `transform (${question.phases.join(", ")})` : question.hook;
    const path = `${hook} ${subject.replaceAll(context.dir, ".").replaceAll("\0", "")}`;
    const [answer, ...emitted] =
      (await context.delegate("plugins", { path, text: JSON.stringify({ ...question, dir: context.dir }) })) ?? [];
    for (const asset of emitted) assets.set(posix.dirname(asset.path), asset);
    return answer && (JSON.parse(answer.text) as Answer);
  };

  const sourceOf = ({ code, map, ...rest }: Module, id: string, bundler: PluginContext): SourceDescription => {
    const linked = code.replace(EMITTED, (whole, bare?: string, quoted?: string) => {
      const asset = assets.get((bare ?? quoted)!);
      if (!asset) return whole;
      const { name, ext } = posix.parse(asset.path);
      const fileName = `${name.replace(/[^\w.-]/g, "_")}-${asset.path.slice(0, 8)}${ext}`;
      build.add({ path: `${build.folder}/${fileName}`, bytes: asset.bytes, map: null });
      const url = `import.meta.ROLLUP_FILE_URL_${bundler.emitFile({ type: "asset", fileName, source: "" })}`;
      return bare ? url : `" + ${url} + "`;
    });
    return { ...rest, code: linked, map: map && { ...map, sources: [id] } };
  };

  const transform = (phases: Call[]): Plugin["transform"] => {
    const filter = filterOf(...phases);
    return (
      filter && {
        filter,
        async handler(code, id, { moduleType }) {
          // Stylesheets come here as scripts. Plugins have had their text.
          if (STYLESHEET.test(withoutQuery(id))) return null;
          if (!mayTransform(phases, id, isCompiledFirst(phases, moduleType) ? undefined : code)) return null;
          const answer = await ask({ hook: "transform", id, phases, code, moduleType });
          if (!answer) return styles.moduleOf(id, undefined);
          for (const [specifier, target] of Object.entries(answer.imports ?? {}))
            targets.set(`${id} ${specifier}`, target);
          if (!answer.module) return null;
          build.compiled.set(id, undefined);
          // What a plugin makes of data, such as JSON, is a script.
          const isData = !/^[jt]sx?$/.test(moduleType) && !/^\s*[[{]/.test(answer.module.code);
          return {
            ...sourceOf(answer.module, id, this),
            moduleType: answer.module.moduleType ?? (isData ? "js" : moduleType),
          };
        },
      }
    );
  };

  const transformStyles: StyleBundler["transform"] = async (path, code, phase) => {
    const id = `${context.dir}/${path}`;
    if (!mayTransform([phase], id, code)) return code;
    return (await ask({ hook: "transform", id, phases: [phase], code, moduleType: "css" }))?.module?.code ?? code;
  };

  if (filterOf("pre", "normal")) styles.transform = transformStyles;

  const [resolveFilter, loadFilter] = [filterOf("resolveId"), filterOf("load")];
  const first: Plugin = {
    name: "nbob:plugins-first",
    resolveId: resolveFilter && {
      filter: resolveFilter,
      async handler(id, importer) {
        if (!importer || INTERNAL.test(importer)) return null;
        const { module, ...target } = targets.get(`${importer} ${id}`) ??
          (await ask({ hook: "resolveId", id, importer }))?.target ?? { id: "" };
        if (module && !modules.has(target.id)) modules.set(target.id, module);
        return target.id ? target : null;
      },
    },
    load: loadFilter && {
      filter: loadFilter,
      async handler(id) {
        const answer = modules.has(id) ? { module: modules.get(id) } : await ask({ hook: "load", id });
        if (!answer) return styles.moduleOf(id, undefined);
        if (!answer.module) return null;
        if (isAbsolute(id)) build.copied.add(build.pathOf(withoutQuery(id)));
        if (STYLESHEET.test(withoutQuery(id))) return styles.load(id, answer.module.code);
        return {
          ...sourceOf(answer.module, id, this),
          moduleType: answer.module.moduleType ?? /\.[cm]?([jt]sx?)$/.exec(withoutQuery(id))?.[1] ?? "js",
        };
      },
    },
    transform: transform(["pre"]),
  };
  return { first, last: { name: "nbob:plugins-last", transform: transform(["normal", "post"]) } };
}
