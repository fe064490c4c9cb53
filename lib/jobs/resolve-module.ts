import { dirname, isAbsolute, join, resolve } from "node:path";
import { valueAt } from "../config/json.ts";
import { projectPath } from "../files/paths.ts";
import type { Host } from "./job.ts";
import { readJson } from "./package-tracker.ts";

const EXTENSIONS = [
  "",
  ".ts",
  ".mts",
  ".cts",
  ".js",
  ".mjs",
  ".cjs",
  ".tsx",
  ".jsx",
  ".json",
  "/index.ts",
  "/index.js",
];

interface Scope {
  dir: string;
  host: Host;
  withheld: Set<string>;
}

/** Finds a `./file` or a package, and tracks all the code that loading it would run. */
export async function resolveModule(specifier: string, scope: Scope): Promise<string | undefined> {
  const tracker = new CodeTracker(scope);
  const isFile = specifier.startsWith(".") || isAbsolute(specifier);
  const entry = isFile ? tracker.findFile(specifier, scope.dir) : await tracker.findPackageEntry(specifier);
  if (entry === undefined) return undefined;
  const path = projectPath(scope.dir, entry);
  if (isFile || !path.includes("node_modules/")) {
    const { bundleModule } = await import("./bundle-module.ts");
    await bundleModule(entry, scope.dir, {
      file(file) {
        if (tracker.track(file)) scope.withheld.add(projectPath(scope.dir, file));
        tracker.findAbove("package.json", dirname(file));
        for (const name of ["tsconfig.json", "jsconfig.json"])
          tracker.trackTsconfig(tracker.findAbove(name, dirname(file)));
      },
      request(wanted, importer) {
        if (wanted.startsWith(".")) tracker.findFile(wanted, dirname(importer));
        else if (!wanted.startsWith("#")) tracker.findPackage(wanted, dirname(importer));
      },
    });
  }
  return path;
}

class CodeTracker {
  readonly #scope: Scope;
  readonly #seen = new Set<string>();

  constructor(scope: Scope) {
    this.#scope = scope;
  }

  track(path: string): boolean {
    return this.#scope.host.track(projectPath(this.#scope.dir, path), "code");
  }

  /** Tracks every candidate, since the bundler may prefer another. */
  findFile(specifier: string, from: string): string | undefined {
    return EXTENSIONS.map((extension) => resolve(from, specifier + extension)).filter((path) => this.track(path))[0];
  }

  findAbove(name: string, folder: string): string | undefined {
    if (this.track(join(folder, name))) return join(folder, name);
    return dirname(folder) === folder ? undefined : this.findAbove(name, dirname(folder));
  }

  /** The bundler takes aliases and the syntax of JSX and decorators from a tsconfig, and from those that it names. */
  trackTsconfig(path: string | undefined): void {
    if (path === undefined || this.#seen.has(path)) return;
    this.#seen.add(path);
    const { extends: bases = [], references } = readJson(path);
    const referenced = Array.isArray(references) ? references.map((it) => valueAt(it, ["path"])) : [];
    for (const name of [bases, referenced].flat().map(String)) {
      const candidates = ["", ".json", "/tsconfig.json"].map((ending) => resolve(dirname(path), name + ending));
      if (name.startsWith(".") || isAbsolute(name)) this.trackTsconfig(candidates.find((it) => this.track(it)));
      else this.findPackage(name, dirname(path));
    }
  }

  async findPackageEntry(specifier: string): Promise<string | undefined> {
    if (!this.findPackage(specifier, this.#scope.dir)) return undefined;
    const entry = (await import("./package-entry.ts")).packageEntry(specifier, this.#scope.dir);
    return entry !== undefined && this.track(entry) ? entry : undefined;
  }

  findPackage(specifier: string, from: string): boolean {
    return this.#scope.host.trackPackage(specifier, from);
  }
}
