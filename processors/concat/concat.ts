import { defineProcessor, list, text, type Transform, type Values } from "../../lib/processor.ts";
import { lazy } from "../kit/lazy.ts";

const engine = lazy(() => import("./join-files.ts"));
const pages = lazy(() => import("./check-pages.ts"));

/** Many scripts are joined in parts first, so that an edit has to read only its neighbours again. */
const PART_SIZE = 64;
const PARTS = ".parts-to-join";

const options = {
  files: list([], "The files to join, in order"),
  output: text("", "The path of the joined file"),
};

export type ConcatOptions = Values<typeof options>;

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
    const check: Transform<ConcatOptions, boolean> = {
      files: output.endsWith(".js") ? ["**/*.html"] : [],
      prepare: (context) => context.list([output]).length > 0,
      takes: (_, { prepared }) => prepared,
      each: async (page, context) => (await pages()).checkPage(page, context),
    };
    return [first, second, check];
  },
});
