import type { File } from "../../lib/processor.ts";
import type { ToolContext } from "../kit/own-tool.ts";
import type { Linters } from "./find-linters.ts";

/** Reports what each linter finds. One that the project does not use is not loaded. */
export async function lint(files: File[], { jshint, eslint, oxlint }: Linters, context: ToolContext): Promise<void> {
  if (jshint) (await import("./jshint.ts")).runJshint(files, jshint, context);
  if (eslint) await (await import("./eslint.ts")).runEslint(files, eslint, context);
  if (oxlint) await (await import("./oxlint.ts")).runOxlint(files, oxlint, context);
}
