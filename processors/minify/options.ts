import { type JsonObject, list, type Option, table, text, type Values } from "../../lib/processor.ts";

const mangle: Option<boolean | JsonObject> = {
  type: ["boolean", "object"],
  default: true,
  help: "Shorten local names; an object holds terser's options for that",
};

export const options = {
  suffix: text(".min", 'What goes ahead of the extension; "" keeps the name'),
  mangle,
  compressor: table({}, "Terser's compress options; any that Oxc lacks makes terser run"),
  printer: table({}, "Terser's format options, which make terser run"),
  pages: list(["**/*.html"], "The pages whose script tags follow the new names"),
  ignoreFiles: list([], "Has no effect: there are no warnings to ignore"),
};

export type MinifyOptions = Values<typeof options>;
