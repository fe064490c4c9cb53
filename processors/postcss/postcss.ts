import { defineProcessor, flag, type JsonObject, table } from "../../lib/processor.ts";
import { lazy } from "../kit/lazy.ts";

const planner = lazy(() => import("../engines/postcss/plan.ts"));
const engine = lazy(() => import("../engines/postcss/post-process.ts"));

/** Prefixes and minifies CSS: with Lightning CSS, and with PostCSS wherever a plugin or an option needs it. */
export default defineProcessor({
  options: {
    plugins: table<JsonObject>(
      { autoprefixer: true, csswring: true },
      "PostCSS plugins by package name or ./file: options, true or false; csswring is the minifier",
    ),
    ignoreWarnings: flag(false, "Hide warnings"),
  },
  engines: ["lightningcss", "postcss", "autoprefixer", "browserslist", "caniuse-lite"],
  async prepare(context) {
    return (await planner()).plan(context.options.plugins, context);
  },
  // Older configs list the maps and the browserslist among this command's files.
  takes: (path, { prepared: { plugins, autoprefixer, minify } }) =>
    !/\.map$|(^|\/)\.?browserslist(rc)?$/.test(path) && Boolean(plugins.length > 0 || autoprefixer || minify),
  cost: ({ prepared }) => (prepared.autoprefixer?.isAskedFor ? 2 : 0),
  isolated: ({ prepared }) => prepared.plugins.length > 0 || prepared.autoprefixer?.module !== undefined,
  async each(file, context) {
    const { options, prepared } = context;
    const sheet = await (
      await engine()
    ).postProcess(file, prepared, options.ignoreWarnings ? { ...context, warn() {} } : context);
    return sheet && { ...sheet, path: file.path };
  },
});
