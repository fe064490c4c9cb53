// The rules by which Windows and macOS differ from Linux, in one place.
import fs from "node:fs";
import { homedir } from "node:os";
import { dirname, sep } from "node:path";

export const IS_WINDOWS = process.platform === "win32";

/** Finder writes this into each folder that it shows. */
export const FINDER_FILE = ".DS_Store";

/**
 * On Windows, and on its disks under WSL or a network mount, a file cannot be replaced or removed while a virus
 * scanner, an indexer or an editor has it open. That mostly passes within a moment.
 */
const BUSY_CODES = IS_WINDOWS ? ["EPERM", "EBUSY", "EACCES", "ENOTEMPTY"] : ["EPERM", "EBUSY"];
const RETRY_DELAYS_MS = [5, 10, 20, 40, 80, 160, 320, 640, 1280];

export function rename(from: string, to: string): void {
  whenNotBusy(() => fs.renameSync(from, to));
}

/** Removes a file, a link or a whole folder, if it is there. It follows no link. */
export function remove(path: string): void {
  whenNotBusy(() => fs.rmSync(path, { recursive: true, force: true }));
}

export function whenNotBusy<Result>(act: () => Result): Result {
  for (const delay of RETRY_DELAYS_MS) {
    try {
      return act();
    } catch (error) {
      if (!BUSY_CODES.includes((error as NodeJS.ErrnoException).code!)) throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, delay);
    }
  }
  return act();
}

/** Native code on Windows may spell `C:\a` as `\\?\C:\a`, and `\\server\a` as `\\?\UNC\server\a`. */
export function withoutNamespace(path: string): string {
  return IS_WINDOWS ? path.replace(/^[\\/]{2}\?[\\/](UNC[\\/])?/, (_, unc) => (unc ? "\\\\" : "")) : path;
}

/** cmd.exe refuses to start in a UNC folder, and would run the line in the Windows folder. `pushd` maps a drive to it. */
export function shellLineIn(dir: string, line: string): string {
  return IS_WINDOWS && dir.startsWith("\\\\") ? `(pushd "${dir}" || exit 1) & ${line}` : line;
}

/** Whether a folder is a root, the home folder or above it. Far too much happens below those to watch it all. */
export function isTooWideToWatch(folder: string): boolean {
  return dirname(folder) === folder || (homedir() + sep).startsWith(folder + sep);
}

/** On macOS, a watch on one folder subscribes to all that happens below it, and Node filters that. */
export const WATCHES_ARE_TREES = process.platform === "darwin";
