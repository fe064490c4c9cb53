import type { Diagnostic } from "../diagnostics/diagnostic.ts";
import { didYouMean } from "../diagnostics/nearest.ts";
import { modernize } from "./compatibility.ts";
import { isObject, type Json, mapValues, own, valueAt } from "./json.ts";
import { type Keys, type Layer, MAX_CONFIG_DEPTH, placeIn, plain } from "./layer.ts";
import { REPLACE } from "./merge.ts";
import { defaultsOf, type Option, type Options, type OptionType, typesOf } from "./option.ts";
import { DEFAULTS_LAYER } from "./read-layers.ts";

/** What validation needs to know about the config as a whole. */
export interface Declarations {
  layers: Layer[];
  processorOf(command: string): string | undefined;
  optionsOf(section: string, processor?: string): { options: Options; isComplete: boolean };
}

/** Wrong types and unknown keys in a layer and in each of its environments, placed where they were written. */
export function validateLayer(layer: Layer, config: Declarations): Diagnostic[] {
  const { envConfigMap = {}, $schema: _, ...sections } = layer.values;
  const found = Object.entries(sections).flatMap(([name, section]) => validateSection(name, section, config));
  const environments = isObject(envConfigMap) ? Object.entries(envConfigMap) : [];
  found.push(...violations(envConfigMap, { type: "object" }, ["envConfigMap"], "layer"));
  for (const [name, values] of environments) {
    found.push(...violations(values, { type: "object" }, ["envConfigMap", name], "layer"));
  }

  const inEnvironments = environments.flatMap(([name, values]) => {
    if (!isObject(values)) return [];
    const file = layer.file && { ...layer.file, keys: ["envConfigMap", name] };
    return validateLayer(modernize({ ...layer, values, ...(file && { file }) }, []), config);
  });
  const placed = found.map(({ keys, ...violation }) => ({
    ...violation,
    ...placeIn(layer, keys, violation.severity === "error" ? "value" : "key"),
  }));
  return [...placed, ...inEnvironments];
}

function validateSection(name: string, section: Json, config: Declarations): Violation[] {
  const given = valueAt(section, ["processor"]);
  const processor = typeof given === "string" ? given : config.processorOf(name);
  if (processor === undefined && !isKnownSection(name, section, config)) {
    if (isReferredTo(name, config)) return [];
    const fix =
      didYouMean(name, Object.keys(DEFAULTS_LAYER.values)) ?? "A new command needs a processor or dependencies.";
    return [{ severity: "warning", keys: [name], message: `Unknown section ${name}`, fix }];
  }

  // A command that is given no processor keeps the options of the one that it had.
  const original = valueAt(config.layers[0]!.values, [name, "processor"]) as string | undefined;
  const { options, isComplete } = config.optionsOf(name, processor ?? original);
  const found = violations(section, { type: "object", keys: options }, [name], "layer");
  const isInUse = ({ keys }: Violation): boolean => !isComplete || isReferredTo(keys.join("."), config);
  return found.filter((violation) => violation.severity === "error" || !isInUse(violation));
}

/** Whether a section without a processor has a meaning: built in, a list of dependencies, or a group. */
function isKnownSection(name: string, section: Json, { layers }: Declarations): boolean {
  const isCommand = (values: Json | undefined): boolean =>
    isObject(values) && ("dependencies" in values || "processor" in values);
  return (
    Object.hasOwn(DEFAULTS_LAYER.values, name) ||
    isCommand(section) ||
    layers.some(
      ({ values }) => isCommand(values[name]) || Object.keys(values).some((key) => key.startsWith(`${name}:`)),
    )
  );
}

/** A value that another one refers to is the user's own variable, not a misspelling. */
function isReferredTo(path: string, { layers }: Declarations): boolean {
  const references = JSON.stringify(layers.map(({ values }) => values)).matchAll(/\{\{[{>&#^]?\s*([^{}\s]+)/g);
  return [...references].some(([, target]) => `${target}.`.startsWith(`${path}.`));
}

// Values are checked against their declarations: in each layer as it was written, and again once substituted.

interface Violation {
  severity: "warning" | "error";
  keys: Keys;
  message: string;
  fix?: string;
}

const TYPE_WORDS: Record<OptionType, string> = {
  string: "a string",
  number: "a number",
  boolean: "true or false",
  array: "an array",
  object: "an object",
  null: "null",
};

const typeOf = (value: Json): OptionType =>
  value === null ? "null" : Array.isArray(value) ? "array" : (typeof value as OptionType);

/** `null` and `false` empty an array or an object. */
const empties = (value: Json, types: OptionType[]): boolean =>
  (value === null || value === false) && (types.includes("array") || types.includes("object"));

/** What is wrong with a value. In a layer, strings with references are not judged yet, and keys may still be missing. */
export function violations(value: Json, option: Option, keys: Keys, stage: "layer" | "final"): Violation[] {
  if (stage === "layer" && typeof value === "string" && value.includes("{{")) return [];
  const types = typesOf(option);
  const type = typeOf(value);
  const error = (expected: string, fix?: string): Violation[] => {
    const found = typeof value === "object" ? TYPE_WORDS[type] : JSON.stringify(value).slice(0, 60);
    return [{ severity: "error", keys, message: `${keys.join(".")} must be ${expected}, not ${found}`, fix }];
  };

  if (!types.includes(type)) {
    if (empties(value, types) || (value === null && stage === "layer" && option.default !== undefined)) return [];
    const isItem = types.includes("array") && type !== "object" && typesOf(option.items ?? { type }).includes(type);
    if (isItem) return [];
    const fix = types.includes("string") && type === "number" ? "Put it in double quotes." : undefined;
    return error(types.map((name) => TYPE_WORDS[name]).join(" or "), fix);
  }
  if (typeof value === "string" && option.choices && !option.choices.includes(value)) {
    return error(option.choices.map((name) => `"${name}"`).join(" or "), didYouMean(value, option.choices));
  }
  if (typeof value === "number" && value < (option.min ?? -Infinity)) return error(`at least ${option.min}`);
  if (typeof value === "number" && value > (option.max ?? Infinity)) return error(`at most ${option.max}`);
  if (Array.isArray(value) && option.items) {
    return value.flatMap((item, index) =>
      index === 0 && item === REPLACE ? [] : violations(item, option.items!, [...keys, index], stage),
    );
  }
  if (!isObject(value) || !option.keys) return [];

  const known = option.keys;
  const missing = Object.keys(known).find((key) => known[key]!.required && !Object.hasOwn(value, key));
  if (missing && stage === "final")
    return [{ severity: "error", keys, message: `${keys.join(".")} needs "${missing}"` }];
  return Object.entries(value).flatMap(([key, item]): Violation[] => {
    const declared = own(known, key);
    if (declared) return violations(item, declared, [...keys, key], stage);
    const message = `Unknown key ${[...keys, key].join(".")}`;
    return [{ severity: "warning", keys: [...keys, key], message, fix: didYouMean(key, Object.keys(known)) }];
  });
}

/** Gives a substituted value the shape that its declaration promises, where that can be done. */
export function normalize(value: Json, option: Option): Json {
  const types = typesOf(option);
  if (!types.includes(typeOf(value))) {
    if (empties(value, types)) return types.includes("array") ? [] : defaultsOf(option.keys ?? {});
    const parsed = typeof value === "string" ? parseAs(value, option) : undefined;
    if (parsed !== undefined) value = parsed;
    if (types.includes("array") && !types.includes(typeOf(value)) && !isObject(value)) value = [value];
  }
  const { items, keys } = option;
  if (Array.isArray(value) && items) return value.map((item) => normalize(item, items));
  if (!isObject(value) || !keys) return value;
  const given = mapValues(value, (item, key) => (own(keys, key) ? normalize(item, keys[key]!) : item));
  return { ...defaultsOf(keys), ...given };
}

/** Reads text from `-o` or from the environment as the type that an option has. */
export function parseAs(text: string, option: Option): Json | undefined {
  const types = typesOf(option);
  const word = text.trim();
  if (types.includes("number") && /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(word)) {
    const isOff = types.includes("boolean") && word === "0" && (option.min ?? 0) > 0;
    if (Number.isFinite(Number(word))) return isOff ? false : Number(word);
  }
  if (types.includes("boolean") && /^(true|false|1|0)$/.test(word)) return word === "true" || word === "1";
  if (word === "null" && !(types.length === 1 && types[0] === "string")) return null;
  if ((types.includes("array") && word.startsWith("[")) || (types.includes("object") && word.startsWith("{"))) {
    const parsed = parseJson(word);
    if (parsed !== undefined || !(types.includes("string") || word.startsWith("{{"))) return parsed;
  }
  if (types.includes("string") || word.includes("{{")) return text;
  if (word === "false" && empties(false, types)) return false;
  return types.includes("array") ? parseAs(text, option.items ?? { type: "string" }) : undefined;
}

function parseJson(text: string): Json | undefined {
  try {
    const value = plain(JSON.parse(text)) as Json;
    return depthOf(value) > MAX_CONFIG_DEPTH ? undefined : value;
  } catch {
    return undefined;
  }
}

function depthOf(value: Json): number {
  if (typeof value !== "object" || value === null) return 0;
  return 1 + Object.values(value).reduce<number>((deepest, item) => Math.max(deepest, depthOf(item)), 0);
}

export function describeType(option: Option): string {
  return typesOf(option)
    .map((type) => (type === "array" || type === "object" ? `${TYPE_WORDS[type]} in JSON` : TYPE_WORDS[type]))
    .join(" or ");
}

/** The declaration that a value implies, for options that have none. */
export function impliedBy(value: unknown): Option | undefined {
  return value === undefined || value === null ? undefined : { type: typeOf(value as Json) };
}
