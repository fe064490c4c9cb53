import { join } from "node:path";
import type { File } from "../../lib/processor.ts";
import { type ToolContext, trackConfigs } from "../kit/own-tool.ts";
import { loadExports } from "../kit/packages.ts";
import { LINTER_CONFIGS } from "../kit/checkers.ts";
import type { Linters } from "./find-linters.ts";

interface Finding {
  ruleId: string | null;
  /** 1 is a warning, 2 an error. */
  severity: number;
  message: string;
  line?: number;
  column?: number;
  endLine?: number;
  endColumn?: number;
}

interface Eslint {
  isPathIgnored(path: string): Promise<boolean>;
  lintText(text: string, options: { filePath: string }): Promise<{ messages: Finding[] }[]>;
}

type EslintClass = new (options: object) => Eslint;
type Settings = NonNullable<Linters["eslint"]>;

/** A flat config is code, so the thread ends when it changes, and its ESLint can be kept until then. */
const byConfig = new Map<string, Promise<Eslint>>();

export async function runEslint(files: File[], settings: Settings, context: ToolContext): Promise<void> {
  const { config, isFlat } = settings;
  const paths = files.map(({ path }) => path);
  if (!isFlat) await trackConfigs(paths, [...LINTER_CONFIGS.eslint, ".eslintignore", "package.json"], context);
  const key = join(context.dir, config);
  if (!isFlat || !byConfig.has(key)) byConfig.set(key, createEslint(settings, context));
  try {
    const eslint = await byConfig.get(key)!;
    for (const { path, text } of files) {
      const filePath = join(context.dir, path);
      if (await eslint.isPathIgnored(filePath)) continue;
      const [result] = await eslint.lintText(text, { filePath });
      for (const finding of result?.messages ?? []) report(finding, path, context);
    }
  } catch (thrown) {
    const [message, ...notes] = (thrown as Error).message.split("\n").filter((line) => !/^\s*(at |$)/.test(line));
    context.error(`ESLint could not run: ${message}`, { path: config, notes });
  }
}

async function createEslint({ module, config, isFlat }: Settings, context: ToolContext): Promise<Eslint> {
  type Exports = { ESLint: EslintClass; loadESLint?: (options: object) => Promise<EslintClass> };
  const { ESLint, loadESLint } = await loadExports<Exports>(module, context);
  const Class = (await loadESLint?.({ useFlatConfig: isFlat })) ?? ESLint;
  const cwd = context.dir;
  if (!isFlat) return new Class({ cwd });
  return new Class({ cwd, overrideConfigFile: true, overrideConfig: await loadExports(config, context) });
}

function report(finding: Finding, path: string, context: ToolContext): void {
  const { ruleId, severity, message, line, column, endLine, endColumn } = finding;
  const length = endLine === line && endColumn && column ? endColumn - column : undefined;
  const text = message.replace(/\.$/, "") + (ruleId ? ` (${ruleId})` : "");
  context[severity > 1 ? "error" : "warn"](text, { path, line, column, length });
}
