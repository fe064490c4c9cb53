// The engine writes to a scratch folder, so a failed run leaves the old docs, and it never empties a folder of the user's.
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, posix, resolve, sep } from "node:path";
import type { ActionContext } from "../../lib/processor.ts";
import { commandOf, findPackage } from "../kit/packages.ts";
import { liesInside } from "../kit/paths.ts";
import { runProgram } from "../kit/programs.ts";
import type { DocOptions } from "./options.ts";
import { isTaken } from "../kit/on-disk.ts";

type DocContext = ActionContext<DocOptions>;
type Engine = "jsdoc" | "typedoc";

/** Lists what the last run wrote, so that the next removes the pages of code that is gone, and nothing else. */
const LIST = ".generated";
const TYPEDOC_CONFIG = /^(typedoc(\.config)?\.(jsonc?|[cm]?js)|tsconfig\.json)$/;
const JSDOC_CONFIGS = ["jsdoc.json", ".jsdoc.json", "jsdoc.conf.json", "jsdoc.config.json"];
/** A date in each footer would change every page on every run. */
const JSDOC_DEFAULTS = {
  source: { includePattern: "\\.([cm]?js|jsx|jsdoc)$", excludePattern: "\\.min\\.js$" },
  templates: { default: { includeDate: false } },
};

export async function writeDocs(context: DocContext): Promise<void> {
  const { dir, options, signal, error } = context;
  const engine = enginesFor(context).find((name) => findPackage(name, context));
  if (!engine && options.engine !== "auto") {
    return error(`${options.engine} is not installed`, { fix: `npm install --save-dev ${options.engine}` });
  }
  if (!engine) return context.report("skipped: for API docs, npm install --save-dev jsdoc (or typedoc)");
  if (!isTaken(dir, options.from)) return context.report(`skipped: there is no ${options.from} folder`);
  if (!liesInside(dir, options.to)) {
    return error(`"${options.to}" is no folder inside the project`, { fix: `Change ${context.command}.to.` });
  }

  const scratch = mkdtempSync(join(tmpdir(), "nbob-doc-"));
  try {
    const out = join(scratch, "out");
    const script = resolve(dir, commandOf(engine, findPackage(engine, context)!) ?? "");
    const command = [process.execPath, script, ...argumentsFor(engine, scratch, out, context)];
    const onLine = (line: string): void => context.log("debug", line);
    const { failure, lastLines } = await runProgram(command, { dir, signal, onLine });
    if (failure) error(`${engine} ${failure}`, { notes: lastLines });
    else if (existsSync(out)) replaceDocs(out, context);
    else context.report(`skipped: ${engine} found nothing to document in ${options.from}`);
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

function enginesFor({ dir, options: { engine } }: DocContext): Engine[] {
  if (engine !== "auto") return [engine];
  return isTaken(dir, "tsconfig.json") ? ["typedoc", "jsdoc"] : ["jsdoc", "typedoc"];
}

function argumentsFor(engine: Engine, scratch: string, out: string, { dir, options }: DocContext): string[] {
  const from = resolve(dir, options.from);
  if (engine === "typedoc") {
    const configs = readdirSync(dir).filter((name) => TYPEDOC_CONFIG.test(name));
    const hasOwnEntries = configs.some((name) => readFileSync(join(dir, name), "utf8").includes("entryPoints"));
    return ["--out", out, ...(hasOwnEntries ? [] : ["--entryPointStrategy", "expand", from])];
  }
  const defaults = join(scratch, "jsdoc.json");
  writeFileSync(defaults, JSON.stringify(JSDOC_DEFAULTS));
  const config = JSDOC_CONFIGS.find((name) => isTaken(dir, name)) ?? defaults;
  return ["--configure", config, "--destination", out, "--recurse", from];
}

function replaceDocs(out: string, context: DocContext): void {
  const { dir, options } = context;
  const inDocs = (path: string): string => posix.join(options.to, path);
  const made = readdirSync(out, { recursive: true, encoding: "utf8" })
    .filter((path) => statSync(join(out, path)).isFile())
    .map((path) => path.replaceAll(sep, "/"))
    .toSorted();
  const earlier = isTaken(dir, inDocs(LIST)) ? readFileSync(resolve(dir, inDocs(LIST)), "utf8").split(/\r?\n/) : [];
  const current = new Set(made);
  const gone = earlier.filter(
    (path) => !current.has(path) && liesInside(resolve(dir, options.to), path) && isTaken(dir, inDocs(path)),
  );

  // Removals come first: on some disks Old.html is old.html.
  for (const path of gone) context.remove(inDocs(path));
  const written = made.filter((path) => context.write(inDocs(path), readFileSync(join(out, path))));
  context.write(inDocs(LIST), `${made.join("\n")}\n`);
  if (written.length + gone.length === 0) context.report("up to date");
}
