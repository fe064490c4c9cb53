import { loadConfig, notAProject, type ProjectSetup } from "../build/load-config.ts";
import { findCommand } from "../commands/abbreviation.ts";
import { type Command, CommandTree, runOrder } from "../commands/command-tree.ts";
import type { Config } from "../config/config.ts";
import { isObject, type JsonObject, own } from "../config/json.ts";
import { type FileLayers, readLayers } from "../config/read-layers.ts";
import { isError } from "../diagnostics/diagnostic.ts";
import { toFailure } from "../diagnostics/failure.ts";

export interface WatchPlan {
  /** The commands of the first run, and of those that follow. */
  first: readonly string[];
  again: readonly string[];
  /** The config, or while that is broken, as much of it as says where to listen. */
  config: Config;
  /** The selected command that has the server processor. */
  server: string | undefined;
}

const NO_LAYERS: FileLayers = { layers: [], hasProjectFile: true, warnings: [] };

/** Decides which commands run at the start, and which after each change. A broken config file is no reason to stop. */
export function planFor(names: readonly string[], setup: ProjectSetup): WatchPlan {
  try {
    return planIn(loadConfig(setup), names, setup);
  } catch (thrown) {
    if (!toFailure(thrown).diagnostics.some((it) => isError(it) && it.path !== undefined)) throw thrown;
    const config = listeningConfig({ ...setup, env: undefined });
    const server = names.find((name) => isServer(config, name)) && "server";
    return { first: names, again: names, config, server };
  }
}

function planIn(config: Config, names: readonly string[], setup: ProjectSetup): WatchPlan {
  const tree = new CommandTree(config);
  const selectedBy = (...some: string[]): Command[] =>
    runOrder(
      tree,
      some.map((name) => findCommand(tree, name)),
    );
  const isStandalone = ({ processor }: Command): boolean => "standalone" in (own(setup.builtIns, processor!) ?? {});
  const selected = selectedBy(...names);
  if (!config.sources.hasProjectFile && !selected.some(isStandalone)) throw notAProject(setup.dir);
  // `nb clean server` cleans once.
  const isOneOff = (command: Command): boolean => command.processor === "clean" || isStandalone(command);
  const again = selected.some(isOneOff) ? names.filter((name) => !selectedBy(name).every(isOneOff)) : names;
  const server = selected.find(({ processor }) => processor === "server")?.name;
  return { first: names, again: again.length > 0 ? again : names, config, server };
}

function isServer(config: Config, name: string): boolean {
  try {
    return findCommand(new CommandTree(config), name).processor === "server";
  } catch {
    return false;
  }
}

function listeningConfig(setup: ProjectSetup): Config {
  try {
    const layers = readLayers(setup.dir).layers.map((layer) => {
      const { nbob, server } = layer.values;
      const values = {
        nbob: pick(nbob, ["host", "openbrowser"]),
        server: pick(server, ["port", "reloadPort", "https", "allowedHosts"]),
      };
      return { ...layer, values };
    });
    return loadConfig(setup, { ...NO_LAYERS, layers });
  } catch {
    return loadConfig(setup, NO_LAYERS);
  }
}

function pick(section: unknown, keys: string[]): JsonObject {
  return Object.fromEntries(
    Object.entries(isObject(section) ? section : {}).filter(([key]) => keys.includes(key)),
  ) as JsonObject;
}
