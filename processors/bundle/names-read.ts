// A bundle keeps its names if a module of the project reads them. The bundler must be told before it finds the modules,
// so a look at the files beside the entries predicts that. It is not tracked: a wrong guess only costs a second link.
import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { readsNames } from "../kit/reads-names.ts";

const MAX_FILES = 3000;

export function mayReadNames(dir: string, entries: string[]): boolean {
  const folders = new Set(entries.map((path) => dirname(resolve(dir, path))).filter((folder) => folder !== dir));
  let count = 0;
  try {
    for (const folder of folders) {
      for (const entry of readdirSync(folder, { withFileTypes: true })) {
        const path = join(folder, entry.name);
        if (entry.isDirectory() && entry.name !== "node_modules") folders.add(path);
        if (!entry.isFile() || !/(?<!\.min|\.test|\.spec)\.m?[jt]sx?$/.test(entry.name)) continue;
        if (++count > MAX_FILES) return false;
        if (readsNames(readFileSync(path, "utf8"))) return true;
      }
    }
  } catch {
    // A file that cannot be read is the bundler's to report.
  }
  return false;
}
