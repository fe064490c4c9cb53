import { defineProcessor } from "../../lib/processor.ts";
import { checkDestination, DESTINATION_OPTIONS, destinationOf } from "./destination.ts";

/** Gives files other paths in the result. The sources stay where they are. */
export default defineProcessor({
  options: DESTINATION_OPTIONS,
  prepare: (context) => checkDestination(context),
  all: (files, { options }) => files.map((file) => ({ ...file, path: destinationOf(file.path, options) ?? file.path })),
});
