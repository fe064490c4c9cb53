import { defineProcessor, type Transform } from "../../lib/processor.ts";
import { lazy } from "../kit/lazy.ts";
import { type ConcatOptions, options } from "./options.ts";

const engine = lazy(() => import("./join-files.ts"));

/** Many scripts are joined in parts first, so that an edit has to read only its neighbours again. */
const PART_SIZE = 64;
const PARTS = ".parts-to-join";

/** Joins files into one, in the order of the patterns: scripts and stylesheets with a map, anything else as text. */
export default defineProcessor({
  options,
  engines: ["rolldown"],
  stages({ output }) {
    const first: Transform<ConcatOptions> = {
      groupBy: (_, { index, count }) =>
        output.endsWith(".js") && count > PART_SIZE * 2 ? `part ${Math.floor(index / PART_SIZE) + 1}` : "",
      all: async (files, context) =>
        (await engine()).joinFiles(
          files,
          context.group ? `${PARTS}/${context.group.replace(/\D+/, "").padStart(6, "0")}.js` : output,
          context,
        ),
    };
    const second: Transform<ConcatOptions> = {
      files: [`${PARTS}/*`],
      all: async (parts) => (await engine()).joinParts(parts, output),
    };
    return [first, second];
  },
});
