import { chmodSync, mkdirSync, statSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { remove, rename } from "../platform.ts";
import { realPathOf } from "./paths.ts";

/** Readers see the old file or the new one, never a part. A link stays a link, and the mode stays unless given. */
export function writeAtomically(path: string, data: string | Uint8Array, mode?: number): void {
  const target = realPathOf(path);
  const temporary = join(dirname(target), `.${basename(target).slice(0, 100)}.${process.pid}.tmp`);
  mode ??= statSync(target, { throwIfNoEntry: false })?.mode;
  mkdirSync(dirname(target), { recursive: true });
  try {
    writeFileSync(temporary, data, { mode });
    if (mode !== undefined) chmodSync(temporary, mode);
    rename(temporary, target);
  } catch (error) {
    remove(temporary);
    throw error;
  }
}
