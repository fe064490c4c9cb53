import { lstatSync, readdirSync, rmSync } from "node:fs";
import { join, resolve } from "node:path";
import { LOCK_FILE } from "../cache/lock.ts";
import { usageFailure } from "../diagnostics/failure.ts";
import { whyProtected } from "../files/paths.ts";
import { statOf } from "../files/stat.ts";
import type { ActionContext } from "../processor.ts";

export function removeFolders({
  options,
  command,
  dir,
  dryRun,
  report,
}: ActionContext<{ directories: string[] }>): void {
  for (const folder of options.directories) {
    const refusal = whyProtected(dir, folder);
    if (refusal) throw usageFailure(`${command}.directories names "${folder}", which ${refusal}`);
  }
  const removed = options.directories.filter((folder) => {
    const path = resolve(dir, folder);
    const stat = statOf(path);
    const names = stat?.isFolder ? readdirSync(path) : [];
    // This run holds the lock, and removes it with its folder when it ends.
    const removable = names.filter((name) => name !== ".git" && name !== LOCK_FILE);
    if (!stat || (names.length > 0 && removable.length === 0)) return false;
    const goesWhole = removable.length === names.length && !lstatSync(path).isSymbolicLink();
    const targets = goesWhole ? [path] : removable.map((name) => join(path, name));
    if (!dryRun) for (const target of targets) rmSync(target, { recursive: true, force: true, maxRetries: 3 });
    return true;
  });
  const summary = `${dryRun ? "would remove" : "removed"} ${removed.join(", ")}`;
  report(removed.length > 0 ? summary : "nothing to remove", { removed });
}
