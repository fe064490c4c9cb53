import { posix } from "node:path";
import type { Context } from "../../lib/processor.ts";
import type { Named, SiteFile } from "../kit/links/site.ts";
import { isInPackage } from "../kit/packages.ts";

/** A link may lead into a package in spite of these. */
const PACKAGE_EXCLUSIONS = new Set(["!node_modules/**/*", "!*/**/node_modules/**/*"]);

/** The files of packages, which are no sources, but are published if something links them. */
export class PackageFiles {
  /** Where each is read from, by the path at which it is published. */
  readonly sources = new Map<string, string>();
  readonly #context: Context<unknown>;
  readonly #known = new Map<string, Named | undefined>();

  constructor(context: Context<unknown>) {
    this.#context = context;
  }

  find(path: string, from: SiteFile): Named | undefined {
    if (!/(^|\/)node_modules\//.test(path) || !this.#mayPublish(path)) return undefined;
    if (!this.#known.get(path)) {
      const source = [path, this.#fromRealPlace(path, from)].find((it) => it && this.#context.probe(it) === "file");
      if (source === undefined) return undefined;
      const file = { path, origin: path, standsFor: [], marks: [], isUsedUp: true, scan: undefined, hash: undefined };
      this.#known.set(path, { file, name: path });
      this.sources.set(path, source);
    }
    return this.#known.get(path);
  }

  /** All files below a folder of a package, for a loader that is given that folder. A whole package is too much. */
  below(folder: string, from: SiteFile): Named[] {
    const isDeepEnough = /node_modules\/(@[^/]+\/)?[^@/][^/]*\/[^/]/.test(folder);
    if (!isDeepEnough || this.#context.probe(folder) !== "folder") return [];
    return this.#context.listFolder(folder, ["*", "!.*", "!node_modules", "!*.map"]).flatMap((name) => {
      const path = posix.join(folder, name);
      return this.find(path, from) ?? this.below(path, from);
    });
  }

  #mayPublish(path: string): boolean {
    const { select, setting } = this.#context;
    const exclusions = (setting("project.files") as string[]).filter(
      (it) => it.startsWith("!") && !PACKAGE_EXCLUSIONS.has(it),
    );
    return !/(^|\/)\.(?!pnpm\/)/.test(path) && select([path], ["**", ...exclusions]).length > 0;
  }

  /** pnpm puts a package's dependencies beside its real place, not beside the link to it. */
  #fromRealPlace(path: string, from: SiteFile): string | undefined {
    const source = this.sources.get(from.path);
    if (source === undefined) return undefined;
    const way = posix.relative(`/${posix.dirname(from.path)}`, `/${path}`);
    const real = posix.join(this.#context.realPath(posix.dirname(source)), way);
    return isInPackage(real) ? real : undefined;
  }
}
