import { choice, defineProcessor, flag, list } from "../../lib/processor.ts";
import { lazy } from "../kit/lazy.ts";

const partials = lazy(() => import("./withhold-partials.ts"));
const compiler = lazy(() => import("../engines/less/compile-less.ts"));

/** Compiles Less to CSS. Files that another imports, or whose names start with `_`, are not compiled alone. */
export default defineProcessor({
  options: {
    loadPaths: list([], "More folders to look for imports in, ahead of node_modules"),
    rebaseUrls: flag(false, "Read each url() as relative to the file that it is written in"),
    math: choice(
      ["auto", "always", "parens-division", "parens"],
      "Where Less calculates; auto divides outside parentheses, as Less 2 did, in stylesheets that rely on it",
    ),
  },
  engines: ["less"],
  cost: 20,
  async prepare(context) {
    (await partials()).withholdPartials(context.options.loadPaths, context);
  },
  async each(file, context) {
    const sheet = await (await compiler()).compileLess(file, context.options, context);
    return sheet && { ...sheet, path: file.path.replace(/(\.[^./]*)?$/, ".css") };
  },
});
