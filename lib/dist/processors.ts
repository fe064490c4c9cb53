import { defineProcessor, flag, list } from "../processor.ts";

/** Makes the dist folder hold the result, touching only what differs and deleting nothing that is not its own. */
export const dist = defineProcessor({
  options: {
    keep: list([], "Patterns of files in the dist folder that are left alone"),
    mapComments: flag(false, "End scripts and stylesheets with a sourceMappingURL comment"),
  },
  publishes: true,
  run: async (files, context) => (await import("./write-dist.ts")).writeDist(files, context),
});

/** Removes what nBob wrote to the build and dist folders, and empties the folders that the config adds. */
export const clean = defineProcessor({
  options: { directories: list([], "Folders to empty; in the two default ones, only what nBob wrote is removed") },
  run: async (_, context) => (await import("./remove-files.ts")).removeFiles(context),
});
