import { usageFailure } from "../diagnostics/failure.ts";
import type { Json, JsonObject } from "./json.ts";
import { type Layer, MAX_CONFIG_DEPTH } from "./layer.ts";
import type { Option } from "./option.ts";
import { describeType, parseAs } from "./validate.ts";

/** One `-o PATH=VALUE`. */
export interface Override {
  keys: string[];
  text: string;
}

export function parseOverride(argument: string): Override {
  const split = argument.indexOf("=");
  const keys = argument.slice(0, split).split(".");
  if (split < 0 || keys.includes("") || keys.length > MAX_CONFIG_DEPTH) {
    throw usageFailure(`-o ${argument} is not of the form PATH=VALUE`, { fix: "For example: -o server.port=3000" });
  }
  if (keys.includes("__proto__")) throw usageFailure(`-o ${argument}: __proto__ cannot be a key`);
  return { keys, text: argument.slice(split + 1) };
}

/** The layer for an override, whose value takes the type that the option has. */
export function overrideLayer({ keys, text }: Override, option: Option | undefined): Layer {
  const path = keys.join(".");
  const value = parseAs(text, option ?? undeclared(text));
  if (value === undefined) throw usageFailure(`-o ${path} must be ${describeType(option!)}, not "${text}"`);
  const values = keys.reduceRight<Json>((inner, key) => ({ [key]: inner }), value) as JsonObject;
  return { name: `-o ${path}`, values };
}

/** Without a declared type, text stays text unless it reads back the same as JSON: 1.10 is not 1.1. */
function undeclared(text: string): Option {
  if (text === "true" || text === "false") return { type: "boolean" };
  return String(Number(text)) === text ? { type: ["number", "string"] } : { type: ["array", "object", "string"] };
}
