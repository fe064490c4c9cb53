// The bundler resolves imports natively, which is most of its speed, and does not say where it looked. So this
// tracks whatever could change its answers: the names of the modules in each folder that holds one, the manifests
// and tsconfigs above them, and each place where a package could be.
import { dirname, join, resolve } from "node:path";
import { parse } from "jsonc-parser";
import type { Context, JsonObject } from "../../lib/processor.ts";
import { transformSync } from "../kit/parse-script.ts";

const RESOLVABLE = ["*.{js,mjs,cjs,jsx,ts,mts,cts,tsx,json}"];

export class ResolutionTracker {
  readonly #context: Context<unknown, unknown>;
  readonly #folders = new Set<string>();
  readonly #requests = new Set<string>();
  readonly #aliases: [pattern: string, target: string][] = [];

  constructor(context: Context<unknown, unknown>) {
    this.#context = context;
  }

  module(absolutePath: string): void {
    const folder = dirname(absolutePath);
    if (this.#folders.has(folder)) return;
    this.#folders.add(folder);
    const { dir, listFolder, track, probe } = this.#context;
    // `./a` finds a.js ahead of a/index.js, so the folders above count too, within the project or a package.
    const isAboveProject = folder !== dir && resolve(dir, "..").startsWith(folder);
    if (!isAboveProject && !folder.endsWith("node_modules")) listFolder(folder, RESOLVABLE);
    track(join(folder, "package.json"));
    track(join(folder, "tsconfig.json"));
    if (!folder.includes("node_modules") && probe(join(folder, "tsconfig.json"))) {
      for (const path of transformSync(absolutePath.replace(/(\.\w+)?$/, ".ts"), "").tsconfigFilePaths)
        this.#readAliases(path);
    }
    if (dirname(folder) !== folder && !folder.endsWith("node_modules")) this.module(folder);
  }

  /** Through links, as the bundler goes, so that pointing one at another version is seen. */
  package(specifier: string, importer: string): void {
    for (const candidate of this.#aliasesOf(specifier)) {
      for (const folder of [dirname(candidate), candidate]) this.#context.listFolder(folder, RESOLVABLE);
    }
    const name = /^(@[^/]+\/)?[^/]*/.exec(specifier)![0];
    for (let folder = dirname(importer); ; folder = dirname(folder)) {
      const root = join(folder, "node_modules", name);
      if (this.#requests.has(root)) return;
      this.#requests.add(root);
      // A linked package may name a file that is yet to be built.
      const { main, module, browser } = this.#readJson(join(root, "package.json"));
      for (const entry of [main, module, browser])
        if (typeof entry === "string") this.#context.probe(join(root, entry));
      if (this.#context.probe(root) || dirname(folder) === folder) return;
    }
  }

  #readAliases(tsconfig: string): void {
    const { baseUrl, paths } = (this.#readJson(tsconfig).compilerOptions ?? {}) as { baseUrl?: string; paths?: object };
    const base = resolve(dirname(tsconfig), baseUrl ?? ".");
    for (const [pattern, targets] of [...Object.entries(paths ?? {}), ...(baseUrl ? [["*", "*"]] : [])]) {
      for (const target of [targets].flat()) this.#aliases.push([pattern, resolve(base, String(target))]);
    }
  }

  #aliasesOf(specifier: string): string[] {
    return this.#aliases.flatMap(([pattern, target]) => {
      const [head = "", tail = ""] = pattern.split("*");
      if (!specifier.startsWith(head) || !specifier.endsWith(tail)) return [];
      return target.replace("*", () => specifier.slice(head.length, specifier.length - tail.length));
    });
  }

  #readJson(path: string): JsonObject {
    return Object(parse(this.#context.readSync(path)?.text ?? "")) as JsonObject;
  }
}
