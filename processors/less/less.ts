import { choice, defineProcessor, flag, list, text } from "../../lib/processor.ts";
import { lazy } from "../kit/lazy.ts";

const partials = lazy(() => import("./withhold-partials.ts"));
const entries = lazy(() => import("../kit/style-entry.ts"));
const compiler = lazy(() => import("../engines/less/compile-less.ts"));

/** Compiles Less to CSS. Files that another imports, or whose names start with `_`, are not compiled alone. */
export default defineProcessor({
  options: {
    loadPaths: list([], "More folders to look for imports in, ahead of node_modules"),
    rebaseUrls: flag(false, "Read each url() as relative to the file that it is written in"),
    prepend: text("", "Source to put ahead of each stylesheet, such as an import of variables"),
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
    const [{ compileLess }, { compileEntry }] = await Promise.all([compiler(), entries()]);
    return compileEntry(file, context, (reporter) => compileLess(file, context.options, reporter));
  },
});
