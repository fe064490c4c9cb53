import { defineProcessor } from "../../lib/processor.ts";
import { lazy } from "../kit/lazy.ts";
import { filesOption } from "../kit/patterns.ts";
import { checkDestination, DESTINATION_OPTIONS, destinationOf } from "./destination.ts";

const copier = lazy(() => import("./copy-files.ts"));

/** Publishes files under a second path, or brings files of installed packages into the build. */
export const copy = defineProcessor({
  options: {
    files: filesOption("Patterns of the files to copy; those that start with node_modules/ are found on disk"),
    ...DESTINATION_OPTIONS,
  },
  always: true,
  prepare: (context) => checkDestination(context),
  all: async (files, context) => (await copier()).copyFiles(files, context),
});

/** Gives files other paths in the result. The sources stay where they are. */
export const rename = defineProcessor({
  options: DESTINATION_OPTIONS,
  prepare: (context) => checkDestination(context),
  all: (files, { options }) => files.map((file) => ({ ...file, path: destinationOf(file.path, options) ?? file.path })),
});

/** Takes files out of the result, once earlier steps have used them. The sources stay. */
export const remove = defineProcessor({ all: () => [] });
