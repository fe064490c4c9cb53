import { hash } from "node:crypto";
import type { Context } from "../../lib/processor.ts";
import { bundledFolder, findPackage, readManifest } from "./packages.ts";
import { toProjectPath } from "./paths.ts";

type Reader = Pick<Context<unknown>, "dir" | "probe" | "readSync" | "realPath">;

/**
 * A hash of the versions of some of nBob's own engines and of all that they depend on, which this also tracks.
 * A processor's `engines` cover only the packages that they name, and `npm update` may change any part of one.
 */
export function engineVersions(engines: string[], context: Reader): string {
  const roots = new Set(engines.flatMap((name) => bundledFolder(name) ?? []).map((it) => toProjectPath(it, context)));
  const versions: string[] = [];
  for (const root of roots) {
    const { name, version, dependencies } = readManifest(root, context) ?? {};
    versions.push(`${name}@${version}`);
    for (const dependency of Object.keys(dependencies ?? {})) {
      const found = findPackage(dependency, context, root);
      if (found) roots.add(context.realPath(found.root));
    }
  }
  return hash("sha1", [...new Set(versions)].toSorted().join());
}
