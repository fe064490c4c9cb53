import { posix, relative, resolve, sep } from "node:path";
import type { AnyContext } from "./stylesheet.ts";

/** A path on disk as the file set spells it. */
export const toProjectPath = (path: string, { dir }: AnyContext): string =>
  relative(dir, resolve(dir, path)).replaceAll(sep, "/") || ".";

/** The `node_modules` folders of the project and of the folders above it, nearest first. */
export function packageFolders(context: AnyContext): string[] {
  const depth = context.dir.split(sep).filter(Boolean).length;
  const folders = Array.from({ length: depth + 1 }, (_, up) =>
    toProjectPath(`${"../".repeat(up)}node_modules`, context),
  );
  return [...new Set(folders)].filter((folder) => context.probe(folder) === "folder");
}

/** Where an import is looked for if it is not beside the file that asks for it. */
export function loadPathsFor(entry: string, extra: readonly string[], context: AnyContext): string[] {
  const chosen = extra.map((folder) => toProjectPath(folder, context));
  return [...new Set([posix.dirname(entry), ".", ...chosen, ...packageFolders(context)])];
}

/** What `name` or `name/file` may mean in a package: the stylesheets that its manifest names, best first. */
export function packageEntries(request: string, fields: readonly string[], context: AnyContext): string[] {
  const [, name, rest] = /^((?:@[^/]+\/)?[^./][^/]*)(\/.*)?$/.exec(request) ?? [];
  for (const folder of name ? packageFolders(context) : []) {
    const root = `${folder}/${name}`;
    const manifest = readManifest(root, context);
    if (!manifest) continue;
    const { exports } = manifest;
    const exported = (Object(exports) as Record<string, unknown>)[`.${rest ?? ""}`] ?? (rest ? undefined : exports);
    const named = rest ? [] : [...fields, "main"].map((field) => manifest[field]);
    return [...targetsOf(exported, fields), ...named]
      .filter((path): path is string => typeof path === "string" && /\.(css|less|s[ac]ss)$/.test(path))
      .map((path) => posix.join(root, path));
  }
  return [];
}

export function readManifest(root: string, context: AnyContext): Record<string, unknown> | undefined {
  const text = context.readSync(`${root}/package.json`)?.text;
  try {
    return text === undefined ? undefined : Object(JSON.parse(text));
  } catch {
    return {};
  }
}

function targetsOf(exported: unknown, conditions: readonly string[]): unknown[] {
  if (typeof exported !== "object" || exported === null) return [exported];
  return [...conditions, "default"].flatMap((key) => targetsOf((exported as Record<string, unknown>)[key], conditions));
}
