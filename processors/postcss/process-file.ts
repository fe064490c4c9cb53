import type { Details, File, Output } from "../../lib/processor.ts";
import type { Plan } from "../engines/postcss/plan.ts";
import { postProcess } from "../engines/postcss/post-process.ts";
import { referencesIn } from "../kit/css-references.ts";
import type { AnyContext } from "../kit/stylesheet.ts";

/**
 * Tailwind and the plugins of a config see an imported stylesheet inside its importer. If it makes no sense to them
 * alone, it is a partial: it is left out, and any true fault in it is the importer's to report.
 */
export async function processFile(file: File, plan: Plan, context: AnyContext): Promise<Output | undefined> {
  const errors: [string, Details?][] = [];
  const sheet = await postProcess(file, plan, { ...context, error: (...error) => void errors.push(error) });
  const isPartial = !sheet && (plan.tailwind ?? plan.config) !== undefined && (await isImported(file.path, context));
  if (!isPartial) for (const error of errors) context.error(...error);
  return sheet && { ...sheet, path: file.path };
}

async function isImported(path: string, context: AnyContext): Promise<boolean> {
  const { findCssImport } = await import("../kit/load-paths.ts");
  const importsOf = (importer: string): string[] =>
    referencesIn(context.readSync(importer)?.text ?? "").flatMap(({ kind, url }) =>
      kind === "import" ? (findCssImport(url, importer, context) ?? []) : [],
    );
  // Files that import each other are no partials, or none would report the fault.
  const below = new Set([path]);
  for (const each of below) for (const imported of importsOf(each)) below.add(imported);
  return context.list(["**/*.css"]).some((other) => !below.has(other) && importsOf(other).includes(path));
}
