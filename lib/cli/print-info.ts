// The flags that print something and exit.
import { loadConfig, notAProject, type ProjectSetup } from "../build/load-config.ts";
import { findCommand } from "../commands/abbreviation.ts";
import { CommandTree } from "../commands/command-tree.ts";
import type { Config } from "../config/config.ts";
import { isObject, type Json, mapValues, own, valueAt } from "../config/json.ts";
import { DEFAULTS_LAYER } from "../config/read-layers.ts";
import { Failure, toFailure, usageFailure } from "../diagnostics/failure.ts";
import type { Arguments } from "./arguments.ts";
import { commandHelp, generalHelp } from "./help.ts";
import type { Reporter } from "./reporter.ts";
import { setupOf } from "./setup.ts";

export function printInfo(args: Arguments, dir: string, reporter: Reporter): Promise<void> {
  const setup = setupOf(args, dir);
  return args.has("show-config") ? printConfig(args, setup, reporter) : printHelp(args.commands, setup, reporter);
}

async function printHelp(names: string[], setup: ProjectSetup, reporter: Reporter): Promise<void> {
  const { out } = reporter;
  let tree: CommandTree;
  try {
    tree = new CommandTree(loadConfig(setup));
  } catch (error) {
    // Help is needed most when the config is broken.
    for (const diagnostic of toFailure(error).diagnostics) reporter.diagnostic({ ...diagnostic, severity: "warning" });
    const { dir, builtIns } = setup;
    tree = new CommandTree(loadConfig({ dir, builtIns }, { layers: [], hasProjectFile: false, warnings: [] }));
  }
  if (names.length === 0) return out.write(generalHelp(tree, out.colors));
  const commands = names.map((name) => findCommand(tree, name).name);
  tree = new CommandTree(await withCustomOptions(tree.config, commands, setup, reporter));
  out.write(commands.map((name) => commandHelp(tree, findCommand(tree, name), out.colors)).join("\n"));
}

async function printConfig(args: Arguments, setup: ProjectSetup, reporter: Reporter): Promise<void> {
  const path = args.last("show-config")!;
  let config = loadConfig(setup);
  if (!config.sources.hasProjectFile) throw notAProject(setup.dir);
  config = await withCustomOptions(
    config,
    path ? config.substitution.keysOf(path).slice(0, 1) : Object.keys(config.raw),
    setup,
    reporter,
  );
  for (const warning of config.warnings) reporter.diagnostic(warning);
  reporter.out.write(`${JSON.stringify(showConfig(config, path, args.has("explain")), null, 2)}\n`);
}

/** A custom processor's options are known only once it has been loaded. */
async function withCustomOptions(
  config: Config,
  sections: string[],
  setup: ProjectSetup,
  reporter: Reporter,
): Promise<Config> {
  const custom = sections.filter((name) => config.processorOf(name) && !own(setup.builtIns, config.processorOf(name)!));
  if (custom.length === 0) return config;
  const { Builder } = await import("../build/builder.ts");
  const builder = new Builder(setup);
  const outcome = await builder.describe(custom);
  await builder.close();
  if (outcome.report.ok) return outcome.config!;
  for (const diagnostic of outcome.report.diagnostics) reporter.diagnostic({ ...diagnostic, severity: "warning" });
  return config;
}

/** The merged config, or the value at `path`. With `explain`, each value comes with the layers that set it. */
function showConfig(config: Config, path: string, explain: boolean): Json {
  const root = path === "" ? [] : config.substitution.keysOf(path);
  const show = (keys: string[]): Json => {
    const raw = valueAt(config.raw, keys);
    // An environment's references and markers mean nothing until it is applied.
    if (keys[0] === "envConfigMap" && raw !== undefined && !explain) return raw;
    if (isObject(raw) && Object.keys(raw).length > 0) return mapValues(raw, (_, key) => show([...keys, key]));
    const value = keys[0] === "envConfigMap" ? raw : valueOrSource(config, keys, keys.length === root.length);
    if (value === undefined)
      throw usageFailure(`The config has no ${path}`, { fix: config.substitution.suggest(path) });
    return explain ? { value, layer: layersOf(config, keys, value) } : value;
  };
  return show(root);
}

/** Only a value that was asked for by name has to be substitutable. */
function valueOrSource(config: Config, keys: string[], isNamed: boolean): Json | undefined {
  try {
    return config.get(keys);
  } catch (error) {
    if (isNamed || !(error instanceof Failure)) throw error;
    return valueAt(config.layersAt(keys).at(-1)?.values, keys);
  }
}

function layersOf(config: Config, keys: string[], value: Json): string {
  const layers = config.layersAt(keys);
  const start = Array.isArray(value)
    ? layers.findLastIndex(({ values }) => valueAt(values, [...keys, 0]) === "!!")
    : layers.length - 1;
  const names = layers.slice(Math.max(0, start)).map(({ name }) => name);
  return names.join(" + ") || DEFAULTS_LAYER.name;
}
