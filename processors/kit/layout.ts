import { posix } from "node:path";
import type { Context } from "../../lib/processor.ts";

/** The folders whose files go to the top of the site. Each ends in a slash; "" stands for none. */
export interface Layout {
  root: string;
  publicDir: string;
}

export function layoutOf({ setting }: Pick<Context<unknown>, "setting">): Layout {
  const folderAt = (key: string): string =>
    posix.join(".", String(setting(key) ?? ".").replaceAll("\\", "/"), "/").replace(/^\.\/$/, "");
  return { root: folderAt("project.root"), publicDir: folderAt("project.publicDir") };
}

/** Where a project path is in the site. What lies outside both folders keeps its path. */
export function sitePathOf(path: string, { root, publicDir }: Layout): string {
  return path.slice(
    publicDir && path.startsWith(publicDir) ? publicDir.length : path.startsWith(root) ? root.length : 0,
  );
}
