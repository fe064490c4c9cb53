import { readFileSync } from "node:fs";
import { dirname, isAbsolute, join, resolve } from "node:path";
import { parse } from "jsonc-parser";
import { type JsonObject, valueAt } from "../config/json.ts";
import { decodeText } from "../diagnostics/decode-text.ts";
import { projectPath, realPathOf } from "../files/paths.ts";
import type { Host } from "./job.ts";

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
/** A package's own files are tracked too, up to this many, so that a linked or patched one is followed. */
const MAX_PACKAGE_FILES = 100;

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
        else if (!wanted.startsWith("#")) tracker.findPackage(wanted, dirname(importer), true);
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
      else this.findPackage(name, dirname(path), true);
    }
  }

  async findPackageEntry(specifier: string): Promise<string | undefined> {
    if (!this.findPackage(specifier, this.#scope.dir, true)) return undefined;
    const entry = (await import("./package-entry.ts")).packageEntry(specifier, this.#scope.dir);
    return entry !== undefined && this.track(entry) ? entry : undefined;
  }

  /** Tracks the manifests of a package and of all that it depends on, and the places where they are not. */
  findPackage(specifier: string, from: string, withFiles = false): boolean {
    const name = /^(@[^/]+\/)?[^/]*/.exec(specifier)![0];
    for (let folder = from; ; folder = dirname(folder)) {
      const root = join(folder, "node_modules", name);
      if (this.track(join(root, "package.json")) || this.track(join(root, "index.js"))) {
        this.#trackPackage(realPathOf(root), withFiles);
        return true;
      }
      if (dirname(folder) === folder) return false;
    }
  }

  #trackPackage(root: string, withFiles: boolean): void {
    if (this.#seen.has(root)) return;
    this.#seen.add(root);
    if (withFiles) this.#trackFiles(root);
    const { dependencies, peerDependencies } = readJson(join(root, "package.json"));
    for (const name of Object.keys(Object.assign({}, dependencies, peerDependencies))) this.findPackage(name, root);
  }

  #trackFiles(root: string): void {
    const { host, dir } = this.#scope;
    const folders = [projectPath(dir, root)];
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

function readJson(path: string): JsonObject {
  try {
    return Object(parse(decodeText(readFileSync(path), path).text)) as JsonObject;
  } catch {
    return {};
  }
}
