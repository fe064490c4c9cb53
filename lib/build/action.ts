import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { Facts } from "../cache/facts.ts";
import type { JsonObject } from "../config/json.ts";
import type { Diagnostic } from "../diagnostics/diagnostic.ts";
import { DiskContent } from "../files/disk.ts";
import { type FileSet, type Mark, published } from "../files/file-set.ts";
import { projectPath } from "../files/paths.ts";
import { statOf } from "../files/stat.ts";
import { writeAtomically } from "../files/write-atomically.ts";
import { JobFile } from "../jobs/job-file.ts";
import { JobScope } from "../jobs/job-scope.ts";
import { TracingHost } from "../jobs/tracing-host.ts";
import { PACKAGE_DIR } from "../package.ts";
import { remove } from "../platform.ts";
import type { ActionContext, ActionFile, Context } from "../processor.ts";
import type { StepReport } from "./report.ts";
import { routeTableOf } from "./routes.ts";
import { mustRestart, type Run } from "./run.ts";
import { type ActionTask, matchedBy } from "./task.ts";

class PublishedFile extends JobFile implements ActionFile {
  /** No copy, since actions do not change the bytes. */
  override get bytes(): Buffer {
    return this.entry.content.read();
  }

  get marks(): readonly Mark[] {
    return this.entry.marks ?? [];
  }

  get hash(): string {
    return this.entry.content.hash;
  }

  get origin(): string {
    return this.entry.origin;
  }

  get diskPath(): string | undefined {
    return this.entry.content.diskPath;
  }

  confirm(): void {
    if (this.entry.content instanceof DiskContent) this.entry.content.confirm();
  }
}

export interface ActionResult {
  diagnostics: Diagnostic[];
  /** The project paths that it wrote or removed through its context. */
  written: Set<string>;
  /** Set if it had nothing to do: the paths that this depends on. */
  idleWhile?: string[];
}

/** Runs a stage that acts on the world. Gives nothing if it had no files to act on. */
export async function act(
  task: ActionTask,
  set: FileSet,
  step: StepReport,
  run: Run,
): Promise<ActionResult | undefined> {
  const files = task.action.publishes ? published(set) : set;
  const matched = matchedBy(task, files);
  if (task.patterns && matched.length === 0 && !task.action.always && !task.action.publishes) return undefined;

  const scope = new JobScope(new TracingHost(new Facts(files, matched, run.world)), run.dir);
  const acted: ActionResult = { diagnostics: scope.diagnostics, written: new Set() };
  const context = { ...actionContext(task, scope, step, acted, run), routes: () => routeTableOf(run.config, files) };
  // Windows cannot remove a folder that holds an open file. The pipeline opens the cache again.
  if (task.call.processor === "clean" && !run.options.dryRun) run.store.close();
  try {
    await task.action.run(
      matched.map((path) => new PublishedFile(files.get(path)!, scope)),
      context,
    );
  } catch (thrown) {
    run.thread.signal.throwIfAborted();
    // A failure keeps its own exit code.
    if (mustRestart(run) || "exitCode" in Object(thrown)) throw thrown;
    scope.fail(thrown);
  }
  return acted;
}

function actionContext(
  task: ActionTask,
  scope: JobScope,
  step: StepReport,
  acted: ActionResult,
  run: Run,
): Omit<ActionContext<JsonObject>, "routes"> {
  const { command } = task;
  const { dryRun = false, yes, prompter, changed = [] } = run.options;
  const log: ActionContext<JsonObject>["log"] = (level, message) =>
    void run.events.emit("log", level, message, command);
  const note = (path: string, done: string, planned: string): void => {
    const local = projectPath(run.dir, path);
    acted.written.add(local);
    log("info", `${dryRun ? planned : done} ${local.startsWith("../") ? path : local}`);
  };
  return {
    ...(scope.context(task.call, "", run.thread) as Context<JsonObject>),
    ...run.folders,
    packageDir: PACKAGE_DIR,
    command,
    dryRun,
    changed,
    log,
    warnNow: (warning) => run.report({ ...warning, command }),
    progress: (done, total) => void run.events.emit("progress", { command, done, total }),
    report: (summary, details) => void Object.assign(step, { summary, details }),
    idleWhile: (paths) => void (acted.idleWhile = paths),
    ask: async (question, options) => (yes || !prompter ? options.default : prompter.ask(question, options)),
    confirm: async (question) => yes || prompter?.confirm(question),
    write(path, content, { mode } = {}) {
      const target = resolve(run.dir, path);
      if (statOf(target) && readFileSync(target).equals(Buffer.from(content))) return false;
      if (!dryRun) writeAtomically(target, content, mode);
      note(path, "wrote", "would write");
      return true;
    },
    remove(path) {
      if (!dryRun) remove(resolve(run.dir, path));
      note(path, "removed", "would remove");
    },
  };
}
