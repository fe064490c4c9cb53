import type { Decision, SurveyContext } from "../../lib/processor.ts";
import { isBare, keyOf, type Link } from "../kit/links/link.ts";
import { type Change, passesOf, plain, type Rewrite, urlFor } from "../kit/links/rewrite.ts";
import { Site, type SiteFile } from "../kit/links/site.ts";

export function pointLinks(files: SiteFile[], context: SurveyContext<unknown>): Decision<Rewrite> {
  const site = new Site(files, context);
  const isPublic = ({ marks }: SiteFile): boolean => marks.includes("public");
  const built = new Map(files.filter((file) => !isPublic(file)).map((file) => [site.sitePath(file.path), file]));
  const removed: string[] = [];
  const rewrites: [SiteFile, Rewrite][] = [];
  for (const file of files.filter(({ marks }) => !marks.includes("unreached"))) {
    const path = site.sitePath(file.path);
    if (isPublic(file) && built.has(path)) {
      const fix = "Remove or rename one of them.";
      context.warn(`This file is not published, because ${built.get(path)!.origin} gives ${path} too`, {
        path: file.path,
        fix,
      });
      removed.push(file.path);
      continue;
    }
    const links = isPublic(file) ? [] : (file.scan?.links ?? []);
    const changes = links.flatMap((link): Rewrite["changes"] => {
      const change = isBare(link) ? {} : changeFor(site, file, link);
      return Object.keys(change).length > 0 ? [[keyOf(link), change]] : [];
    });
    rewrites.push([file, { path, changes }]);
  }
  return { removed, passes: passesOf(rewrites) };
}

function changeFor(site: Site, file: SiteFile, link: Link): Change {
  const targets = site.targetsOf(file, link);
  const [target] = targets;
  const relativeFrom =
    site.hasRelativeBase && link.form !== "page" && !file.scan!.isFragment ? site.baseOf(file) : undefined;
  if (!target || target.isIndirect || targets.length > 1) {
    const places = site.placesOf(file, link);
    const isInBundle =
      link.role === "module preload" && places.some(({ path }) => site.context.readSync(site.root + path));
    if (isInBundle) return { removesTag: true };
    const lacksBase = places.length > 0 && link.url.startsWith("/") && !site.hasBase(link.url);
    const start = relativeFrom === undefined ? site.base : relativeFrom.replace(/[^/]+/g, "..") || "./";
    return lacksBase && start !== "/" ? { url: plain(start + link.url.slice(1)) } : {};
  }
  target.folder ??= relativeFrom;
  const path = site.sitePath(target.file.path);
  const change: Change = {};
  const url = urlFor(site, link, target, path);
  if (url !== link.url) change.url = url;
  if (link.isChecked) change.checks = { path, origin: target.file.origin };
  const isBundle = link.role === "module" && site.partsOf("module", target.name).includes(target.file);
  for (const part of isBundle ? (["styles", "preload"] as const) : []) {
    const paths = site.partsOf(part, target.name).map((it) => site.sitePath(it.path));
    if (paths.length > 0) change[part] = paths.map((it) => urlFor(site, { ...link, form: undefined }, target, it));
  }
  return change;
}
