import { defineProcessor } from "../../lib/processor.ts";
import { lazy } from "../kit/lazy.ts";
import { options } from "./options.ts";

const updater = lazy(() => import("./update-api.ts"));

/** Writes a module for each resource of a REST API, from the API's own description of it. */
export default defineProcessor({
  options,
  always: true,
  run: async (_, context) => (await updater()).updateApi(context),
});
