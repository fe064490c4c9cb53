import {
  type Context,
  defineProcessor,
  type Delegating,
  type File,
  type Subjob,
  type Transform,
} from "../../lib/processor.ts";
import { lazy } from "../kit/lazy.ts";
import type { BundleContext } from "./build.ts";
import type { Bundling } from "./entries.ts";
import { BUNDLED_FLAG, type BundleOptions, hasPlugins, options } from "./options.ts";
import { planOfPlugins, subjobs } from "./subjobs.ts";

const entries = lazy(() => import("./entries.ts"));
const pages = lazy(() => import("./pages.ts"));
const engine = lazy(() => import("./bundle-entries.ts"));
const modules = lazy(() => import("../kit/es-module.ts"));

const describer = lazy(() => import("./packages/describe.ts"));
const packageLinker = lazy(() => import("./packages/link-packages.ts"));
const analyser = lazy(() => import("./order/effects.ts"));

/** A subjob whose result is JSON. */
const answering = (
  answer: (file: File, context: Context<unknown, unknown>) => Promise<unknown>,
): Subjob<BundleOptions> => ({
  each: async (file, context) => ({ path: "answer.json", text: JSON.stringify(await answer(file, context)) }),
});
const packageEntry = answering(async (file, context) => (await describer()).describe(file, context));
const packageExports = answering(async (file, context) => (await describer()).exportsOf(file, context));
const effects = answering(async (file, context) => {
  const { reads, writes } = (await analyser()).effectsOf(file, context);
  return { reads: [...reads], writes: [...writes] };
});
const packages: Subjob<BundleOptions, BundleOptions> = {
  prepare: (context) => context.options,
  each: async (request, context) =>
    (await packageLinker()).linkPackages(request, context as typeof context & Delegating),
};

/**
 * Bundles all entries in one job, so that they share chunks.
 * That job depends on which entries there are and not on the pages, so editing a page bundles nothing.
 */
export default defineProcessor({
  options,
  engines: [
    "rolldown",
    "browserslist",
    "caniuse-lite",
    "lightningcss",
    "sass-embedded",
    "less",
    "postcss",
    "postcss-modules",
    "@babel/core",
    "autoprefixer",
  ],
  subjobs: { ...subjobs, packageEntry, packageExports, packages, effects },
  stages({ entries: named, unusedFiles }) {
    const always = named.length > 0;
    const preparePages: Transform<BundleOptions> = {
      each: async (page, context) => (await pages()).preparePage(page, context),
    };
    const bundle: Transform<BundleOptions, Bundling> = {
      always,
      prepare: async (context) => (await entries()).findEntries(context),
      takes: () => false,
      async all(_, context) {
        // Without its plugins, a bundle would only fail in more ways.
        if (context.prepared.entries.length === 0 || (hasPlugins(context.options) && !(await planOfPlugins(context))))
          return;
        return (await engine()).bundleEntries(context as BundleContext);
      },
    };
    const dropUnused: Transform<BundleOptions, boolean> = {
      files: ["**/*.{js,jsx,ts,tsx}"],
      always,
      prepare: ({ probe, withhold }) => probe(BUNDLED_FLAG) !== undefined && (withhold(BUNDLED_FLAG), true),
      takes: (path, { prepared, matches }) => prepared && matches(path.replace(/\.\w+$/, ".js"), unusedFiles),
      each: async (file) => ((await (await modules()).moduleSyntaxIn(file)) === undefined ? file : undefined),
    };
    return [preparePages, bundle, dropUnused];
  },
});
