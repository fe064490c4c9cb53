import { choice, defineProcessor, text, type Values } from "../../lib/processor.ts";
import { lazy } from "../kit/lazy.ts";

const writer = lazy(() => import("./write-docs.ts"));

const options = {
  from: text("src", "The folder with the code to document"),
  to: text("doc", "The folder for the docs"),
  engine: choice(["auto", "jsdoc", "typedoc"], "With both installed, auto takes TypeDoc if there is a tsconfig.json"),
};

export type DocOptions = Values<typeof options>;

/** Writes API docs with the project's own JSDoc or TypeDoc. */
export default defineProcessor({
  options,
  always: true,
  run: async (_, context) => (await writer()).writeDocs(context),
});
