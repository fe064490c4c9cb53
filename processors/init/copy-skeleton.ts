import { readdirSync, readFileSync, statSync } from "node:fs";
import { join, sep } from "node:path";
import type { ActionContext } from "../../lib/processor.ts";
import { isTaken, readJson } from "../kit/on-disk.ts";
import { findPreviousTool } from "./previous-tool.ts";
import { CONFIG_FILE, projectName } from "./write-config.ts";

/** What every project gets, by its name in skeleton/. npm leaves files named .gitignore out of a package. */
const DOTFILES: Record<string, string> = { gitignore: ".gitignore", editorconfig: ".editorconfig" };
const PAGE = /\.(html?|html\.jss|hbs|mustache|ejs|pug|jade)$/i;

export function copySkeleton(context: ActionContext<unknown>): void {
  if (findPreviousTool(context)) return ignoreOutput(context);
  const { dir, buildDir, distDir } = context;
  const skeleton = join(context.packageDir, "skeleton");
  const starterSite = hasPage(dir, [buildDir, distDir]) ? [] : filesIn(skeleton).filter((path) => !DOTFILES[path]);
  // The name stands only in markup.
  const name = projectName(context).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);

  for (const source of [...Object.keys(DOTFILES), ...starterSite]) {
    const path = DOTFILES[source] ?? source;
    const text = readFileSync(join(skeleton, source), "utf8").replaceAll("__PROJECT__", () => name);
    if (isTaken(dir, path)) context.log("info", `kept ${path}`);
    else context.write(path, text);
  }
  if (starterSite.length > 0 && !context.dryRun) context.report("the starter site is ready: nb server shows it");
}

/** A project that is taken over has its own habits, and gets no more than a place in Git's ignore list. */
function ignoreOutput(context: ActionContext<unknown>): void {
  const { project } = readJson<{ project: { buildDir?: string; distDir?: string } }>(join(context.dir, CONFIG_FILE));
  const { buildDir = "build", distDir = "dist" } = project ?? {};
  if (!isTaken(context.dir, ".gitignore"))
    return void context.write(".gitignore", `/${buildDir}/\n/${distDir}/\nnode_modules/\n*.local\n`);
  const lines = context.readSync(".gitignore")?.text.split(/\r?\n/) ?? [];
  if (!lines.some((line) => line.replace(/^\/|\/\**$/g, "") === buildDir))
    context.log("ok", `add /${buildDir}/ to .gitignore: it will hold the cache`);
}

function filesIn(folder: string): string[] {
  return readdirSync(folder, { recursive: true, encoding: "utf8" })
    .filter((path) => statSync(join(folder, path)).isFile())
    .map((path) => path.replaceAll(sep, "/"))
    .toSorted();
}

function hasPage(folder: string, outputFolders: string[]): boolean {
  const entries = readdirSync(folder, { withFileTypes: true }).filter(
    ({ name }) => !/^(\.|(node_modules|bower_components)$)/.test(name) && !outputFolders.includes(join(folder, name)),
  );
  return (
    entries.some((entry) => !entry.isDirectory() && PAGE.test(entry.name)) ||
    entries.some((entry) => entry.isDirectory() && hasPage(join(folder, entry.name), outputFolders))
  );
}
