// The jobs that turn one file into a module. Each is cached on its own, so the bundle's job only links their results.
import type { Context, Delegating, File, Output, Subjob } from "../../lib/processor.ts";
import type { Compiled, Compiler, JsxFramework } from "../engines/components/compiler.ts";

import type { SveltePlan } from "../engines/components/svelte.ts";
import type { VuePlan } from "../engines/components/vue.ts";
import type { StylePlan } from "../engines/compile-stylesheet.ts";
import type { PluginSetup } from "../engines/rollup/load-plugins.ts";
import type { PluginPlan } from "../engines/rollup/plan-plugins.ts";
import { lazy } from "../kit/lazy.ts";
import { type BundleOptions, hasPlugins } from "./options.ts";

const compilers = lazy(() => import("../engines/components/compiler.ts"));
const styles = lazy(() => import("../engines/compile-stylesheet.ts"));
const cssModules = lazy(() => import("../engines/css-modules.ts"));
const vueEngine = lazy(() => import("../engines/components/vue.ts"));
const svelteEngine = lazy(() => import("../engines/components/svelte.ts"));
const jsxEngine = lazy(() => import("../engines/components/jsx.ts"));
const pluginPlanner = lazy(() => import("../engines/rollup/plan-plugins.ts"));
const pluginLoader = lazy(() => import("../engines/rollup/load-plugins.ts"));
const pluginRunner = lazy(() => import("../engines/rollup/run-plugins.ts"));

type Kind<Prepared> = Subjob<BundleOptions, Prepared>;
type Missing<Plan> = Omit<Plan, "compiler"> & { compiler: Compiler | undefined };

const SVELTE_CONFIGS = ["js", "mjs", "cjs", "ts", "mts"].map((extension) => `svelte.config.${extension}`);

const planStyles = async (context: Context<BundleOptions>): Promise<StylePlan> =>
  (await styles()).planStyles(context.options.cssModules, context);

const outputsOf = async (compiled: Compiled | undefined): Promise<Output[] | undefined> =>
  compiled && (await compilers()).outputsOf(compiled);

function notInstalled(name: string, { path }: File, context: Context<unknown, unknown>): undefined {
  context.error(`This component needs ${name}, which is not installed`, { path, fix: `Run npm install ${name}` });
}

const stylesheet: Kind<StylePlan> = {
  prepare: planStyles,
  isolated: ({ prepared }) => prepared.loadsOwnCode,
  async each(file, context) {
    const sheet = await (await styles()).compileStylesheet(file, context.prepared, context);
    return outputsOf(sheet && { sheets: [{ ...sheet, kind: "global" }] });
  },
};

const cssModule: Kind<StylePlan> = {
  ...stylesheet,
  cost: 2,
  warmsUp: true,
  each: async (file, context) =>
    outputsOf(await (await cssModules()).compileCssModule(file, context.prepared, context)),
};

const vue: Kind<Missing<VuePlan> & { setup: PluginSetup | undefined }> = {
  async prepare(context) {
    const { findCompiler, findJsxCompiler } = await compilers();
    const compiler = findCompiler("vue/compiler-sfc", context) ?? findCompiler("@vue/compiler-sfc", context);
    const listed = await planOfPlugins(context);
    const setup = listed?.hasVue ? { entries: listed.entries, site: listed.site } : undefined;
    return { compiler, setup, jsx: findJsxCompiler("vue", context), styles: await planStyles(context) };
  },
  // As a function, so that `prepare` needs no worker.
  isolated: () => true,
  warmsUp: true,
  async each(file, context) {
    const { compiler, setup, ...plan } = context.prepared;
    if (!compiler) return notInstalled("vue", file, context);
    if (compiler.version.startsWith("2.")) {
      const fix = "Run npm install vue@3";
      return context.error(`nBob compiles components for Vue 3, and this project has ${compiler.version}`, { fix });
    }
    const options = setup ? await (await pluginLoader()).vueOptionsOf(setup, context) : {};
    return outputsOf(await (await vueEngine()).compileVue(file, { ...plan, compiler }, options, context));
  },
};

const svelte: Kind<Missing<SveltePlan>> = {
  async prepare(context) {
    const name = SVELTE_CONFIGS.find((path) => context.probe(path));
    const compiler = (await compilers()).findCompiler("svelte/compiler", context);
    return { compiler, config: name && (await context.resolve(`./${name}`)), styles: await planStyles(context) };
  },
  isolated: () => true,
  warmsUp: true,
  async each(file, context) {
    const { compiler, ...plan } = context.prepared;
    if (!compiler) return notInstalled("svelte", file, context);
    return outputsOf(await (await svelteEngine()).compileSvelte(file, { ...plan, compiler }, context));
  },
};

const jsx = (framework: JsxFramework): Kind<{ compiler: Compiler | undefined }> => ({
  prepare: async (context) => ({ compiler: (await compilers()).findJsxCompiler(framework, context) }),
  isolated: () => true,
  warmsUp: true,
  async each({ path, text }, context) {
    const source = { path, text, lang: path.slice(-3) };
    const script = await (await jsxEngine()).compileJsx(source, framework, context.prepared.compiler, context);
    return outputsOf(script && { script, sheets: [] });
  },
});

const plugins: Kind<PluginPlan | undefined> = {
  prepare: async (context) => (await pluginPlanner()).planPlugins(context.options, context),
  isolated: true,
  each: async (file, context) => (await pluginRunner()).runPlugins(file, context.prepared!, context),
};

/** Missing if the config names none. */
export async function planOfPlugins(context: Context<BundleOptions, unknown>): Promise<PluginPlan | undefined> {
  return hasPlugins(context.options)
    ? (context as unknown as Delegating).preparedFor<PluginPlan>("plugins")
    : undefined;
}

export const subjobs = { plugins, stylesheet, cssModule, vue, svelte, vueJsx: jsx("vue"), solidJsx: jsx("solid") };
