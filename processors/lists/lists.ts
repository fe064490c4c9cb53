import { defineProcessor } from "../../lib/processor.ts";
import { lazy } from "../kit/lazy.ts";

const engine = lazy(() => import("./join-list.ts"));

/** Makes `all.js` of `all.js.concat`, by joining the files that its lines name. */
export default defineProcessor({
  prepare: async (context) => (await engine()).withholdParts(context),
  cost: 0.1,
  each: async (file, context) => (await engine()).joinList(file, context),
});
