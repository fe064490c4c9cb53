import { readFileSync, statSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import type { Diagnostic } from "../diagnostics/diagnostic.ts";
import { usageFailure } from "../diagnostics/failure.ts";
import type { JsonObject } from "./json.ts";
import { type Layer, MAX_CONFIG_BYTES, parseLayer } from "./layer.ts";
import defaults from "../../defaults/nbob-config.json" with { type: "json" };

export const CONFIG_FILE = "nbob-config.json";
export const DEFAULTS_LAYER: Layer = { name: "package defaults", values: defaults as JsonObject };

export const userConfigFile = (): string => join(homedir(), ".nbob", CONFIG_FILE);

export interface FileLayers {
  /** The user's and the project's, as far as they exist. */
  layers: Layer[];
  hasProjectFile: boolean;
  warnings: Diagnostic[];
}

export function readLayers(dir: string): FileLayers {
  const warnings: Diagnostic[] = [];
  const user = readLayer(userConfigFile(), `~/.nbob/${CONFIG_FILE}`, warnings);
  const project = readLayer(join(dir, CONFIG_FILE), CONFIG_FILE, warnings);
  return { layers: [user, project].filter((layer) => layer !== undefined), hasProjectFile: Boolean(project), warnings };
}

function readLayer(file: string, path: string, warnings: Diagnostic[]): Layer | undefined {
  let bytes: Buffer | undefined;
  try {
    const stats = statSync(file, { throwIfNoEntry: false });
    if (!stats) return undefined;
    if (stats.size <= MAX_CONFIG_BYTES) bytes = readFileSync(file);
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (code === "ENOTDIR") return undefined;
    throw usageFailure(`Cannot read the config: ${message}`, { path });
  }
  if (!bytes) throw usageFailure("The config is larger than the limit of 5 MB", { path });
  return parseLayer(path, bytes, warnings);
}
