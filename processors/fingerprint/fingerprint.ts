import { type AnyProcessor, defineProcessor, optionalText } from "../../lib/processor.ts";
import { filesOption } from "../kit/patterns.ts";
import { kinds, scan } from "../kit/links/find-links.ts";

/** Puts a hash of its bytes into each file's name, and rewrites the links to it. */
const fingerprint: AnyProcessor = defineProcessor({
  options: {
    files: filesOption("The files that get a hash in their name"),
    folder: optionalText(null, "Where those that are stylesheets, pictures, fonts or media go"),
  },
  stages: () => [
    {
      kinds,
      scan,
      hashes: true,
      decide: async (files, context) => (await import("./name-files.ts")).nameFiles(files, context),
      apply: async (file, argument, context) =>
        (await import("../kit/links/rewrite.ts")).rewrite(file, argument, context),
    },
  ],
});

export default fingerprint;
