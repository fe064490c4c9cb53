import { posix } from "node:path";
import { findPackage, packageFolders, splitSpecifier } from "./packages.ts";
import { toProjectPath } from "./paths.ts";
import type { AnyContext } from "./stylesheet.ts";

/** Where an import is looked for if it is not beside the file that asks for it. */
export function loadPathsFor(entry: string, extra: readonly string[], context: AnyContext): string[] {
  const chosen = extra.map((folder) => toProjectPath(folder, context));
  return [...new Set([posix.dirname(entry), ".", ...chosen, ...packageFolders(context)])];
}

/** What `name` or `name/file` may mean in a package: the stylesheets that its manifest names, best first. */
export function packageEntries(request: string, fields: readonly string[], context: AnyContext): string[] {
  const [name, subpath] = splitSpecifier(request);
  const found = /^[^./]/.test(name) ? findPackage(name, context) : undefined;
  if (!found) return [];
  const { root, manifest } = found;
  const exported =
    (Object(manifest.exports) as Record<string, unknown>)[`.${subpath}`] ?? (subpath ? undefined : manifest.exports);
  const named = subpath ? [] : [...fields, "main"].map((field) => manifest[field]);
  return [...targetsOf(exported, fields), ...named]
    .filter((path): path is string => typeof path === "string" && /\.(css|less|s[ac]ss)$/.test(path))
    .map((path) => posix.join(root, path));
}

function targetsOf(exported: unknown, conditions: readonly string[]): unknown[] {
  if (typeof exported !== "object" || exported === null) return [exported];
  return [...conditions, "default"].flatMap((key) => targetsOf((exported as Record<string, unknown>)[key], conditions));
}
