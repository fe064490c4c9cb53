// Writes links back. A survey works out a `Rewrite` for each file that needs one, and a job carries it out.
import { createHash } from "node:crypto";
import { posix } from "node:path";
import type { File, Output, SurveyContext } from "../../../lib/processor.ts";
import { applyEdits, type Edit, editFile } from "../edit.ts";
import { decodePath, encodePath } from "../paths.ts";
import { findLinks, kinds } from "./find-links.ts";
import { keyOf, type Link } from "./link.ts";
import { folderOf, type Site, type SiteFile, type Target } from "./site.ts";

export interface Change {
  url?: string;
  /** The URLs of stylesheets that the page needs along with this module. */
  styles?: string[];
  /** The URLs of chunks that this module cannot start without. */
  preload?: string[];
  /** The file whose hash the link must carry, and the source that the written hash is of. */
  checks?: { path: string; origin: string };
  removesTag?: boolean;
}

export interface Rewrite {
  path: string;
  changes: [key: string, change: Change][];
}

/** The rewrites in two passes: a page that carries hashes goes after the files that they are of. */
export function passesOf(rewrites: [SiteFile, Rewrite][]): [string, Rewrite][][] {
  const passes: [string, Rewrite][][] = [[], []];
  for (const [{ path }, wanted] of rewrites) {
    if (path === wanted.path && wanted.changes.length === 0) continue;
    passes[Number(wanted.changes.some(([, { checks }]) => checks))]!.push([path, wanted]);
  }
  return passes.filter((pass) => pass.length > 0);
}

/** The URL of a path of the site, in the style of a link. As much as can be stays as it was written. */
export function urlFor(site: Site, link: Link, { folder }: Pick<Target, "folder">, path: string): string {
  const written = link.url.replaceAll("\\", "/");
  const [from, rest] =
    folder === undefined ? ["", written.slice(site.hasBase(written) ? site.base.length : 1)] : [folder, written];
  const hasRightStart = folder === undefined ? site.base === "/" || site.hasBase(written) : !written.startsWith("/");
  const meant = posix.join(from, decodePath(rest));
  if (hasRightStart && meant === path) return link.url;
  if (hasRightStart && folderOf(meant) === folderOf(path))
    return plain(folderOf(written)) + encodePath(posix.basename(path));
  if (folder === undefined) return plain(site.base) + encodePath(path);
  const relative = encodePath(posix.relative(`/${folder}`, `/${path}`));
  return link.form === "specifier" && !relative.startsWith("../") ? `./${relative}` : relative;
}

/** A URL that needs no escaping in any of the syntaxes that hold links. */
export const plain = (url: string): string => url.replace(/[^%]+/g, encodePath);

export async function rewrite(
  file: File,
  { path, changes }: Rewrite,
  context: SurveyContext<unknown>,
): Promise<Output> {
  if (changes.length === 0) return { ...file, path };
  const { text } = file;
  const { links, headEnd } = await findLinks(text, kinds(context)(file.path)!, { onlyLinks: true });
  const byKey = new Map(changes);
  const edits: Edit[] = [];
  const styled = new Set<string>();
  for (const link of links) {
    const { url, styles = [], preload = [], checks, removesTag } = byKey.get(keyOf(link)) ?? {};
    const { start, end, tag, integrity } = link;
    if (removesTag) edits.push({ ...tag!, text: "" });
    else if (url !== undefined) edits.push({ start, end, text: url });
    for (const href of styles.filter((it) => !styled.has(it))) {
      const at = headEnd ?? tag!.start;
      edits.push({ start: at, end: at, text: `<link rel="stylesheet" href="${href}">` });
      styled.add(href);
    }
    // A preload that a policy blocks, or that sends other credentials than the script does, would fail the import too.
    const mayPreload = preload.length > 0 && !/nonce|integrity|use-credentials/i.test(text.slice(tag!.start, tag!.end));
    for (const href of mayPreload ? preload : [])
      edits.push({ start: tag!.start, end: tag!.start, text: `<link rel="modulepreload" href="${href}">` });
    const hashes = checks && integrity && hashesOf(checks, text.slice(integrity.start, integrity.end), context);
    if (hashes) edits.push({ ...integrity!, text: hashes });
  }
  if (edits.length === 0) return { ...file, path };
  // A file that came without a map, such as a package's, gets none.
  const edited = file.map
    ? editFile({ path: file.path, text, map: file.map }, edits)
    : applyEdits(
        { text },
        edits.toSorted((a, b) => a.start - b.start),
      );
  return { ...file, path, text: edited.text, map: edited.map ?? null };
}

/** The `integrity` of a built file, by the algorithms that were written. Nothing if the file is its source still. */
function hashesOf(
  { path, origin }: NonNullable<Change["checks"]>,
  written: string,
  context: SurveyContext<unknown>,
): string | undefined {
  const { bytes, map } = context.readSync(path)!;
  if (context.readSource(origin)?.bytes.equals(bytes)) return undefined;
  if (map && context.setting("make:dist.mapComments")) {
    const fix = "Remove the integrity attribute, or turn make:dist.mapComments off.";
    context.warn(`${path} will fail its integrity check, because a map comment is added to it later`, {
      near: written,
      fix,
    });
  }
  const algorithms = new Set(written.match(/\bsha(256|384|512)(?=-)/g));
  return [...algorithms].map((name) => `${name}-${createHash(name).update(bytes).digest("base64")}`).join(" ");
}
