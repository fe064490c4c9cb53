import { defineProcessor, flag, type JsonObject, table } from "../../lib/processor.ts";
import { lazy } from "../kit/lazy.ts";

const planner = lazy(() => import("../engines/postcss/plan.ts"));
const engine = lazy(() => import("./process-file.ts"));

/** Runs Tailwind and PostCSS plugins if the project has any, then lowers, prefixes and minifies CSS. */
export default defineProcessor({
  options: {
    plugins: table<JsonObject>(
      { autoprefixer: true, csswring: true },
      "PostCSS plugins by package name or ./file: options, true or false; csswring is the minifier",
    ),
    useConfig: flag(true, "Run the plugins of the project's postcss.config.*, unless plugins names others"),
    restructure: flag(
      false,
      "Also merge rules and round numbers, which saves a little and may change how a page looks",
    ),
    ignoreWarnings: flag(false, "Hide warnings"),
  },
  engines: ["lightningcss", "postcss", "autoprefixer", "browserslist", "caniuse-lite"],
  async prepare(context) {
    const { plan, loadsOwnCode } = await planner();
    const steps = await plan(context.options, context);
    return { steps, isolated: loadsOwnCode(steps) };
  },
  // Older configs list the maps and the browserslist among this command's files.
  takes: (path, { prepared: { steps, isolated } }) =>
    !/\.map$|(^|\/)\.?browserslist(rc)?$/.test(path) && Boolean(isolated || steps.autoprefixer || steps.minify),
  cost: ({ prepared }) => (prepared.steps.autoprefixer?.isAskedFor ? 2 : 0.1),
  isolated: ({ prepared }) => prepared.isolated,
  async each(file, context) {
    const { options, prepared } = context;
    const quiet = options.ignoreWarnings ? { ...context, warn() {} } : context;
    return (await engine()).processFile(file, prepared.steps, quiet);
  },
});
