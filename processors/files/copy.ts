import { defineProcessor, type Values } from "../../lib/processor.ts";
import { lazy } from "../kit/lazy.ts";
import { filesOption } from "../kit/patterns.ts";
import { checkDestination, DESTINATION_OPTIONS } from "./destination.ts";

const copier = lazy(() => import("./copy-files.ts"));

const options = {
  files: filesOption("Patterns of the files to copy; those that start with node_modules/ are found on disk"),
  ...DESTINATION_OPTIONS,
};

export type CopyOptions = Values<typeof options>;

/** Publishes files under a second path, or brings files of installed packages into the build. */
export default defineProcessor({
  options,
  always: true,
  prepare: (context) => checkDestination(context),
  all: async (files, context) => (await copier()).copyFiles(files, context),
});
