import { type AnyProcessor, defineProcessor } from "../../lib/processor.ts";
import { kinds, scan } from "../kit/links/find-links.ts";

/** Gives each file its path in the site, and points each link at what became of its target. */
const relink: AnyProcessor = defineProcessor({
  stages: () => [
    {
      kinds,
      scan,
      decide: async (files, context) => (await import("./point-links.ts")).pointLinks(files, context),
      apply: async (file, argument, context) =>
        (await import("../kit/links/rewrite.ts")).rewrite(file, argument, context),
    },
  ],
});

export default relink;
