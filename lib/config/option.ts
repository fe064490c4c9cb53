import type { Json, JsonObject } from "./json.ts";

export type OptionType = "string" | "number" | "boolean" | "array" | "object" | "null";

/** One option, declared once: validation, `-o`, `-h`, the JSON Schema and the reference page all come from this. */
export interface Option<Value = unknown> {
  type: OptionType | OptionType[];
  default?: Value;
  /** One line. */
  help?: string;
  /** The only strings allowed. */
  choices?: readonly string[];
  min?: number;
  max?: number;
  /** What each item of an array is. */
  items?: Option;
  /** The keys that an object may have. Without it, any key is allowed. */
  keys?: Options;
  /** Among `keys`: this one must be given. */
  required?: boolean;
  /** An empty environment variable in the value is an error. It would change what the value points at. */
  refusesEmptyVariable?: boolean;
  /** A string is a line for the shell. The processor also gets it as `shellParts`, to quote the values in it. */
  isShellLine?: boolean;
  /** The value names files that are never published: `"config"`, or `"module"` for code with what it imports. */
  role?: "config" | "module";
}

export type Options = Record<string, Option>;

/** The values that a set of declarations yields. */
export type Values<Declared> = {
  [Key in keyof Declared]: Declared[Key] extends { default?: infer Value } ? Widened<Value, Declared[Key]> : unknown;
};

/** A default of `[]`, `{}` or `null` does not show what the user may set, so the declared type has to. */
type Widened<Value, Declared> = [Value] extends [never[] | Record<string, never> | null]
  ? DeclaredValue<Declared>
  : Value;

type DeclaredValue<Declared> = Declared extends { type: infer Type }
  ? ValueTypes<Declared>[Extract<Type extends readonly (infer Each)[] ? Each : Type, OptionType>]
  : unknown;

interface ValueTypes<Declared> {
  string: string;
  number: number;
  boolean: boolean;
  // oxlint-disable-next-line typescript/no-explicit-any -- nothing says what the items are
  array: Declared extends { items: infer Item } ? DeclaredValue<Item>[] : any[];
  object: JsonObject;
  null: null;
}

export const text = (value: string, help: string): Option<string> => ({ type: "string", default: value, help });

export const optionalText = (value: string | null, help: string): Option<string | null> => ({
  type: ["string", "null"],
  default: value,
  help,
});

export const flag = (value: boolean, help: string): Option<boolean> => ({ type: "boolean", default: value, help });

export const number = (value: number, help: string, range: { min?: number; max?: number } = {}): Option<number> => ({
  type: "number",
  default: value,
  help,
  ...range,
});

export const choice = <const Name extends string>(choices: readonly [Name, ...Name[]], help: string): Option<Name> => ({
  type: "string",
  default: choices[0],
  choices,
  help,
});

/** A list of strings: patterns, paths or names. */
export const list = (value: string[], help: string): Option<string[]> => ({
  type: "array",
  items: { type: "string" },
  default: value,
  help,
});

/** An object with any keys. */
export const table = <Value = JsonObject>(value: NoInfer<Value>, help: string): Option<Value> => ({
  type: "object",
  default: value,
  help,
});

/** An object with known keys, which have defaults of their own. */
export const group = <Keys extends Options>(keys: Keys, help: string): Option<Values<Keys>> => ({
  type: "object",
  keys,
  default: defaultsOf(keys) as Values<Keys>,
  help,
});

/** A list of objects with known keys. */
export const records = <Item>(value: Item[], keys: Options, help: string): Option<Item[]> => ({
  type: "array",
  items: { type: "object", keys },
  default: value,
  help,
});

export const typesOf = (option: Option): OptionType[] => (Array.isArray(option.type) ? option.type : [option.type]);

export function defaultsOf(options: Options): JsonObject {
  const defaults: JsonObject = {};
  for (const key in options) if (options[key]!.default !== undefined) defaults[key] = options[key]!.default as Json;
  return defaults;
}
