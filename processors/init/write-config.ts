import { basename, join } from "node:path";
import type { ActionContext, Details, Json } from "../../lib/processor.ts";
import { isTaken, readJson } from "../kit/on-disk.ts";
import { readManifest } from "../kit/packages.ts";
import { Adoption } from "./adoption.ts";
import { findPreviousTool, type PreviousTool } from "./previous-tool.ts";

export const CONFIG_FILE = "nbob-config.json";
const SCHEMA = "./node_modules/nbob/dist/schema.json";
const UNSET = { name: "Unnamed", version: "0" };

export async function writeConfig(context: ActionContext<unknown>): Promise<void> {
  const { dir, ask } = context;
  const tool = findPreviousTool(context);
  const isBlank = tool && /^\s*\{\s*\}\s*$/.test(context.readSync(CONFIG_FILE)?.text ?? "");
  if (isTaken(dir, CONFIG_FILE) && !isBlank) return context.log("info", `kept ${CONFIG_FILE}`);
  const adoption = tool && (await adopt(tool, context));
  if (tool && !adoption) return;

  const manifest = (tool && readManifest(".", context)) ?? {};
  const name = await ask("Project name", {
    default: given(context, "name") ?? String(manifest.name ?? projectName(context)),
  });
  const version = await ask("Version", { default: given(context, "version") ?? String(manifest.version ?? "0.0.1") });
  const { project, ...commands } = adoption?.sections ?? {};
  const config = {
    ...(isTaken(dir, SCHEMA) && { $schema: SCHEMA }),
    project: {
      name: withoutReferences(name),
      version: withoutReferences(version),
      ...(literal(project ?? {}) as object),
    },
    ...(adoption ? (literal(commands) as object) : { "make:fingerprint": { files: ["**/*"] } }),
  };
  for (const [path, text] of adoption?.files ?? []) context.write(path, text);
  context.write(CONFIG_FILE, `${format(config)}\n`);
  if (tool && !context.dryRun)
    context.report(`took over from ${tool.name}: nb server shows the app, and nb make builds it`);
}

async function adopt(tool: PreviousTool, context: ActionContext<unknown>): Promise<Adoption | undefined> {
  const adoption = new Adoption(tool, context);
  try {
    if (tool.name === "Parcel") (await import("./adopt-parcel.ts")).adoptParcel(adoption);
    else await (await import("./vite/adopt-vite.ts")).adoptVite(adoption);
    return adoption;
  } catch (thrown) {
    const { message = String(thrown), path, line, column, fix } = Object(thrown) as Partial<Error> & Details;
    // The config runs from a data: URL, which holds all of its code.
    const reason = message.replace(/"?data:text\/javascript;[\w,+/=]+"?/g, "the config");
    const place = path && line ? { path, line, column } : { path: tool.configFile };
    return void context.error(`Cannot take over from ${tool.name}: ${reason}`, { ...place, fix });
  }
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

/** Keeps such braces, by choosing other delimiters for the strings that have them. */
const literal = (value: object): Json =>
  JSON.parse(JSON.stringify(value), (_, item: unknown) =>
    typeof item === "string" && item.includes("{{") ? `{{=<%% %%>=}}${item}` : item,
  ) as Json;

/** JSON as a person would write it: below the top, what is short stands on one line. */
function format(value: unknown, indent = ""): string {
  if (typeof value !== "object" || value === null) return JSON.stringify(value);
  const inner = `${indent}  `;
  const isList = Array.isArray(value);
  const items = Object.entries(value).map(
    ([key, item]) => (isList ? "" : `${JSON.stringify(key)}: `) + format(item, inner),
  );
  const line = isList ? `[${items.join(", ")}]` : `{ ${items.join(", ")} }`.replace("{  }", "{}");
  if (indent !== "" && line.length <= 72 && !line.includes("\n")) return line;
  return `${isList ? "[" : "{"}\n${items.map((item) => inner + item).join(",\n")}\n${indent}${isList ? "]" : "}"}`;
}
