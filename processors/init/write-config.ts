import { basename, join } from "node:path";
import type { ActionContext } from "../../lib/processor.ts";
import { isTaken, readJson } from "../kit/on-disk.ts";

const CONFIG_FILE = "nbob-config.json";
const SCHEMA = "./node_modules/nbob/dist/schema.json";
const UNSET = { name: "Unnamed", version: "0" };

export async function writeConfig(context: ActionContext<unknown>): Promise<void> {
  const { dir, ask } = context;
  if (isTaken(dir, CONFIG_FILE)) return context.log("info", `kept ${CONFIG_FILE}`);
  const name = await ask("Project name", { default: projectName(context) });
  const version = await ask("Version", { default: given(context, "version") ?? "0.0.1" });
  const project = { name: withoutReferences(name), version: withoutReferences(version) };
  const config = { ...(isTaken(dir, SCHEMA) && { $schema: SCHEMA }), project };
  context.write(CONFIG_FILE, `${JSON.stringify(config, null, 2)}\n`);
}

/** The name in the config, also if that was written in this very run; or else the folder's. */
export function projectName(context: ActionContext<unknown>): string {
  const written = readJson<{ project: { name?: string } }>(join(context.dir, CONFIG_FILE)).project?.name;
  return given(context, "name") ?? written ?? (basename(context.dir) || UNSET.name);
}

function given({ setting }: ActionContext<unknown>, key: keyof typeof UNSET): string | undefined {
  const value = setting(`project.${key}`) as string;
  return value === UNSET[key] ? undefined : value;
}

/** In a config value, two braces start a reference. */
const withoutReferences = (text: string): string => text.replace(/\{(?=\{)/g, "{ ");
