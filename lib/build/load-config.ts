import { Config } from "../config/config.ts";
import { type JsonObject, own } from "../config/json.ts";
import type { Options } from "../config/option.ts";
import type { Override } from "../config/override.ts";
import { CONFIG_FILE, type FileLayers, readLayers } from "../config/read-layers.ts";
import { type Failure, usageFailure } from "../diagnostics/failure.ts";
import type { BuiltIns } from "../jobs/job.ts";

/** A project's folder, and the config that comes from the command line or the API. */
export interface ProjectSetup {
  dir: string;
  env?: string | undefined;
  options?: JsonObject | undefined;
  overrides?: Override[];
  builtIns: BuiltIns;
}

export function loadConfig(setup: ProjectSetup, layers: FileLayers = readLayers(setup.dir)): Config {
  const { env, options, overrides = [], builtIns } = setup;
  const optionsOf = (name: string): Options | undefined => own(builtIns, name) && (builtIns[name]!.options ?? {});
  return new Config({ ...layers, env, options, overrides, optionsOf });
}

export function notAProject(dir: string): Failure {
  const fix = "Run nb init to start a project here, or name the project's folder with --dir.";
  return usageFailure(`There is no ${CONFIG_FILE} in ${dir}`, { fix });
}
