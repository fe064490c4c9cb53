import { flag, list, type Option, type Values } from "../../lib/processor.ts";
import { filesOption } from "../kit/patterns.ts";

const command: Option<string | string[] | null> = {
  type: ["string", "array", "null"],
  items: { type: "string" },
  default: null,
  isShellLine: true,
  help: "The program and its arguments as an array, or a string for the shell",
};

const env: Option<Record<string, unknown>> = {
  type: "object",
  default: {},
  help: "Environment variables to add; null takes one away",
};

export const options = {
  command,
  files: filesOption("Patterns of the files that the program reads"),
  outputs: list([], "Patterns of the files that it writes; they join the build, and with files the run is cached"),
  env,
  interrupt: flag(false, "While watching, end the program when a file changes, and start it again"),
};

export type ExecOptions = Values<typeof options> & { shellParts?: string[] };
