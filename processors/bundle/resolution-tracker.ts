// The bundler resolves imports natively, which is most of its speed, and does not say where it looked. So this
// tracks whatever could change its answers: the names of the modules in each folder that holds one, the manifests
// above them, and each place where a package could be.
import { dirname, join, resolve } from "node:path";
import type { Context } from "../../lib/processor.ts";
import { readManifest, splitSpecifier } from "../kit/packages.ts";

const RESOLVABLE = ["*.{js,mjs,cjs,jsx,ts,mts,cts,tsx,json,vue,svelte}"];

export class ResolutionTracker {
  readonly #context: Context<unknown, unknown>;
  readonly #folders = new Set<string>();
  readonly #packages = new Map<string, string | undefined>();

  constructor(context: Context<unknown, unknown>) {
    this.#context = context;
  }

  module(absolutePath: string): void {
    const folder = dirname(absolutePath);
    if (this.#folders.has(folder)) return;
    this.#folders.add(folder);
    const { dir, listFolder, track } = this.#context;
    // `./a` finds a.js ahead of a/index.js, so the folders above count too, within the project or a package.
    const isAboveProject = folder !== dir && resolve(dir, "..").startsWith(folder);
    if (!isAboveProject && !folder.endsWith("node_modules")) listFolder(folder, RESOLVABLE);
    track(join(folder, "package.json"));
    if (dirname(folder) !== folder && !folder.endsWith("node_modules")) this.module(folder);
  }

  /** A path without its extension, at which a module may appear. */
  candidate(absolutePath: string): void {
    this.module(absolutePath);
    if (this.#context.probe(absolutePath) === "folder") this.module(join(absolutePath, "index"));
  }

  /** Gives the package's folder. It goes through links, as the bundler does, so that pointing one elsewhere is seen. */
  package(specifier: string, importer: string): string | undefined {
    const [name] = splitSpecifier(specifier);
    const folder = dirname(importer);
    const key = `${folder}\0${name}`;
    if (this.#packages.has(key)) return this.#packages.get(key);
    let root: string | undefined = join(folder, "node_modules", name);
    if (this.#context.probe(dirname(root)) && this.#context.probe(root)) {
      // A linked package may name a file that is yet to be built.
      const manifest = readManifest(root, this.#context);
      const { main, module, browser } = manifest ?? {};
      for (const entry of [main, module, browser])
        if (typeof entry === "string") this.#context.probe(join(root, entry));
      // The bundler passes over a folder that is empty, until an index file appears in it.
      if (!manifest) this.#context.listFolder(root, RESOLVABLE);
      if (!manifest && dirname(folder) !== folder) this.package(name, folder);
    } else root = dirname(folder) === folder ? undefined : this.package(name, folder);
    this.#packages.set(key, root);
    return root;
  }
}
