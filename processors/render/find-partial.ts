import { posix } from "node:path";
import type { Context, File } from "../../lib/processor.ts";
import { isPartial } from "../kit/nesting.ts";
import { pathFrom } from "../kit/paths.ts";

export const PARTIAL_FIX =
  "Give its path from this file or from the project folder; the extension and a leading _ are optional.";

/** Looks beside the file that asks, then in the project folder. */
export function findPartial(name: string, from: string, context: Context<unknown, unknown>): File | undefined {
  const extension = posix.extname(from);
  const paths = new Set([pathFrom(from, name), ...(name.startsWith(".") ? [] : [posix.join(".", name)])]);
  for (const path of paths) {
    const hidden = posix.join(posix.dirname(path), `_${posix.basename(path)}`);
    // A partial comes ahead of a page with the same name, which may be the one that asks.
    for (const candidate of [hidden + extension, path + extension, path, hidden]) {
      const file = context.readSync(candidate);
      if (file && isPartial(file.path)) context.withhold(file.path);
      if (file) return file;
    }
  }
  return undefined;
}
