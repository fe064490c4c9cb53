import { defineProcessor } from "../../lib/processor.ts";
import { lazy } from "../kit/lazy.ts";
import { LOCALES } from "./locales.ts";

const engine = lazy(() => import("./collect.ts"));

/** Collects the marked texts of all pages into every dictionary. */
export default defineProcessor({
  options: { locales: LOCALES },
  always: true,
  run: async (files, context) => (await engine()).updateDictionaries(files, context),
});
