import type { ActionContext, ActionFile } from "../../lib/processor.ts";
import { commandOf, runCommand } from "./exec-command.ts";
import type { ExecOptions } from "./options.ts";
import { describeCommand } from "../kit/programs.ts";

export async function run(files: ActionFile[], context: ActionContext<ExecOptions>): Promise<void> {
  const command = commandOf(context);
  if (!command) return;
  if (context.dryRun) return context.report(`would run ${describeCommand(command)}`);
  const onLine = (line: string): void => context.log("info", line);
  const { code, failure, stdout, stderr } = await runCommand(command, changedPaths(files, context), context, onLine);
  const details = { exitCode: code ?? null, stdout, stderr };
  context.report(failure ? "failed" : `ran ${describeCommand(command)}`, details);
}

/** To a first run, all of the command's files are new. */
function changedPaths(
  files: ActionFile[],
  { changed, options, select }: ActionContext<ExecOptions>,
): readonly string[] {
  if (changed.length === 0) return files.map(({ path }) => path);
  return options.files?.length ? select(changed, options.files) : changed;
}
