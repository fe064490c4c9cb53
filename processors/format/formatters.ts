// Each of these gives the formatted text of the files that it does not ignore, and reports those it cannot read.
import { join, posix } from "node:path";
import { stripVTControlCharacters } from "node:util";
import type { File } from "../../lib/processor.ts";
import { inBatches, runCommand, type ToolContext, trackConfigs } from "../kit/own-tool.ts";
import { loadExports } from "../kit/packages.ts";
import { FORMATTER_CONFIGS } from "../kit/checkers.ts";
import type { Formatter } from "./find-formatter.ts";

const IGNORE_FILES = [".prettierignore", ".gitignore"];
const ALSO_READ = [...IGNORE_FILES, ".editorconfig"];

type Formatted = Map<File, string>;

interface Prettier {
  getFileInfo(path: string, options: object): Promise<{ ignored: boolean }>;
  resolveConfig(path: string, options: object): Promise<{ plugins?: unknown[] } | null>;
  format(text: string, options: object): Promise<string> | string;
  clearConfigCache(): unknown;
  version: string;
}

export async function formatWithPrettier(
  files: File[],
  formatter: Formatter,
  context: ToolContext,
): Promise<Formatted> {
  await trackConfigs(pathsOf(files), [...FORMATTER_CONFIGS.prettier, ...ALSO_READ, "package.json"], context);
  const prettier = await loadExports<Prettier>(formatter.path, context);
  const ignorePaths = IGNORE_FILES.map((name) => join(context.dir, name));
  const ignorePath = Number.parseInt(prettier.version) < 3 ? ignorePaths[0] : ignorePaths;
  const formatted: Formatted = new Map();
  for (const file of files) {
    const filepath = join(context.dir, file.path);
    try {
      await prettier.clearConfigCache();
      if ((await prettier.getFileInfo(filepath, { ignorePath, resolveConfig: false })).ignored) continue;
      const config = await prettier.resolveConfig(filepath, { editorconfig: true, useCache: false });
      const plugins = await Promise.all(config?.plugins?.map((plugin) => loadPlugin(plugin, context)) ?? []);
      formatted.set(file, await prettier.format(file.text, { ...config, plugins, filepath }));
    } catch (thrown) {
      const { message, loc } = thrown as Error & { loc?: { start?: { line: number; column: number } } };
      const reason = stripVTControlCharacters(message).replace(/ \(\d+:\d+\)\n[^]*/, "");
      context.error(reason, loc?.start ? { path: file.path, ...loc.start } : { path: formatter.config });
    }
  }
  return formatted;
}

/** Prettier would look for it from the current folder, which need not be the project's. */
async function loadPlugin(plugin: unknown, context: ToolContext): Promise<unknown> {
  const path = typeof plugin === "string" ? await context.resolve(plugin) : undefined;
  return path ? loadExports(path, context) : plugin;
}

export async function formatWithOxfmt(files: File[], formatter: Formatter, context: ToolContext): Promise<Formatted> {
  await trackConfigs(pathsOf(files), [...FORMATTER_CONFIGS.oxfmt, ...ALSO_READ], context);
  const formatted: Formatted = new Map();
  for (const paths of inBatches(pathsOf(files))) {
    const args = ["--list-different", "--no-error-on-unmatched-pattern", ...paths];
    const { stdout, stderr, code, failure, lastLines } = await runCommand(formatter.path, args, context);
    const listed = new Set(stdout.split(/\r?\n/).map((line) => posix.normalize(line.replaceAll("\\", "/"))));
    const different = files.filter(({ path }) => listed.has(path));
    if (failure && (code !== 1 || different.length === 0)) {
      const [, path = formatter.config, line, column] = /\[(.+):(\d+):(\d+)\]$/m.exec(stderr) ?? [];
      const place = line ? { line: Number(line), column: Number(column) } : { notes: lastLines };
      context.error(/^\s*[x×] (.*)/m.exec(stderr)?.[1] ?? `oxfmt ${failure}`, { path, ...place });
      continue;
    }
    for (const file of different) {
      const result = await runCommand(formatter.path, [`--stdin-filepath=${file.path}`], context, file.text);
      if (result.failure) context.error(`oxfmt ${result.failure}`, { path: file.path, notes: result.lastLines });
      else formatted.set(file, result.stdout);
    }
  }
  return formatted;
}

interface Jscs {
  registerDefaultRules(): void;
  configure(rc: object): void;
  checkString(text: string, path: string): { getErrorList(): { message: string; line: number; column: number }[] };
  fixString(text: string, path: string): { output: string };
}

export async function formatWithJscs(files: File[], formatter: Formatter, context: ToolContext): Promise<Formatted> {
  const jscs = await createJscs(formatter, context);
  return new Map(jscs ? files.map((file) => [file, jscs.fixString(file.text, file.path).output]) : []);
}

export async function checkWithJscs(files: File[], formatter: Formatter, context: ToolContext): Promise<void> {
  const jscs = await createJscs(formatter, context);
  for (const { path, text } of files) {
    for (const { message, line, column } of jscs?.checkString(text, path).getErrorList() ?? []) {
      context.error(message, { path, line, column: column + 1 });
    }
  }
}

async function createJscs({ path, config, rc }: Formatter, context: ToolContext): Promise<Jscs | undefined> {
  const jscs = new (await loadExports<new () => Jscs>(path, context))();
  try {
    jscs.registerDefaultRules();
    jscs.configure({ ...rc, configPath: join(context.dir, config) });
    return jscs;
  } catch (thrown) {
    return void context.error((thrown as Error).message, { path: config });
  }
}

const pathsOf = (files: File[]): string[] => files.map(({ path }) => path);
