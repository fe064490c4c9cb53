import { defineProcessor } from "../processor.ts";
import { DEPLOY_OPTIONS, UNDO_OPTIONS } from "./options.ts";

/** Makes a folder of an S3 bucket hold the result, in an order that never shows a visitor a broken site. */
export const deploy = defineProcessor({
  options: DEPLOY_OPTIONS,
  publishes: true,
  run: async (files, context) => (await import("./run-deploy.ts")).runDeploy(files, context),
});

/** Puts the previous deploy back, in the same order. */
export const rollback = defineProcessor({
  options: UNDO_OPTIONS,
  run: async (_, context) => (await import("./undo.ts")).rollback(context),
});

/** Removes what was deployed. */
export const teardown = defineProcessor({
  options: UNDO_OPTIONS,
  run: async (_, context) => (await import("./undo.ts")).teardown(context),
});
