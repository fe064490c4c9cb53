import { locationOf } from "../aws/location.ts";
import { splitsFor } from "../aws/object-store.ts";
import { DistRecord } from "../files/own-files.ts";
import { defineProcessor } from "../processor.ts";
import { DEPLOY_OPTIONS, UNDO_OPTIONS } from "./options.ts";

/** Makes a folder of an S3 bucket hold the result, in an order that never shows a visitor a broken site. */
export const deploy = defineProcessor({
  options: DEPLOY_OPTIONS,
  publishes: true,
  async begin({ options, command, signal, dir, buildDir, distDir }) {
    // What the last build wrote is a good guess at what the bucket holds.
    const splits = splitsFor([...DistRecord.of(dir, buildDir, distDir).written.keys()]);
    if (splits.length === 0 || !options.bucketName) return;
    await (await import("./session.ts")).surveyAhead(locationOf(options, command), options, splits, signal);
  },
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
