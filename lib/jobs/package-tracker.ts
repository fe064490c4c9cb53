// Runs on the main thread: a package has hundreds of dependencies, and a worker would wait for each answer in turn.
import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { parse } from "jsonc-parser";
import type { JsonObject } from "../config/json.ts";
import { decodeText } from "../diagnostics/decode-text.ts";
import { projectPath, realPathOf } from "../files/paths.ts";
import type { Host } from "./job.ts";

/** A package's own files are tracked too, up to this many, so that a linked or patched one is followed. */
const MAX_PACKAGE_FILES = 100;

export class PackageTracker {
  readonly #host: Host;
  readonly #dir: string;
  readonly #seen = new Set<string>();

  constructor(host: Host, dir: string) {
    this.#host = host;
    this.#dir = dir;
  }

  /** Tracks a package's code, the manifests of all that it depends on, and the places where those are not. */
  track(specifier: string, from: string): boolean {
    const root = this.#find(/^(@[^/]+\/)?[^/]*/.exec(specifier)![0], from);
    if (root) this.#trackFiles(root);
    return root !== undefined;
  }

  #find(name: string, from: string): string | undefined {
    const root = join(from, "node_modules", name);
    const has = (file: string): boolean => this.#host.track(projectPath(this.#dir, join(root, file)), "code");
    if (!has("package.json") && !has("index.js"))
      return dirname(from) === from ? undefined : this.#find(name, dirname(from));
    const real = realPathOf(root);
    if (this.#seen.has(real)) return real;
    this.#seen.add(real);
    const { dependencies, peerDependencies } = readJson(join(real, "package.json"));
    for (const other of Object.keys(Object.assign({}, dependencies, peerDependencies))) this.#find(other, real);
    return real;
  }

  #trackFiles(root: string): void {
    const host = this.#host;
    const folders = [projectPath(this.#dir, root)];
    let left = MAX_PACKAGE_FILES;
    for (const folder of folders) {
      for (const name of host.names(folder, ["*", "!.*", "!node_modules", "!*.{md,map,ts}"])) {
        if (left-- <= 0) return;
        if (/\.([cm]?js|json)$/.test(name)) host.track(`${folder}/${name}`, "code");
        else if (host.probe(`${folder}/${name}`) === "folder") folders.push(`${folder}/${name}`);
      }
    }
  }
}

export function readJson(path: string): JsonObject {
  try {
    return Object(parse(decodeText(readFileSync(path), path).text)) as JsonObject;
  } catch {
    return {};
  }
}
