import { posix } from "node:path";
import type { Context, JsonObject } from "../../lib/processor.ts";
import { findCommand } from "../kit/own-tool.ts";
import { LINTER_CONFIGS } from "../kit/checkers.ts";
import { findExtended, isObject, parseRc } from "../kit/read-json.ts";

export interface Linters {
  jshint?: { rcFile: string; rc: JsonObject; ignore: string[] };
  /** A config that is not flat is in the older `.eslintrc` format. */
  eslint?: { module: string; config: string; isFlat: boolean };
  oxlint?: { script: string; config: string };
  /** Scripts that an earlier step made, and that nobody can correct by hand. */
  generated: Record<string, true>;
}

type HintContext = Context<{ rcFile: string; ignoreFile: string }>;

/** `configs` are the names of the ESLint and oxlint configs in the project folder. */
export async function findLinters(configs: string[], context: HintContext): Promise<Linters> {
  const [eslint] = context.select(configs, LINTER_CONFIGS.eslint);
  const [oxlint] = context.select(configs, LINTER_CONFIGS.oxlint);
  return {
    jshint: await findJshint(context),
    eslint: eslint ? await findEslint(eslint, context) : undefined,
    oxlint: oxlint ? await findOxlint(oxlint, context) : undefined,
    generated: findGenerated(context),
  };
}

function findGenerated(context: HintContext): Record<string, true> {
  const made = context.list(undefined, { madeBy: "*" });
  const folders = [...new Set(made.map((path) => posix.dirname(path)))];
  const onDisk = new Set(folders.flatMap((it) => context.listFolder(it, ["*"]).map((name) => posix.join(it, name))));
  return Object.fromEntries(made.filter((path) => !onDisk.has(path)).map((path) => [path, true]));
}

async function findJshint(context: HintContext): Promise<Linters["jshint"]> {
  const { rcFile, ignoreFile } = context.options;
  if (context.probe(rcFile) !== "file") return undefined;
  const lines = context.readSync(ignoreFile)?.text.split(/[\r\n]/) ?? [];
  const patterns = lines.map((line) => line.trim().replace(/^(!?)\.?\/|\/$/g, "$1")).filter((it) => /^[^#]/.test(it));
  const ignore = patterns.flatMap((pattern) => [pattern, `${pattern}/**`]);
  return { rcFile, rc: await readJshintrc([rcFile], context), ignore };
}

/** Reads the last file of `chain`, in which each one extends the next. */
async function readJshintrc(chain: string[], context: HintContext): Promise<JsonObject> {
  const path = chain.at(-1)!;
  const { extends: base, ...own } = (await parseRc(context.readSync(path)!, context)) ?? {};
  const basePath = findExtended(chain, base, context);
  if (!basePath) return own;
  const merged = await readJshintrc([...chain, basePath], context);
  for (const [key, value] of Object.entries(own)) {
    const inherited = merged[key];
    if (Array.isArray(inherited) && Array.isArray(value)) merged[key] = [...inherited, ...value];
    else merged[key] = isObject(inherited) && isObject(value) ? { ...inherited, ...value } : value;
  }
  return merged;
}

async function findEslint(config: string, context: HintContext): Promise<Linters["eslint"]> {
  const isFlat = config.startsWith("eslint.config.");
  const module = await context.resolve("eslint");
  if (!module) return reportMissing("eslint", config, context);
  if (isFlat) await context.resolve(`./${config}`);
  else if (await isPastEslintrc(context)) {
    const fix = "Move its rules to eslint.config.js, or remove it.";
    return void context.warn("The project's ESLint no longer reads this file, so it is not checked", {
      path: config,
      fix,
    });
  }
  return { module, config, isFlat };
}

async function isPastEslintrc(context: HintContext): Promise<boolean> {
  const manifest = await context.resolve("eslint/package.json");
  const { version = "0" } = JSON.parse(manifest ? context.readSync(manifest)!.text : "{}") as { version?: string };
  return Number.parseInt(version) >= 10;
}

async function findOxlint(config: string, context: HintContext): Promise<Linters["oxlint"]> {
  const script = await findCommand("oxlint", context);
  return script ? { script, config } : reportMissing("oxlint", config, context);
}

function reportMissing(name: string, config: string, context: HintContext): undefined {
  const details = { path: config, fix: `npm install --save-dev ${name}` };
  // Older projects have an .eslintrc for the sake of their editors alone.
  if (config.startsWith(".eslintrc")) context.warn(`${name} is not installed, so this config is not checked`, details);
  else context.error(`This config needs ${name}, which is not installed`, details);
  return undefined;
}
