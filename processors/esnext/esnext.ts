import { defineProcessor, table, text } from "../../lib/processor.ts";
import { lazy } from "../kit/lazy.ts";
import type { Lowering } from "./lower.ts";

const browserslist = lazy(() => import("../kit/browsers.ts"));
const babelConfig = lazy(() => import("../engines/babel/config.ts"));
const targets = lazy(() => import("../engines/oxc/targets.ts"));
const engine = lazy(() => import("./lower.ts"));

/** Strips types and lowers syntax: with Oxc, or with Babel for a Babel config or for browsers that need ES5. */
export default defineProcessor({
  options: {
    rcFile: { ...text(".babelrc", "The Babel config to look for first"), role: "config" as const },
    options: table({}, "More options for Babel, when it runs"),
  },
  engines: ["rolldown", "browserslist", "caniuse-lite"],
  async prepare(context): Promise<Lowering> {
    const browsers = await (await browserslist()).browsersOf(context);
    const config = await (await babelConfig()).findBabelConfig(context, context.options.rcFile);
    const usesBabel = config !== null || (await targets()).needsEs5(browsers ?? []);
    return { browsers, config, babelVersions: usesBabel ? (await babelConfig()).babelVersions(context) : null };
  },
  takes: (path, { prepared }) =>
    prepared.babelVersions !== null || prepared.browsers !== null || !/\.[cm]?js$/i.test(path),
  cost: ({ prepared }) => (prepared.babelVersions ? 6 : 0),
  isolated: ({ prepared }) => prepared.config?.isolated === true,
  each: async (file, context) => (await engine()).lower(file, context),
});
