import { posix } from "node:path";
import type { File } from "../../../lib/processor.ts";
import { loadPathsFor, packageEntries } from "../../kit/load-paths.ts";
import type { AnyContext } from "../../kit/stylesheet.ts";
import { OPAQUE_IN_SOURCE, STRING } from "../../kit/css-patterns.ts";

const LOAD = String.raw`(@use|@forward|@import|load-css\()\s*((?:${STRING})(?:\s*,\s*(?:${STRING}))*|[\w./~-]+)`;
/** Comments, strings and URLs are matched only to be skipped. */
const LOADS = new RegExp(`${OPAQUE_IN_SOURCE}|${LOAD}`, "g");

/** Finds what a stylesheet imports by the rules of Sass, through the job's context, so that misses are tracked too. */
export class Resolver {
  readonly folders: string[];
  readonly #context: AnyContext;

  constructor(entry: string, loadPaths: readonly string[], context: AnyContext) {
    this.folders = loadPathsFor(entry, loadPaths, context);
    this.#context = context;
  }

  /** The file that a path stands for, which may lack its `_`, its extension, or `/index`. */
  complete(path: string, fromImport: boolean): string | undefined {
    if (this.#context.probe(posix.dirname(path)) !== "folder") return undefined;
    const [, stem, extension] = /^(.*)\.(s[ac]ss|css)$/.exec(path) ?? [];
    if (stem !== undefined) return this.#firstOf(stem, [[extension!]], fromImport);
    const extensions = [["sass", "scss"], ["css"]];
    return (
      this.#firstOf(path, extensions, fromImport) ??
      (this.#context.probe(path) === "folder" ? this.#firstOf(`${path}/index`, extensions, fromImport) : undefined)
    );
  }

  /** Looks in the load paths, and then for the stylesheet that a package names. */
  search(request: string, fromImport: boolean): string | undefined {
    const bare = request.replace(/^(~|pkg:)/, "");
    if (/^[a-z][\w+.-]*:/i.test(bare)) return undefined;
    for (const folder of bare === request ? this.folders : this.folders.filter((it) => it.endsWith("node_modules"))) {
      const found = this.complete(posix.join(folder, bare), fromImport);
      if (found) return found;
    }
    return packageEntries(bare, ["sass", "style"], this.#context).find((path) => this.#context.probe(path) === "file");
  }

  /** All that a file imports, at any depth, as far as its text tells. */
  predict(entry: File): Map<string, File> {
    const files = new Map([[entry.path, entry]]);
    for (const { path, text } of files.values()) {
      for (const [, rule, list] of path.endsWith(".css") ? [] : text.matchAll(LOADS)) {
        for (const quoted of list?.match(new RegExp(`${STRING}|[^\\s,]+`, "g")) ?? []) {
          const request = quoted.replace(/^["']|["']$/g, "");
          const fromImport = rule === "@import";
          if (/^(sass:|https?:|\/\/|url$)/.test(request) || (fromImport && request.endsWith(".css"))) continue;
          const beside = request.includes(":")
            ? undefined
            : this.complete(posix.join(posix.dirname(path), request), fromImport);
          const found = beside ?? this.search(request, fromImport);
          const file = found === undefined ? undefined : this.#context.readSync(found);
          if (file) files.set(file.path, file);
        }
      }
    }
    return files;
  }

  #firstOf(stem: string, groups: string[][], fromImport: boolean): string | undefined {
    const { dir, base } = posix.parse(stem);
    for (const infix of fromImport ? [".import", ""] : [""]) {
      for (const extensions of groups) {
        const paths = extensions.flatMap((it) =>
          ["_", ""].map((mark) => posix.join(dir, `${mark}${base}${infix}.${it}`)),
        );
        const found = paths.filter((path) => this.#context.probe(path) === "file");
        if (found.length > 1) throw new Error(`This import could mean ${found.join(" or ")}`);
        if (found.length === 1) return found[0];
      }
    }
    return undefined;
  }
}
