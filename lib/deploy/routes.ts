// A bucket answers a URL with the object of that key and nothing else, so each route becomes an object.
import type { Diagnostic } from "../diagnostics/diagnostic.ts";
import { contentTypeOf } from "../files/content-type.ts";
import { digest } from "../files/digest.ts";
import { isRedirect, REDIRECTS_FILE, type RouteTable, type Rule } from "../route-table.ts";
import { escapeHtml } from "../server/markup.ts";
import type { LocalFile, Served } from "./wanted.ts";

const MAX_LOCATION_BYTES = 2048;
const ELSEWHERE =
  "Write a rule for each path, or set this one up where the site is served, as in a CloudFront function.";

export interface RoutedSite {
  served: Served[];
  /** The rule whose file has to be the bucket's error document. */
  catchAll: (Rule & { file: string }) | undefined;
  /** Those of the table, and a warning for each rule that a bucket cannot hold. */
  problems: Diagnostic[];
}

/** Keys are composed, as browsers usually ask for them: macOS hands out names decomposed. */
export function withRoutes(files: readonly Served[], table: RouteTable): RoutedSite {
  const byPath = new Map(files.filter(({ path }) => path !== REDIRECTS_FILE).map((it) => [it.path, it]));
  const site = new Map<string, Served>();
  const add = (path: string, served: Served): void => {
    const key = path.normalize();
    site.set(key, key === served.path ? served : { ...served, path: key, like: served.path.normalize() });
  };
  const problems = [...table.problems];
  const skip = (rule: Rule, why: string, fix = ELSEWHERE): void => {
    const message = `The rule for ${rule.from} works in nb server, but not in the bucket: ${why}`;
    problems.push({ severity: "warning", message, fix, ...rule.place() });
  };
  const fileOf = (rule: Rule): Served | undefined => {
    const target = byPath.get(table.fileNamedBy(rule.to) ?? "");
    if (!target) skip(rule, `${rule.to} is not deployed`, "Check the deploy's files.");
    return target;
  };

  for (const file of byPath.values()) {
    add(file.path, file);
    const clean = table.cleanPathOf(file.path);
    if (clean !== undefined) add(clean, file);
  }
  for (const [path, rule] of table.exact) {
    if (isRedirect(rule)) {
      const location = table.locationOf(rule);
      if (location.length > MAX_LOCATION_BYTES) skip(rule, "S3 takes no target of more than 2 kB");
      else site.set(path, { path, file: redirectPage(location), like: "index.html", location });
    } else if (rule.status === 200) {
      const target = fileOf(rule);
      if (target) add(path, { ...target, versionedBy: undefined });
    } else skip(rule, `an object cannot have the status ${rule.status}`, "Remove the rule, and the path gives 404.");
  }

  const notFound = table.patterns.find(({ from, to, status }) => from === "/*" && status === 404 && !to.includes(":"));
  for (const rule of table.patterns) if (rule !== notFound) skip(rule, "a key cannot have a wildcard");
  const rule = notFound ?? table.fallback;
  const target = rule && fileOf(rule);
  const catchAll = target && { ...rule, file: target.path.normalize() };
  for (const [path, served] of decomposedCopies(site, files)) site.set(path, { like: served.path, ...served, path });
  return { served: [...site.values()], catchAll, problems };
}

/** Only S3's website endpoint acts on the redirect header. Elsewhere the page itself has to. */
function redirectPage(location: string): LocalFile {
  const url = escapeHtml(location);
  const head = `<meta charset="utf-8"><meta http-equiv="refresh" content="0;url=${url}"><title>Moved</title>`;
  const bytes = Buffer.from(`<!doctype html>${head}<link rel="canonical" href="${url}"><a href="${url}">${url}</a>\n`);
  return { bytes, size: bytes.length, hash: digest(bytes), diskPath: undefined, confirm: () => {} };
}

/** A browser asks for `é` as the link spells it. So where the site's text has a name decomposed, that is a key too. */
function decomposedCopies(site: ReadonlyMap<string, Served>, files: readonly Served[]): [string, Served][] {
  const accented = [...site].filter(([path]) => path.normalize("NFD") !== path);
  if (accented.length === 0) return [];
  const words = new Set<string>();
  for (const { path, file } of files) {
    if (!/html|css|javascript|json|xml/.test(contentTypeOf(path))) continue;
    const text = file.bytes
      .toString()
      .replaceAll(/(%[\da-f]{2})+/gi, (it) => Buffer.from(it.replaceAll("%", ""), "hex").toString());
    if (text.normalize() === text) continue;
    for (const word of text.split(/[/"<>\n]/)) if (word.normalize() !== word) words.add(word);
  }
  const decomposed = [...words].join("/");
  return accented.flatMap(([path, served]): [string, Served][] => {
    const names = path
      .split("/")
      .map((name) => [name.normalize("NFD"), name].find((it) => decomposed.includes(it)) ?? name);
    const spellings = names.join("/") === path ? [] : new Set([names.join("/"), path.normalize("NFD")]);
    return [...spellings].map((spelling) => [spelling, served]);
  });
}
