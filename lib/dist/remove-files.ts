import { join, resolve } from "node:path";
import { usageFailure } from "../diagnostics/failure.ts";
import { CACHE_FOLDER, DistRecord, isBuildFile, isCacheFile, LOCK_FILE, readFolder } from "../files/own-files.ts";
import { isWithin, projectPath, whyProtected } from "../files/paths.ts";
import { isLink, statOf } from "../files/stat.ts";
import { FINDER_FILE, remove } from "../platform.ts";
import type { ActionContext } from "../processor.ts";
import { foldersOf, removeEmptyFolders } from "./apply-dist.ts";
import { readDist, STAGING } from "./dist-plan.ts";

type CleanContext = ActionContext<{ directories: string[] }>;

/** What to do with one folder. All paths are absolute. */
interface Cleaning {
  remove: string[];
  /** Innermost first. */
  removeIfEmpty: string[];
  leave: string[];
}

const NAMED_FILES = 10;

export function removeFiles(context: CleanContext): void {
  const { options, command, dir, dryRun, setting, report, log } = context;
  const { directories } = options;
  for (const folder of directories) {
    const refusal = whyProtected(dir, folder);
    if (refusal) throw usageFailure(`${command}.directories names "${folder}", which ${refusal}`);
  }
  // A list that the config adds to starts with these two.
  const hasDefaults = directories[0] === setting("project.buildDir") && directories[1] === setting("project.distDir");
  const defaults = hasDefaults ? [ownInBuildDir(context), ownInDistDir(context)] : [];
  const cleanings = directories.map((folder, index) => defaults[index] ?? allIn(resolve(dir, folder)));

  // Removing the folder behind a link would leave the link dangling.
  const isBehindLink = (index: number): boolean => isLink(resolve(dir, directories[index]!));
  defaults.forEach((cleaning, index) => isBehindLink(index) && cleaning.removeIfEmpty.pop());

  // The dist folder goes before its record does.
  for (const cleaning of dryRun ? [] : cleanings.toReversed()) cleaning.remove.forEach(remove);
  for (const cleaning of dryRun ? [] : cleanings.toReversed()) removeEmptyFolders(cleaning.removeIfEmpty);

  const removed = [...new Set(directories.filter((_, index) => cleanings[index]!.remove.length > 0))];
  const gone = cleanings.slice(defaults.length).flatMap((cleaning) => cleaning.remove);
  const left = [...new Set(cleanings.flatMap(({ leave }) => leave))]
    .filter((path) => !path.endsWith(FINDER_FILE) && !gone.some((folder) => isWithin(folder, path)))
    .map((path) => projectPath(dir, path));
  if (left.length > 0) {
    const more = left.length > NAMED_FILES ? ` and ${left.length - NAMED_FILES} more` : "";
    const names = left.slice(0, NAMED_FILES).join(", ") + more;
    log("info", `${dryRun ? "would leave" : "left"} what nBob has no record of writing: ${names}`);
  }
  const what = left.length > 0 ? `nBob's files from ${removed.join(", ")}` : removed.join(", ");
  report(removed.length > 0 ? `${dryRun ? "would remove" : "removed"} ${what}` : "nothing to remove", {
    removed,
    left,
  });
}

function ownInBuildDir({ dir, buildDir, distDir }: CleanContext): Cleaning {
  const cache = join(buildDir, CACHE_FOLDER);
  const cleaning: Cleaning = { remove: [], removeIfEmpty: [cache, buildDir], leave: [] };
  // Another dist folder can be cleaned only while its record lasts.
  const inUse = DistRecord.others(dir, buildDir, distDir).filter(
    ({ folder }) => folder && statOf(resolve(dir, folder)),
  );
  const sort = (folder: string, isOwn: (name: string) => boolean): void => {
    for (const entry of readFolder(folder)) {
      const path = join(folder, entry.name);
      // This run holds the lock, and removes it with its folder when it ends.
      if (entry.name === LOCK_FILE || inUse.some((record) => record.path === path)) continue;
      if (entry.isDirectory()) sort(path, path === cache ? isCacheFile : () => false);
      else cleaning[entry.isFile() && isOwn(entry.name) ? "remove" : "leave"].push(path);
    }
  };
  sort(buildDir, isBuildFile);
  cleaning.leave = cleaning.leave.filter((path) => !isWithin(distDir, path));
  return cleaning;
}

function ownInDistDir({ dir, buildDir, distDir }: CleanContext): Cleaning {
  const { written } = DistRecord.of(dir, buildDir, distDir);
  const { files, folders } = readDist(distDir, written);
  const at = (path: string): string => join(distDir, path);
  const own = new Set(
    [...files].flatMap(([path, hashOf]) => (written.has(path) && hashOf() === written.get(path)![0] ? path : [])),
  );
  const emptied = new Set([...written.keys()].flatMap(foldersOf));
  return {
    remove: [...own, ...(statOf(at(STAGING)) ? [STAGING] : [])].map(at),
    removeIfEmpty: [...folders.filter((folder) => emptied.has(folder)).map(at), distDir],
    leave: [...files.keys()].filter((path) => !own.has(path)).map(at),
  };
}

/** A `.git` directly in the folder stays, as in one that is a checkout of the live site. */
function allIn(folder: string): Cleaning {
  if (isLink(folder)) return { remove: [], removeIfEmpty: [], leave: [folder] };
  const names = readFolder(folder).flatMap(({ name }) => (name === ".git" || name === LOCK_FILE ? [] : name));
  const paths = statOf(folder)?.isFolder === false ? [folder] : names.map((name) => join(folder, name));
  return { remove: paths, removeIfEmpty: [folder], leave: [] };
}
