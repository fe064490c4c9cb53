import { defineProcessor, flag, list, type Option, type Values } from "../../lib/processor.ts";
import { lazy } from "../kit/lazy.ts";
import { filesOption, withMaps } from "../kit/patterns.ts";

const always = lazy(() => import("./exec-always.ts"));
const cached = lazy(() => import("./exec-cached.ts"));

const command: Option<string | string[] | null> = {
  type: ["string", "array", "null"],
  items: { type: "string" },
  default: null,
  help: "The program and its arguments as an array, or a string for the shell",
};

const env: Option<Record<string, unknown>> = {
  type: "object",
  default: {},
  help: "Environment variables to add; null takes one away",
};

const options = {
  command,
  files: filesOption("Patterns of the files that the program reads"),
  outputs: list([], "Patterns of the files that it writes; they join the build, and with files the run is cached"),
  env,
  interrupt: flag(false, "While watching, end the program when a file changes, and start it again"),
};

export type ExecOptions = Values<typeof options>;

/** Runs a program: every time, or, if it names what it reads and writes, only when what it reads has changed. */
export default defineProcessor({
  options,
  stages: ({ files = [], outputs }) =>
    files.length === 0 || outputs.length === 0
      ? [{ always: true, run: async (matched, context) => (await always()).run(matched, context) }]
      : [
          { always: true, writes: withMaps(outputs), all: async (_, context) => (await cached()).run(context) },
          { always: true, run: async (_, context) => (await cached()).restore(context) },
        ],
});
