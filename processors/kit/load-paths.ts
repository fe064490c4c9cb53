// Where an import in CSS, Sass or Less is looked for if it is not beside the file that asks for it.
import { posix } from "node:path";
import { findPackage, isInPackage, packageFolders, splitSpecifier } from "./packages.ts";
import { decodePath, isExternalUrl, pathFrom, splitUrl, toProjectPath } from "./paths.ts";
import type { AnyContext } from "./stylesheet.ts";
import { aliasTargets, tsconfigOf } from "./tsconfig.ts";

export const STYLESHEET: RegExp = /\.(?:p?css|less|s[ac]ss)$/i;

export function loadPathsFor(entry: string, extra: readonly string[], context: AnyContext): string[] {
  const chosen = extra.map((folder) => toProjectPath(folder, context));
  return [...new Set([posix.dirname(entry), ".", ...chosen, ...packageFolders(context)])];
}

export interface ImportRules {
  /** The load paths. */
  folders: readonly string[];
  /** The fields and export conditions by which a package names its stylesheet, best first. */
  fields: readonly string[];
  /** The file that a path stands for, which may lack an extension. */
  complete(path: string): string | undefined;
}

/** Looks in the packages that the importer sees, in the load paths, and by aliases. `~` or `pkg:` means a package. */
export function searchImport(
  request: string,
  importer: string,
  rules: ImportRules,
  context: AnyContext,
): string | undefined {
  const bare = request.replace(/^(?:~(?!\/)|pkg:)/, "");
  if (isExternalUrl(bare)) return undefined;
  const firstOf = (paths: readonly string[]): string | undefined => {
    for (const path of paths) {
      const found = rules.complete(path);
      if (found) return found;
    }
    return undefined;
  };
  const inPackage = (specifier: string, from: string): string | undefined =>
    firstOf(packageFolders(context, from).map((folder) => posix.join(folder, specifier))) ??
    firstOf(packageEntries(specifier, rules.fields, context, from));

  const folders = bare === request ? rules.folders : rules.folders.filter((it) => it.endsWith("node_modules"));
  const usual = firstOf(folders.map((folder) => posix.join(folder, bare)));
  if (isInPackage(importer)) {
    // pnpm keeps a package's dependencies beside its real place, and the project may have other versions of them.
    const real = posix.dirname(context.realPath(importer));
    const own = firstOf([posix.join(real, bare)]) ?? (bare.startsWith(".") ? undefined : inPackage(bare, real));
    const isUsual = usual && (!own || !isInPackage(usual) || context.realPath(usual) === context.realPath(own));
    if (isUsual || own) return isUsual ? usual : own;
  }
  if (usual || bare.startsWith(".")) return usual;
  if (bare.startsWith("/")) return firstOf([posix.join(String(context.setting("project.root") ?? "."), bare)]);

  const aliased = aliasOf(bare, context);
  if (aliased && /^[./]/.test(aliased)) return firstOf([posix.join(".", aliased)]);
  const found = inPackage(aliased ?? bare, ".") ?? inPackage(aliased ?? bare, posix.dirname(importer));
  const tsconfig = found ? undefined : tsconfigOf(importer, context);
  return tsconfig ? firstOf(aliasTargets(bare, tsconfig)) : found;
}

/** The file that the URL of a CSS `@import` means. */
export function findCssImport(url: string, importer: string, context: AnyContext): string | undefined {
  if (isExternalUrl(url)) return undefined;
  const request = decodePath(splitUrl(url)[0]);
  const complete = (path: string): string | undefined =>
    [path, `${path}.css`].find((it) => STYLESHEET.test(it) && context.probe(it) === "file");
  const beside = request.startsWith("/") ? undefined : complete(pathFrom(importer, request));
  return beside ?? searchImport(request, importer, { folders: [], fields: ["style"], complete }, context);
}

/** The bundle's aliases hold for stylesheets too. */
function aliasOf(request: string, context: AnyContext): string | undefined {
  for (const [name, target] of Object.entries(context.setting("make:js:bundle.alias") ?? {})) {
    const prefix = name.replace(/\/$/, "");
    if (typeof target !== "string" || (request !== prefix && !request.startsWith(`${prefix}/`))) continue;
    return target.replace(/\/$/, "") + request.slice(prefix.length + Number(target === ""));
  }
  return undefined;
}

/** What `name` or `name/file` may mean in a package: the stylesheets that its manifest names, best first. */
export function packageEntries(request: string, fields: readonly string[], context: AnyContext, from = "."): string[] {
  const [name, subpath] = splitSpecifier(request);
  const found = /^[^./]/.test(name) ? findPackage(name, context, from) : undefined;
  if (!found) return [];
  const { root, manifest } = found;
  const targetsOf = (exported: unknown): string[] =>
    typeof exported === "object" && exported !== null
      ? [...fields, "import", "default"].flatMap((key) => targetsOf((exported as Record<string, unknown>)[key]))
      : [exported].filter((it) => typeof it === "string");
  const subpaths = Object.entries(Object(manifest.exports) as object).filter(([key]) => key.startsWith("."));
  const paths = Object.fromEntries(subpaths.map(([key, exported]) => [key, targetsOf(exported)]));
  const exported = aliasTargets(`.${subpath}`, { path: "", compilerOptions: {}, paths });
  const named = subpath ? [] : [manifest.exports, ...[...fields, "main"].map((it) => manifest[it])].flatMap(targetsOf);
  return [...exported, ...named].filter((path) => STYLESHEET.test(path)).map((path) => posix.join(root, path));
}
