import type { Diagnostic } from "../diagnostics/diagnostic.ts";
import { didYouMean } from "../diagnostics/nearest.ts";
import { type Violation, violations } from "./conform.ts";
import { isObject, type Json, valueAt } from "./json.ts";
import { type Layer, placeIn } from "./layer.ts";
import { modernize } from "./compatibility.ts";
import type { Options } from "./option.ts";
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
