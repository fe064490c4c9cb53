// Turns keys into the paths that CloudFront purges. Each path is charged for, and a wildcard counts as one.
import type { Location } from "../aws/location.ts";
import { buildFolderOf } from "./builds.ts";

/** Beyond these, one wildcard does for all. A distribution allows 3,000 paths and 15 wildcards in progress. */
const MOST = { paths: 100, wildcards: 5 };

/** Stands for every path. */
export const EVERYTHING = "*";

/**
 * @param paths Relative to `prefix`. As in CloudFront, a `*` makes a path stand for all that start like it.
 * @param roots The folders of the bucket that the distribution serves as `/`: empty, or with a last slash.
 */
export function invalidationPaths(paths: readonly string[], prefix: string, roots: readonly string[]): string[] {
  const keys = paths.map((path) => prefix + path);
  const urls = new Set(roots.flatMap((root) => keys.flatMap((key) => urlsOf(key, root))));
  const wildcards = [...urls].filter((url) => url.endsWith("*"));
  if (wildcards.length > MOST.wildcards) return [covering([...urls])];
  const isCovered = (url: string): boolean => wildcards.some((it) => it !== url && url.startsWith(it.slice(0, -1)));
  const needed = [...urls].filter((url) => !isCovered(url));
  return needed.length > MOST.paths ? [covering(needed)] : needed.toSorted();
}

/** Puts a wildcard in place of the files of each build folder that goes as a whole. */
export function withWholeBuilds(paths: readonly string[], staying: Iterable<string>): string[] {
  const inUse = new Set([...staying].map(buildFolderOf));
  const counts = new Map<string | undefined, number>();
  const folders = paths.map(buildFolderOf);
  for (const folder of folders) counts.set(folder, (counts.get(folder) ?? 0) + 1);
  const goes = (folder: string | undefined): boolean => !!folder && !inUse.has(folder) && counts.get(folder)! > 1;
  return [...new Set(paths.map((path, index) => (goes(folders[index]) ? `${folders[index]}*` : path)))];
}

/** What to try when CloudFront refuses these paths. Nothing if they are everything already. */
export function widerThan(urls: string[]): string | undefined {
  if (urls.includes("/*")) return undefined;
  return urls.includes(covering(urls)) ? "/*" : covering(urls);
}

function urlsOf(key: string, root: string): string[] {
  if (!key.startsWith(root)) return key.endsWith("*") && root.startsWith(key.slice(0, -1)) ? ["/*"] : [];
  const path = `/${key.slice(root.length)}`;
  const folder = /^(.*\/)index\.html$/s.exec(path)?.[1];
  return (folder ? [path, folder] : [path]).flatMap((it) => {
    // CloudFront refuses a tilde or an apostrophe, and encoding them purges another path.
    const url = encodeURI(it.replace(/[~'*].*/s, "*")).replaceAll(/[?#]/g, encodeURIComponent);
    // S3 takes a plus in a URL for a space, so links to such a file have it encoded.
    return url.includes("+") ? [url, url.replaceAll("+", "%2B")] : url;
  });
}

/** The wildcard for the deepest folder that holds them all. */
function covering(urls: string[]): string {
  let folder = urls[0]!.slice(0, urls[0]!.lastIndexOf("/") + 1);
  for (const url of urls) while (!url.startsWith(folder)) folder = folder.replace(/[^/]*\/$/, "");
  return `${folder}*`;
}

/** Every spelling of S3's hosts: with or without a region, website, dual-stack, accelerated, FIPS, in China. */
const S3_HOST = /^(?:(.+)\.)?s3(?:[.-][a-z\d-]+)*\.amazonaws\.com(?:\.cn)?\.?$/;

export interface Origin {
  DomainName: string | undefined;
  OriginPath?: string | undefined;
}

/** The folders of this bucket that these origins serve as `/`, as far as the deployed files can be in them. */
export function rootsOf(origins: readonly Origin[], { bucketName, prefix }: Location): string[] {
  const roots = origins.flatMap(({ DomainName = "", OriginPath = "" }) => {
    const host = S3_HOST.exec(DomainName.toLowerCase());
    const folders = OriginPath.split("/").filter(Boolean);
    const bucket = host && (host[1] ?? folders.shift());
    return bucket?.toLowerCase() === bucketName.toLowerCase() ? folders.map((name) => `${name}/`).join("") : [];
  });
  return [...new Set(roots)].filter((root) => root.startsWith(prefix) || prefix.startsWith(root));
}
