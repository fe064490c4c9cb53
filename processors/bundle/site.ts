import { posix } from "node:path";
import type { Context } from "../../lib/processor.ts";

/** What the `project` keys mean for bundles. Folders are project paths, and the project's own is ".". */
export interface Site {
  root: string;
  publicDir: string | null;
  /** Only what links reach is published. */
  hasEntries: boolean;
  /** make:fingerprint will put hashes in the names. */
  hasPlainNames: boolean;
  /** Where bundles go. */
  folder: string;
}

export function siteOf({ setting }: Pick<Context<unknown>, "setting">): Site {
  const folderAt = (key: string): string | null => {
    const value = setting(key) as string | null;
    return value === null ? null : posix.join(value.replaceAll("\\", "/"), ".");
  };
  const isFilled = (key: string): boolean => [setting(key) ?? []].flat().length > 0;
  const root = folderAt("project.root") ?? ".";
  const hasPlainNames = isFilled("make:fingerprint.files") && setting("make:fingerprint.enabled") !== false;
  return {
    root,
    publicDir: folderAt("project.publicDir"),
    hasEntries: isFilled("project.entries"),
    hasPlainNames,
    folder: posix.join(root, hasPlainNames ? "assets" : "__BUILD__"),
  };
}

/** The project paths that a URL path which starts with a slash may mean, best first. */
export const rootedPaths = (url: string, { root, publicDir }: Site): string[] =>
  (publicDir ? [root, publicDir] : [root]).map((folder) => posix.join(folder, posix.normalize(url)));
