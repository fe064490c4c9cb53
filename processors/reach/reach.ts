import { type AnyProcessor, defineProcessor } from "../../lib/processor.ts";
import { kinds, scan } from "../kit/links/find-links.ts";

/** Decides what is published: all that links and mentions lead to, under the names by which they do. */
const reach: AnyProcessor = defineProcessor({
  stages: () => [
    {
      kinds,
      scan,
      reaches: true,
      seesUsedUp: true,
      decide: async (files, context) => (await import("./follow-links.ts")).followLinks(files, context),
    },
  ],
});

export default reach;
