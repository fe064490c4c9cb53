import { type Diagnostic, isError } from "../diagnostics/diagnostic.ts";
import { EXIT, Failure, usageFailure } from "../diagnostics/failure.ts";
import { didYouMean } from "../diagnostics/nearest.ts";
import { defaultsUnder, modernize } from "./compatibility.ts";
import { isObject, type Json, type JsonObject, mapValues, own, valueAt } from "./json.ts";
import { type Keys, type Layer, placeIn } from "./layer.ts";
import { merge } from "./merge.ts";
import { defaultsOf, type Option, type Options, typesOf } from "./option.ts";
import { type Override, overrideLayer } from "./override.ts";
import { DEFAULTS_LAYER, type FileLayers } from "./read-layers.ts";
import {
  COMMAND_OPTIONS,
  isCommandName,
  NBOB_OPTIONS,
  type NbobSettings,
  PROJECT_OPTIONS,
  type ProjectSettings,
} from "./settings.ts";
import { Substitution } from "./substitution.ts";
import { impliedBy, normalize, validateLayer, violations } from "./validate.ts";

export interface ConfigSources extends FileLayers {
  env?: string | undefined;
  /** Values from the API. They merge ahead of the overrides. */
  options?: JsonObject | undefined;
  overrides: Override[];
  /** The options that a processor declares, if they are known. */
  optionsOf: (processor: string) => Options | undefined;
}

const withCommandKeys = new WeakMap<Options, Options>();

/** The merged layers. Values are substituted and checked as they are read. */
export class Config {
  /** The name given with `--env`, or "". */
  readonly env: string;
  readonly sources: ConfigSources;
  readonly warnings: Diagnostic[];
  /** Weakest first. */
  readonly layers: Layer[];
  /** Merged, but not substituted. */
  readonly raw: Record<string, unknown>;
  readonly substitution: Substitution;

  readonly #checked = new Map<string, Json | undefined>();
  #alternatives: Config[] | undefined;

  /** An alternative notes the environment variables that it reads in the `variables` of the run's own config. */
  constructor(sources: ConfigSources, variables?: Set<string>) {
    this.sources = sources;
    this.env = sources.env ?? "";
    this.warnings = [...sources.warnings];
    const modern = (layer: Layer): Layer => modernize(layer, this.warnings);
    const files = [DEFAULTS_LAYER, ...sources.layers.map(modern)];
    const given = sources.options ? [modern({ name: "the options of createProject", values: sources.options })] : [];
    const environments = environmentLayers([...files, ...given], sources.env).map(modern);
    this.layers = [...files, ...environments, ...given];
    for (const override of sources.overrides) {
      this.layers.push(modern(overrideLayer(override, this.#typeOf(override.keys))));
    }
    this.layers[0] = defaultsUnder(this.layers.slice(1), DEFAULTS_LAYER);
    this.raw = this.#merge();
    this.substitution = new Substitution(this.raw, variables ?? new Set(), (keys, message, fix) =>
      this.blame(keys, message, fix),
    );

    // An alternative has the files of a config that was checked already.
    if (variables) return;
    const found = [...files.slice(1), ...this.layers.slice(files.length + environments.length)].flatMap((layer) =>
      validateLayer(layer, this),
    );
    if (found.some(isError)) throw new Failure([...this.warnings, ...found], EXIT.usage);
    this.warnings.push(...found);
  }

  /** The weakest layer. */
  get defaults(): Layer {
    return this.layers[0]!;
  }

  /** The configs that the project's own environments give, and the one without this run's `--env` and `-o`. */
  get alternatives(): Config[] {
    const { layers, env, options, overrides } = this.sources;
    const maps = [...layers.map(({ values }) => values.envConfigMap), options?.envConfigMap].filter(isObject);
    const isPlain = !options && overrides.length === 0;
    const names = [undefined, ...new Set(maps.flatMap(Object.keys))].filter((name) => name !== env || !isPlain);
    return (this.#alternatives ??= names.flatMap((name) => {
      try {
        const given = options?.envConfigMap ? { envConfigMap: options.envConfigMap } : undefined;
        return new Config({ ...this.sources, env: name, options: given, overrides: [] }, this.substitution.variables);
      } catch {
        // It fails the run that uses it.
        return [];
      }
    }));
  }

  get nbob(): NbobSettings {
    return this.section("nbob") as unknown as NbobSettings;
  }

  get project(): ProjectSettings {
    return this.section("project") as unknown as ProjectSettings;
  }

  /** A section's values, less the keys that are not needed and so must not raise errors. */
  section(name: string, without: readonly string[] = []): JsonObject {
    const raw = this.raw[name];
    const keys = Object.keys(isObject(raw) ? raw : (this.get([name]) ?? {})).filter((key) => !without.includes(key));
    return Object.fromEntries(keys.map((key) => [key, this.get([name, key])!]));
  }

  /** One value: substituted, in the shape that it is declared to have, and checked. */
  get(keys: Keys): Json | undefined {
    const key = keys.join("\0");
    if (!this.#checked.has(key)) this.#checked.set(key, this.#check(keys));
    return this.#checked.get(key);
  }

  /** The same where a bad value is no error, since only the command that uses it has to fail. */
  getIfValid(keys: Keys): Json | undefined {
    try {
      return this.get(keys);
    } catch (error) {
      if (error instanceof Failure) return undefined;
      throw error;
    }
  }

  /** The layers that set a value, weakest first. */
  layersAt(keys: Keys): Layer[] {
    return this.layers.filter((layer) => valueAt(layer.values, keys) !== undefined);
  }

  /** An error at the place where a value was last set. */
  blame(keys: Keys, message: string, fix?: string): Failure {
    const layer = this.layersAt(keys).at(-1);
    return usageFailure(message, { ...(layer && placeIn(layer, keys, "value")), fix });
  }

  /** A command's processor. It decides which options and defaults there are, so it is read ahead of merging. */
  processorOf(command: string): string | undefined {
    let name: Json | undefined;
    for (let index = this.layers.length - 1; index >= 0 && name === undefined; index--) {
      name = (this.layers[index]!.values[command] as JsonObject | null | undefined)?.processor;
    }
    return typeof name === "string" ? name : undefined;
  }

  /** The keys that a section may have, and whether that list is complete. */
  optionsOf(section: string, processor = this.processorOf(section)): { options: Options; isComplete: boolean } {
    if (section === "nbob") return { options: NBOB_OPTIONS, isComplete: true };
    if (section === "project") return { options: PROJECT_OPTIONS, isComplete: true };
    const declared = processor === undefined ? COMMAND_OPTIONS : this.sources.optionsOf(processor);
    if (!declared) return { options: COMMAND_OPTIONS, isComplete: false };
    if (!withCommandKeys.has(declared)) withCommandKeys.set(declared, { ...COMMAND_OPTIONS, ...declared });
    return { options: withCommandKeys.get(declared)!, isComplete: true };
  }

  declaration([section, ...keys]: Keys): Option | undefined {
    if (section === undefined || section === "envConfigMap") return undefined;
    let option: Option | undefined = { type: "object", keys: this.optionsOf(String(section)).options };
    for (const key of keys) option = own(option?.keys, String(key));
    return option;
  }

  #check(keys: Keys): Json | undefined {
    const value = this.substitution.get(keys);
    const option = this.declaration(keys);
    if (value === undefined || !option || keys.length < 2) return value;
    if (option.refusesEmptyVariable) this.#refuseEmptyVariable(keys);
    const normalized = normalize(value, option);
    const violation = violations(normalized, option, keys, "final").find(({ severity }) => severity === "error");
    if (violation) throw this.blame(keys, violation.message, violation.fix);
    return normalized;
  }

  /** `-o deploy.prefix=$BRANCH` counts too: the shell has put in the variable. */
  #refuseEmptyVariable(keys: Keys): void {
    const path = keys.join(".");
    const variable = this.substitution.emptyVariables.get(path);
    const override = this.sources.overrides.findLast((it) => it.keys.join(".") === path);
    if (!variable && override?.text.trim() !== "") return;
    const cause = variable ? `needs the environment variable ${variable}, which is empty` : "is empty in -o";
    throw this.blame(keys, `${path} ${cause}`, `Set ${path}: ${this.declaration(keys)!.help}`);
  }

  #typeOf(keys: string[]): Option | undefined {
    const inherited = (values: Json | undefined): Option | undefined =>
      typeof values === "string" && values.startsWith("{{>") ? undefined : impliedBy(values);
    return this.declaration(keys) ?? inherited(valueAt(this.#merge(), keys));
  }

  #merge(): Record<string, unknown> {
    const merged = new Map<string, unknown>();
    for (const { values } of this.layers) {
      for (const [name, section] of Object.entries(values)) {
        if (name === "$schema") continue;
        const isEnvironments = name === "envConfigMap";
        const base = merged.get(name) ?? (isEnvironments ? {} : defaultsOf(this.optionsOf(name).options));
        const isTurnedOff = !section && isCommandName(name);
        merged.set(
          name,
          merge(base, isTurnedOff ? { enabled: false } : (section ?? {}), isEnvironments ? "keep" : "apply"),
        );
      }
    }
    return Object.fromEntries([...merged].map(([name, section]) => [name, this.#withoutNulls(name, section)]));
  }

  /** Where an option has to have a value, null brings back its default. */
  #withoutNulls(name: string, section: unknown): unknown {
    if (!isObject(section) || !Object.values(section).includes(null)) return section;
    const { options } = this.optionsOf(name);
    return mapValues(section, (value, key) => {
      const option = value === null ? own(options, key) : undefined;
      const mayBeEmpty = !option || typesOf(option).some((type) => ["null", "array", "object"].includes(type));
      return mayBeEmpty ? value : option.default;
    });
  }
}

/** What each layer says about an environment. They apply one by one, so that each value keeps its place. */
function environmentLayers(layers: Layer[], env: string | undefined): Layer[] {
  if (env === undefined) return [];
  const keys = ["envConfigMap", env];
  const found = layers.flatMap(({ name, values, file }): Layer[] => {
    const section = valueAt(values, keys);
    if (!isObject(section)) return [];
    return [{ name: `${keys.join(".")} in ${name}`, values: section, ...(file && { file: { ...file, keys } }) }];
  });
  if (found.length > 0) return found;

  const maps = layers.map(({ values }) => values.envConfigMap).filter(isObject);
  const known = [...new Set(maps.flatMap((map) => Object.keys(map)))];
  const fix = didYouMean(env, known) ?? "Add it to envConfigMap in nbob-config.json.";
  throw usageFailure(`Unknown environment "${env}"`, { notes: [`known environments: ${known.join(", ")}`], fix });
}
