// Keeps configs working that were written for the old nBob, or for an earlier release of this one.
import type { Diagnostic } from "../diagnostics/diagnostic.ts";
import { isObject, type Json, type JsonObject, valueAt } from "./json.ts";
import { type Layer, nodeAt, placeIn } from "./layer.ts";
import { merge } from "./merge.ts";

/** The built-in commands that came after 3.0.0. They give way to any name or abbreviation that worked before. */
export const NEWER_COMMANDS: readonly string[] = [
  "make:origin",
  "make:reach",
  "make:secrets",
  "make:links",
  "make:relink",
  "make:fingerprint",
  "rollback",
  "teardown",
];

const SUBSTITUTE = "make:substitute";
const SPELLINGS = [`${SUBSTITUTE}:path`, `${SUBSTITUTE}:text`];
const OLD_REFERENCE = /(\{\{[{>&]?\s*make:substitute):(?:path|text)\b/g;

const RETIRED: Record<string, string> = {
  "make:bower": "Install the packages with npm, then import them or copy them to lib/ with update:lib.",
  "make:components": "Browsers dropped HTML imports; use ES modules, which make:js:bundle bundles.",
};

/** The defaults, less each newer command whose name these layers use for a command or a group of their own. */
export function defaultsUnder(layers: Layer[], defaults: Layer): Layer {
  const isTaken = (name: string): boolean => {
    const builtIn = valueAt(defaults.values, [name, "processor"]);
    const sections = layers.flatMap(({ values }) => Object.entries(values));
    const processor = sections
      .map(([key, section]) => key === name && valueAt(section, ["processor"]))
      .findLast(Boolean);
    if (processor) return processor !== builtIn;
    const has = (section: Json, key: string): boolean => valueAt(section, [key]) !== undefined;
    return sections.some(([key, section]) =>
      key === name ? has(section, "dependencies") : key.startsWith(`${name}:`) && has(section, "processor"),
    );
  };
  const taken = NEWER_COMMANDS.filter(isTaken);
  if (taken.length === 0) return defaults;
  return {
    ...defaults,
    values: Object.fromEntries(Object.entries(defaults.values).filter(([key]) => !taken.includes(key))),
  };
}

/** Gives a layer today's section names, and a version that is text. */
export function modernize(layer: Layer, warnings: Diagnostic[]): Layer {
  const values: JsonObject = {};
  for (const [name, section] of Object.entries(renameReferences(layer))) {
    if (Object.hasOwn(RETIRED, name)) {
      const message = `${name} is no longer supported, and is ignored`;
      if (warnings.some((warning) => warning.message === message)) continue;
      warnings.push({ severity: "warning", message, ...placeIn(layer, [name], "key"), fix: RETIRED[name] });
    } else if (name === SUBSTITUTE || SPELLINGS.includes(name)) {
      const current = name === SUBSTITUTE || !isObject(section) ? section : respell(name, section);
      values[SUBSTITUTE] = merge(values[SUBSTITUTE], current, "keep") as JsonObject;
    } else values[name] = section;
  }
  if (isObject(values.project) && typeof values.project.version === "number") {
    // As it was written, since 1.10 is not 1.1.
    const node = nodeAt(layer, ["project", "version"]);
    const written = node && layer.file!.text.slice(node.offset, node.offset + node.length);
    values.project = { ...values.project, version: written ?? String(values.project.version) };
  }
  return { ...layer, values, spellings: { [SUBSTITUTE]: SPELLINGS } };
}

function renameReferences({ values }: Layer): JsonObject {
  const json = JSON.stringify(values);
  const renamed = json.replace(OLD_REFERENCE, "$1");
  return renamed === json ? values : (JSON.parse(renamed) as JsonObject);
}

function respell(name: string, { files, substitutes, processor: _, ...rest }: JsonObject): JsonObject {
  // The text section used to borrow the path section's substitutes, which are now its own.
  if (substitutes !== undefined && !(typeof substitutes === "string" && substitutes.includes(SUBSTITUTE))) {
    rest.substitutes = substitutes;
  }
  if (files !== undefined) rest[name.endsWith(":text") ? "textFiles" : "pathFiles"] = files;
  return rest;
}
