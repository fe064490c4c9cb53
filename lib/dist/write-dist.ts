import { chmodSync, constants, copyFileSync, writeFileSync } from "node:fs";
import { join, posix } from "node:path";
import { digest } from "../files/digest.ts";
import { takesMap } from "../files/file-set.ts";
import { DISPLACED_FOLDER, DistRecord, shownFolder } from "../files/own-files.ts";
import { patternsOf } from "../files/patterns.ts";
import { statOf } from "../files/stat.ts";
import type { ActionContext, ActionFile } from "../processor.ts";
import { applyDist, foldersOf, removeEmptyFolders } from "./apply-dist.ts";
import { planDist, readDist, STAGING, type Wanted } from "./dist-plan.ts";

export function writeDist(files: ActionFile[], context: ActionContext<{ keep: string[]; mapComments: boolean }>): void {
  const { options, dir, buildDir, distDir, dryRun, warn, report, log, idleWhile } = context;
  const shown = (folder: string): string => shownFolder(dir, folder);
  const paths = new Set(files.map(({ path }) => path));
  const wanted = files.map((file) =>
    options.mapComments && takesMap(file.path) && paths.has(`${file.path}.map`) ? withMapComment(file) : asItIs(file),
  );
  const record = DistRecord.of(dir, buildDir, distDir);
  const found = readDist(distDir, record.written);
  const plan = planDist(wanted, found, record.written, (path) => patternsOf(options.keep).matches(path));
  const displacedDir = join(buildDir, DISPLACED_FOLDER);

  if (!dryRun) {
    // A run that was killed may have left staged files.
    const hasWork = plan.write.length + plan.remove.length + plan.displace.length > 0 || statOf(join(distDir, STAGING));
    if (hasWork) applyDist(plan, found, record, { distDir, displacedDir });
    else idleWhile([".", ...found.files.keys(), ...found.folders].map((path) => join(distDir, path)));
    const inUse = new Set([...paths].flatMap(foldersOf));
    removeEmptyFolders(found.folders.filter((folder) => !inUse.has(folder)).map((folder) => join(distDir, folder)));
    for (const path of record.written.keys()) if (!paths.has(path)) record.written.delete(path);
    for (const { path, hash } of wanted)
      if (record.written.get(path)?.[0] !== hash) record.written.set(path, [hash, ""]);
    record.save();
  }

  if (plan.displace.length > 0) {
    const { length } = plan.displace;
    const notes = [...plan.displace.slice(0, 5), ...(length > 5 ? [`and ${length - 5} more`] : [])];
    const what = `${length === 1 ? "a file" : `${length} files`} that nBob has no record of writing`;
    const fix = "To publish a file, put it among the sources; to leave it alone, list it in make:dist.keep.";
    warn(`${dryRun ? "Would move" : "Moved"} ${what} from ${shown(distDir)} to ${shown(displacedDir)}`, {
      notes,
      fix,
    });
  }
  const changes = { written: plan.write.map(({ path }) => path), removed: plan.remove, displaced: plan.displace };
  for (const path of changes.written) log("debug", `wrote ${shown(distDir)}${path}`);
  const counts = [
    [changes.written.length, dryRun ? "to write" : "written"],
    [changes.removed.length, dryRun ? "to remove" : "removed"],
    [plan.displace.length, dryRun ? "to displace" : "displaced"],
    [plan.unchanged, "unchanged"],
  ] as const;
  const summary = counts.filter(([count]) => count > 0).map((count) => count.join(" "));
  report(`${summary.join(", ") || "no files"} in ${shown(distDir)}`, changes);
}

function asItIs(file: ActionFile): Wanted {
  const writeTo = (target: string): void => {
    if (file.diskPath === undefined || file.size < 1 << 16) return writeFileSync(target, file.bytes);
    try {
      copyFileSync(file.diskPath, target, constants.COPYFILE_FICLONE);
      // A copy takes the source's mode, where a written file would get the usual one.
      chmodSync(target, 0o644);
    } finally {
      file.confirm();
    }
  };
  return { path: file.path, hash: file.hash, size: file.size, writeTo };
}

function withMapComment(file: ActionFile): Wanted {
  const comment = `# sourceMappingURL=${encodeURIComponent(posix.basename(file.path)).replaceAll("*", "%2A")}.map`;
  const hasOne = /[/*]# sourceMappingURL=\S+\s*(\*\/)?\s*$/.test(file.bytes.subarray(-500).toString());
  if (hasOne) return asItIs(file);
  const bytes = Buffer.concat([
    file.bytes,
    Buffer.from(/\.css$/i.test(file.path) ? `\n/*${comment} */\n` : `\n//${comment}\n`),
  ]);
  return {
    path: file.path,
    hash: digest(bytes),
    size: bytes.length,
    writeTo: (target) => writeFileSync(target, bytes),
  };
}
