import { posix } from "node:path";
import { basePath, type Context, type File } from "../../lib/processor.ts";
import { oxcTargets } from "../engines/oxc/targets.ts";
import { browsersOf } from "../kit/browsers.ts";
import { findLinks } from "../kit/links/find-links.ts";
import { isBare, type PlacedLink } from "../kit/links/link.ts";
import { decodePath, isExternalUrl } from "../kit/paths.ts";
import { OPEN_PLACEHOLDER } from "../kit/placeholders.ts";
import { definesOf } from "./environment.ts";
import { type Mapping, merged } from "./import-maps.ts";
import type { BundleOptions } from "./options.ts";
import { scriptsOf } from "./pages.ts";
import { rootedPaths, type Site, siteOf } from "./site.ts";

export interface Bundling {
  /** `hasQuery`: a page loads it by a URL with a query or a fragment. */
  entries: { path: string; name: string; hasQuery?: boolean }[];
  site: Site;
  define: Record<string, string>;
  target: string[];
  mappings: Mapping[];
  /** Scripts that pages load as they are, which stay published even if a bundle imports them too. */
  plain: string[];
}

/** Looks at the bytes, in any encoding, so that a page without the word is not decoded. */
const has = (word: string, page: File): boolean =>
  new RegExp([...word].join("\0?"), "i").test(page.bytes.toString("latin1"));

export async function findEntries(context: Context<BundleOptions>): Promise<Bundling> {
  const { entries: patterns, external } = context.options;
  const paths = new Set(patterns.length > 0 ? context.list(patterns) : []);
  for (const pattern of patterns.filter((it) => !/[*!{/]$|[*{]|^!/.test(it) && context.list([it]).length === 0)) {
    context.error(`The entry ${pattern} is not among the sources`, { path: "nbob-config.json", near: pattern });
  }
  const site = siteOf(context);
  const base = basePath(context.setting("project.base") as string);
  const mappings: Mapping[] = [];
  const [queried, plain] = [new Set<string>(), new Set<string>()];
  const pages = context.readAll();
  const hasModules = paths.size > 0 || pages.some((page) => has("module", page));

  for (const page of pages.filter((it) => hasModules && has("script", it))) {
    const { folder, mappings: own } = scriptsOf(page, site);
    mappings.push(...own);
    if (folder === undefined) continue;
    const candidatesOf = ({ url }: PlacedLink): string[] => {
      const rooted = (url.startsWith(base) ? [url.slice(base.length - 1), url] : [`/${url}`]).map(decodePath);
      // A partial's links are relative to the page that includes it, which is mostly at the top.
      const near = url.startsWith("/") ? [] : [posix.join(folder, decodePath(url))];
      return [...near, ...rooted.flatMap((it) => rootedPaths(it, site))];
    };
    for (const link of (await findLinks(page.text, "page")).links) {
      const { url, role } = link;
      if (role === "script") for (const path of candidatesOf(link)) plain.add(path);
      if (role !== "module" || isBare(link) || isExternalUrl(url) || OPEN_PLACEHOLDER.test(url)) continue;
      if (context.select([url.replace(/^\.?\//, "")], external).length > 0) continue;
      const path = candidatesOf(link)
        .flatMap(spellings)
        .find((it) => context.probe(it) === "file");
      const fix = "Correct the path. If a server provides this script, list it in make:js:bundle.external.";
      if (!path) context.error(`Cannot find the module ${url}`, { path: page.path, near: url, fix });
      else if (!site.publicDir || !path.startsWith(`${site.publicDir}/`)) paths.add(path);
      if (path && /[?#]/.test(page.text.charAt(link.end))) queried.add(path);
    }
  }
  return {
    entries: named([...paths].toSorted()).map(({ path, name }) => ({ path, name, hasQuery: queried.has(path) })),
    site,
    define: paths.size > 0 ? await definesOf(context) : {},
    target: paths.size > 0 ? oxcTargets(await browsersOf(context)) : [],
    mappings: merged(mappings),
    plain: [...plain].toSorted(),
  };
}

/** TypeScript projects name a module by the extension that it would be compiled to. */
const spellings = (path: string): string[] => [path, ...[".ts", ".tsx"].map((it) => path.replace(/\.js$/, it))];

/** Each entry is named after its file. Namesakes get as many of their folders as it takes to tell them apart. */
function named(paths: string[]): { path: string; name: string }[] {
  const parts = paths.map((path) =>
    path
      .slice(0, -posix.extname(path).length || undefined)
      .replace(/\.min$/, "")
      .split("/"),
  );
  const nameAt = (index: number, depth: number): string =>
    parts[index]!.slice(-depth)
      .join("-")
      .replace(/[^\p{L}\d.@_-]/gu, "_");
  const taken = new Set<string>();
  return paths.map((path, index) => {
    let depth = 1;
    const isShared = (): boolean =>
      paths.some(
        (_, other) => other !== index && nameAt(other, depth).toLowerCase() === nameAt(index, depth).toLowerCase(),
      );
    while (depth < parts[index]!.length && isShared()) depth++;
    let name = nameAt(index, depth);
    for (let count = 2; taken.has(name.toLowerCase()); count++) name = `${nameAt(index, depth)}-${count}`;
    taken.add(name.toLowerCase());
    return { path, name };
  });
}
