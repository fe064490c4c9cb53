import { defineProcessor, list, type Option } from "../../lib/processor.ts";
import { lazy } from "../kit/lazy.ts";

const testing = lazy(() => import("./run-tests.ts"));

/** What tests may depend on. */
const SCRIPTS = "**/*.{js,mjs,cjs,jsx,ts,mts,cts,tsx,json}";

/** Runs the project's tests on its sources, whenever a script or a test has changed. */
export default defineProcessor({
  options: {
    files: { ...list([], "The tests, which are not published"), role: "config" },
    command: {
      type: ["string", "array", "null"],
      items: { type: "string" },
      default: null,
      help: "A program and its arguments, or a line for the shell. Default: Node's test runner on the files",
    } as Option<string | string[] | null>,
  },
  stages: ({ files, command }) =>
    files.length === 0 && !command?.length
      ? []
      : [
          {
            // An exclusion among the tests must not hide a script.
            files: [SCRIPTS, ...files.filter((pattern) => !pattern.startsWith("!"))],
            writes: [],
            always: true,
            all: async (_, context) => (await testing()).runTests(context),
          },
        ],
});
