import { defineProcessor, list } from "../processor.ts";

/** Removes what nBob wrote to the build and dist folders, and empties the folders that the config adds. */
export default defineProcessor({
  options: { directories: list([], "Folders to empty; in the two default ones, only what nBob wrote is removed") },
  run: async (_, context) => (await import("./remove-files.ts")).removeFiles(context),
});
