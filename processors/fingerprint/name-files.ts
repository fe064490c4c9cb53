// A name's hash covers the file's bytes and the new names of all that it links, which together decide its final bytes.
import { hash } from "node:crypto";
import { posix } from "node:path";
import type { Decision, SurveyContext } from "../../lib/processor.ts";
import { isBare, isPage, isScript, keyOf, type Link } from "../kit/links/link.ts";
import { Mentions } from "../kit/links/mentioned.ts";
import { passesOf, type Rewrite, urlFor } from "../kit/links/rewrite.ts";
import { routedPaths } from "../kit/links/routes.ts";
import { folderOf, Site, type SiteFile, type Target } from "../kit/links/site.ts";
import { groupsLeavesFirst } from "./leaves-first.ts";

/** Browsers and crawlers ask for these by name, whatever a page links. */
const WELL_KNOWN = /^(\.well-known\/|favicon\.ico$|apple-touch-icon[\w-]*\.png$|robots\.txt$|sitemap\.xml$)/;

/** Nothing looks for a neighbour of these by a name that it computes. */
const MOVABLE = /\.(css|png|jpe?g|gif|webp|avif|svg|ico|woff2?|[ot]tf|eot|mp[34]|webm|ogg|wav)$/i;

/** Pages of a server, and feeds: people and programs hold on to their URLs. */
const isAddress = ({ role, url }: Link): boolean =>
  role === "page" && /(\.(php|aspx?|jsp|cgi|shtml|xml|rss|atom|ics|json)|(^|\/)[^./]*)$/i.test(url);

type Edges = Map<SiteFile, [Link, Target][]>;

export function nameFiles(
  files: SiteFile[],
  context: SurveyContext<{ files: string[] | undefined; folder: string | null }>,
): Decision<Rewrite> {
  const site = new Site(files, context, true);
  const { edges, fixed } = graphOf(site);
  const linked = new Set([...edges.values()].flat().map(([, { file }]) => file));
  const matched = new Set(
    context.select(
      files.map(({ path }) => path),
      context.options.files ?? [],
    ),
  );
  const renamed = new Set([...linked].filter((file) => matched.has(file.path) && !fixed.has(file)));

  const { folder } = context.options;
  const movedPathOf = (file: SiteFile): string => {
    const { links = [], mentions = [] } = file.scan ?? {};
    const hasLooseLinks = links.length + mentions.length > edges.get(file)!.length;
    const moves = folder !== null && MOVABLE.test(file.path) && !hasLooseLinks;
    return moves ? posix.join("/", folder, posix.basename(file.path)).slice(1) : file.path;
  };

  const paths = new Map<SiteFile, string>();
  const renamedTargetsOf = (file: SiteFile): SiteFile[] =>
    (edges.get(file) ?? []).map(([, target]) => target.file).filter((it) => renamed.has(it));
  for (const group of groupsLeavesFirst(renamed, renamedTargetsOf)) {
    const members = group.toSorted((a, b) => (a.path < b.path ? -1 : 1));
    const parts = members.map((file) => [file.hash, ...renamedTargetsOf(file).map((it) => paths.get(it) ?? it.path)]);
    const ofGroup = hash("sha256", JSON.stringify(parts), "hex");
    for (const file of members) {
      const path = movedPathOf(file);
      // Namesakes may meet in the folder, and a move changes the links in a file.
      paths.set(
        file,
        withHash(path, path === file.path ? ofGroup : hash("sha256", `${ofGroup} ${file.path} ${path}`, "hex")),
      );
    }
  }

  const pathOf = (file: SiteFile): string => paths.get(file) ?? file.path;
  const rewrites = files.map((file): [SiteFile, Rewrite] => {
    const changes = (edges.get(file) ?? []).flatMap(([link, target]): Rewrite["changes"] => {
      const path = pathOf(target.file);
      const hasMoved = target.folder !== undefined && folderOf(pathOf(file)) !== folderOf(file.path);
      const from = hasMoved ? { folder: folderOf(pathOf(file)) } : target;
      const url = hasMoved || renamed.has(target.file) ? urlFor(site, link, from, path) : undefined;
      const checks =
        link.isChecked && edges.get(target.file)!.length > 0 ? { path, origin: target.file.origin } : undefined;
      return url || checks ? [[keyOf(link), { url, checks }]] : [];
    });
    return [file, { path: pathOf(file), changes }];
  });
  return { passes: passesOf(rewrites), marked: [...paths.values()].map((path) => [path, "immutable"]) };
}

/** The links that can be rewritten, and the files that must keep their names. */
function graphOf(site: Site): { edges: Edges; fixed: Set<SiteFile> } {
  const mentions = new Mentions(site);
  const edges: Edges = new Map();
  const fixed = new Set<SiteFile>();
  const fix = (found: { file: SiteFile }[]): void => found.forEach(({ file }) => fixed.add(file));
  if (site.files[0]) fix(mentions.of(site.files[0], routedPaths(site)));
  for (const file of site.files) {
    const isPublic = file.marks.includes("public");
    if (isPublic || isPage(file.path) || WELL_KNOWN.test(file.path)) fixed.add(file);
    // A mention of a name that a file no longer has is answered by a copy, or not at all.
    fix(mentions.of(file).filter(({ name, file: { path } }) => name === path));
    const own: [Link, Target][] = [];
    for (const link of file.scan?.links ?? []) {
      const targets = site.targetsOf(file, link).filter(({ isIndirect }) => !isIndirect);
      const isFolder = link.url.endsWith("/") && (isScript(file.path) || link.form === "specifier");
      if (isFolder || (targets.length === 0 && link.form === "page")) fix(mentions.of(file, [link.url]));
      // An import map that names the file itself is rewritten in place of the import.
      if (isBare(link))
        fix(
          site.mappingsOf(link.url).some(([page]) => !page.scan!.importMap!.some(([name]) => name === link.url))
            ? targets
            : [],
        );
      else if (isPublic || targets.length > 1 || link.role === "service worker" || isAddress(link)) fix(targets);
      else if (targets[0]) own.push([link, targets[0]]);
    }
    edges.set(file, own);
  }
  return { edges, fixed };
}

/** Lower case, so that two versions differ on a disk that ignores case. */
function withHash(path: string, hex: string): string {
  const short = parseInt(hex.slice(0, 12), 16).toString(36).padStart(8, "0").slice(-8);
  return path.replace(/(?:\.min(?=\.[^./]+$))?(\.[^./]+)?$/, (_, extension = "") => `-${short}${extension}`);
}
