import { type AnyProcessor, defineProcessor } from "../../lib/processor.ts";
import { kinds, scan } from "../kit/links/find-links.ts";
import { options } from "./options.ts";

/** Reports each link that leads nowhere, where the user wrote it. */
const links: AnyProcessor = defineProcessor({
  options,
  stages: () => [
    {
      kinds,
      scan,
      seesUsedUp: true,
      decide: async (files, context) => (await import("./find-dead.ts")).findDeadLinks(files, context),
      apply: async (file, argument, context) =>
        (await import("./report-dead.ts")).reportDeadLinks(file, argument, context),
    },
  ],
});

export default links;
