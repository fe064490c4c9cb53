import type { Context, JsonObject } from "../../lib/processor.ts";
import { visitTokens } from "../kit/html-tokens.ts";
import { findCommand } from "../kit/own-tool.ts";
import { FORMATTER_CONFIGS } from "../kit/checkers.ts";
import { parseRc } from "../kit/read-json.ts";

export interface Formatter {
  name: "prettier" | "oxfmt" | "jscs";
  /** Its module, or the script behind its command. */
  path: string;
  config: string;
  /** What JSCS's config holds and leaves out. The others read their configs by themselves. */
  rc?: JsonObject;
  ignore: string[];
  /** Scripts that an earlier step made or changed. */
  generated: Record<string, true>;
}

/** The first formatter that has a config and is installed. `configs` are names in the project folder. */
export async function findFormatter(
  configs: string[],
  warns: boolean,
  context: Context<{ rcFile: string }>,
): Promise<Formatter | null> {
  const { rcFile } = context.options;
  const candidates = [
    { name: "prettier", config: context.select(configs, FORMATTER_CONFIGS.prettier)[0] },
    { name: "oxfmt", config: context.select(configs, FORMATTER_CONFIGS.oxfmt)[0] },
    { name: "jscs", config: context.probe(rcFile) === "file" ? rcFile : undefined },
  ].filter((it): it is Pick<Formatter, "name" | "config"> => it.config !== undefined);

  for (const { name, config } of candidates) {
    const path = name === "oxfmt" ? await findCommand(name, context) : await context.resolve(name);
    if (!path) continue;
    const rc = name === "jscs" ? await parseRc(context.readSync(config)!, context) : undefined;
    const excluded = [rc?.excludeFiles ?? []].flat().map((pattern) => String(pattern).replace(/\/$/, ""));
    const ignore = excluded.flatMap((pattern) => [pattern, `${pattern}/**`]);
    const generated = Object.fromEntries(context.list(undefined, { madeBy: "*" }).map((it) => [it, true as const]));
    return { name, path, config, rc, ignore, generated };
  }

  const { name, config } = candidates[0]!;
  const install = `npm install --save-dev ${name}`;
  const fix = name === "jscs" ? `JSCS is retired: move to Prettier or oxfmt, remove this file, or ${install}` : install;
  if (warns) context.warn(`${name} is not installed, so formatting is not checked`, { path: config, fix });
  return null;
}

/** Whether a page loads a module, which makes the project an app. */
export function hasModulePage({ readAll }: Context<unknown>): boolean {
  return readAll(["**/*.{html,htm}"]).some(({ bytes }) => {
    let isFound = false;
    visitTokens(bytes.toString(), (token) => {
      if (token.kind === "open" && token.name === "script")
        isFound ||= token.attributes.some(({ name, value }) => name === "type" && /^module$/i.test(value));
    });
    return isFound;
  });
}
