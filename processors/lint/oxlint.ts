import { posix } from "node:path";
import type { File } from "../../lib/processor.ts";
import { inBatches, runCommand, type ToolContext, trackConfigs } from "../kit/own-tool.ts";
import { LINTER_CONFIGS } from "../kit/checkers.ts";
import { parseRc } from "../kit/read-json.ts";
import type { Linters } from "./find-linters.ts";

interface Finding {
  message: string;
  code?: string;
  severity: string;
  help?: string;
  filename: string;
  /** Offsets count bytes. */
  labels: { span: { offset: number; length: number } }[];
}

export async function runOxlint(
  files: File[],
  settings: NonNullable<Linters["oxlint"]>,
  context: ToolContext,
): Promise<void> {
  const { script, config } = settings;
  const byPath = new Map(files.map((file) => [file.path, file]));
  const configs = await trackConfigs(
    [...byPath.keys()],
    [...LINTER_CONFIGS.oxlint, ".eslintignore", ".gitignore"],
    context,
  );
  await trackExtended(
    configs.filter((path) => path.includes("oxlint")),
    context,
  );

  for (const paths of inBatches([...byPath.keys()])) {
    const { stdout, failure, lastLines } = await runCommand(script, ["--format=json", ...paths], context);
    const findings = findingsIn(stdout);
    if (!findings && failure) return context.error(`oxlint ${failure}`, { path: config, notes: lastLines });
    for (const { message, code, severity, help, filename, labels } of findings ?? []) {
      const path = posix.normalize(filename.replaceAll("\\", "/"));
      const span = labels[0]?.span;
      const [offset, end] = span
        ? [span.offset, span.offset + span.length].map((at) => charactersTo(at, byPath.get(path)))
        : [];
      const text = message.replace(/\.$/, "") + (code ? ` (${code})` : "");
      context[severity === "error" ? "error" : "warn"](text, {
        path,
        offset,
        length: span && end! - offset!,
        fix: help,
      });
    }
  }
}

const charactersTo = (byte: number, file: File | undefined): number =>
  file?.bytes.toString("utf8", 0, byte).length ?? byte;

/** In the order of the sources, since its threads report in any order. */
function findingsIn(output: string): Finding[] | undefined {
  try {
    const { diagnostics } = JSON.parse(output.slice(output.search(/^\{/m))) as { diagnostics: Finding[] };
    const offsetOf = ({ labels }: Finding): number => labels[0]?.span.offset ?? 0;
    return diagnostics.toSorted((a, b) => a.filename.localeCompare(b.filename, "en") || offsetOf(a) - offsetOf(b));
  } catch {
    return undefined;
  }
}

async function trackExtended(configs: string[], context: ToolContext): Promise<void> {
  const paths = new Set(configs);
  for (const path of paths) {
    const file = context.readSync(path);
    if (/["']import["']|jsPlugins|typeAware|process\.env/.test(file?.text ?? ""))
      context.neverCache("oxlint's config makes it read more than the scripts that it checks");
    const bases = file && !/\.[cm]?[jt]s$/.test(path) && (await parseRc(file, context))?.extends;
    for (const base of Array.isArray(bases) ? bases : []) paths.add(posix.join(posix.dirname(path), String(base)));
  }
}
