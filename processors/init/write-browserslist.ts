import { join } from "node:path";
import type { ActionContext } from "../../lib/processor.ts";
import { isTaken, readJson } from "../kit/on-disk.ts";
import { findPreviousTool } from "./previous-tool.ts";

/** Plain `defaults` includes Opera Mini, for which every script would be lowered to ES5. */
const DEFAULT_QUERY = "defaults and fully supports es6-module";

export async function writeBrowserslist(context: ActionContext<{ file: string }>): Promise<void> {
  const { dir, options } = context;
  if (findPreviousTool(context)) return;
  // Browserslist refuses a folder that has two of these.
  const existing = [options.file, "browserslist", ".browserslistrc"].find((path) => isTaken(dir, path));
  if (existing) return context.log("info", `kept ${existing}`);
  if ("browserslist" in readJson(join(dir, "package.json")))
    return context.log("info", "kept the list in package.json");

  const lines = (await askForQuery(context)).split(",").map((query) => query.trim());
  context.write(options.file, `# The browsers to build for: https://browsersl.ist\n${lines.join("\n")}\n`);
}

async function askForQuery({ ask, log, dir }: ActionContext<unknown>): Promise<string> {
  for (;;) {
    const query = await ask("Browsers to support", { default: DEFAULT_QUERY });
    if (query === DEFAULT_QUERY) return query;
    const { default: browserslist } = await import("browserslist");
    try {
      if (browserslist(query, { path: dir }).length > 0) return query;
      log("ok", "That matches no browser.");
    } catch (error) {
      log("ok", (error as Error).message);
    }
  }
}
