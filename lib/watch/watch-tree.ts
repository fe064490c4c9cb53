import { execFile } from "node:child_process";
import { access } from "node:fs/promises";
import { join } from "node:path";
import { promisify } from "node:util";
import { isWithin, realPathOf } from "../files/paths.ts";
import type { OnEvent } from "./folder-watchers.ts";

export interface Tree {
  /** Whether this folder's events come from the tree. */
  covers(folder: string): boolean;
  close(): Promise<void>;
}

export interface TreeSettings {
  dir: string;
  backend: "watchman" | "windows";
  outputFolders: string[];
}

/** One subscription for the whole project, less its packages and its output. */
export async function watchTree({ dir, backend, outputFolders }: TreeSettings, onEvent: OnEvent): Promise<Tree> {
  if (backend === "watchman") await assertWatchman();
  const { default: parcel } = await import("@parcel/watcher");
  const ignore = [join(dir, "node_modules"), join(dir, ".git"), ...outputFolders];
  const subscription = await parcel.subscribe(
    dir,
    (error, events) => (error ? onEvent(undefined) : events.forEach(({ path }) => onEvent(path))),
    { backend, ignore },
  );
  return {
    // The project folder keeps a watch of its own, to which an ignored folder's coming and going is news.
    covers: (folder) =>
      folder !== dir &&
      isWithin(dir, folder) &&
      !ignore.some((it) => isWithin(it, folder)) &&
      realPathOf(folder) === folder,
    close: () => subscription.unsubscribe().catch(() => {}),
  };
}

/** Without Watchman, the library would pick another backend and not say so. It finds the server in these two ways. */
async function assertWatchman(): Promise<void> {
  const socket = process.env.WATCHMAN_SOCK;
  await (socket ? access(socket) : promisify(execFile)("watchman", ["get-sockname"]));
}
