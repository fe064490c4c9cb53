// What a page's import map leads to in the site is bundled, so that each module has one instance. The rest is left for the browser.
import { posix } from "node:path";
import { decodePath, isExternalUrl, splitUrl } from "../kit/paths.ts";
import { rootedPaths, type Site } from "./site.ts";

/** Names that are URLs, scopes and local targets are project paths behind a slash. A `null` target is the browser's. */
export type Mapping = [scope: string, name: string, target: string | null];

type Imports = Record<string, unknown>;

/** `folder` is where the page's relative URLs start. */
export function mappingsIn(json: string, folder: string, site: Site): Mapping[] {
  let map: { imports?: Imports; scopes?: Record<string, Imports> };
  try {
    map = Object(JSON.parse(json));
  } catch {
    return [];
  }
  const placed = (url: string): string => {
    const path = decodePath(splitUrl(url)[0]);
    return `/${path.startsWith("/") ? rootedPaths(path, site)[0] : posix.join(folder, path)}`.replace(/^\/\.\/$/, "/");
  };
  const isLocal = (url: string): boolean => /^\.{0,2}\//.test(url) && !isExternalUrl(url);
  const scopes = Object.entries(map.scopes ?? {}).filter(([scope]) => !isExternalUrl(scope));
  return [["", map.imports] as const, ...scopes].flatMap(([scope, imports]) =>
    Object.entries(Object(imports) as Imports).flatMap(([name, url]): Mapping[] => {
      if (typeof url !== "string") return [];
      // A bundle is in no scope, and has no URL to be mapped by.
      const remote = scope || isLocal(name) ? url : null;
      return [[scope && placed(scope), isLocal(name) ? placed(name) : name, isLocal(url) ? placed(url) : remote]];
    }),
  );
}

/** One list for all pages, best match first. A name on which they disagree is left for the browser. */
export function merged(mappings: Mapping[]): Mapping[] {
  const byName = new Map<string, Mapping>();
  for (const [scope, name, target] of mappings) {
    const key = `${scope} ${name}`;
    byName.set(key, [scope, name, byName.has(key) && byName.get(key)![2] !== target ? null : target]);
  }
  return [...byName.values()].toSorted(
    (a, b) => b[0].length - a[0].length || b[1].length - a[1].length || (a.join() < b.join() ? -1 : 1),
  );
}

/** `undefined` if no map has the name. */
export function mappingOf(specifier: string, importer: string, mappings: Mapping[]): string | null | undefined {
  const found = mappings.find(
    ([scope, name]) =>
      `/${importer}`.startsWith(scope) && (name === specifier || (name.endsWith("/") && specifier.startsWith(name))),
  );
  return found && found[2] && found[2] + specifier.slice(found[1].length);
}
