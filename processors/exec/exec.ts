import { defineProcessor } from "../../lib/processor.ts";
import { lazy } from "../kit/lazy.ts";
import { withMaps } from "../kit/patterns.ts";
import { options } from "./options.ts";

const always = lazy(() => import("./run-command.ts"));
const cached = lazy(() => import("./cached.ts"));

/** Runs a program: every time, or, if it names what it reads and writes, only when what it reads has changed. */
export default defineProcessor({
  options,
  stages: ({ files = [], outputs }) =>
    files.length === 0 || outputs.length === 0
      ? [{ always: true, run: async (matched, context) => (await always()).runAlways(matched, context) }]
      : [
          { always: true, writes: withMaps(outputs), all: async (_, context) => (await cached()).run(context) },
          { always: true, run: async (_, context) => (await cached()).restore(context) },
        ],
});
