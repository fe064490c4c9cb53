import { defineProcessor } from "../../lib/processor.ts";
import { lazy } from "../kit/lazy.ts";
import { isPartial } from "../kit/nesting.ts";

const engine = lazy(() => import("./run.ts"));

/** Makes `a.html` of `a.html.jss`, by running its `<js>` blocks. */
export default defineProcessor({
  prepare: (context) => void context.list().filter(isPartial).forEach(context.withhold),
  isolated: true,
  cost: 1,
  each: async (file, context) => (await engine()).runJss(file, context),
});
