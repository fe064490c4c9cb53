// Earlier deploys, kept in the bucket for `nb rollback`. Each is a manifest of paths, content hashes and headers.
// All content that a manifest names is in an object of the live site or in a backup. So a file is copied only when the
// last live object with its content is about to change or go.
import { inParallel } from "../aws/in-parallel.ts";
import { OWN_FOLDER } from "../aws/location.ts";
import type { Headers, Listed, ObjectStore } from "../aws/object-store.ts";
import { digest } from "../files/digest.ts";
import { UNNAMED } from "./builds.ts";
import type { Plan } from "./plan.ts";
import { isHeaderTable, isTexts, parseObject } from "./record.ts";
import { CONTENT_HEADER, type Found, type Survey } from "./survey.ts";
import { hashHeaders, type Wanted } from "./wanted.ts";

export const HISTORY_FOLDER = `${OWN_FOLDER}history/`;
const BACKUP_FOLDER = `${HISTORY_FOLDER}files/`;
/** S3 takes these with an upload, and `head` does not give them back. */
const UNREADABLE = /^x-amz-(acl|tagging|storage-class|server-side-encryption)/;

export const manifestPath = (id: string): string => `${HISTORY_FOLDER}${id}.json`;
export const backupPath = (content: string): string => BACKUP_FOLDER + content;

export interface HistoryPlan {
  /** The manifest of the site that is being replaced. */
  manifest?: { id: string; bytes: Buffer } | undefined;
  /** What to copy before anything changes, by its content. */
  backUp: Map<string, Found>;
  /** The ids of the earlier deploys, the latest first: until the site is whole again, and from then on. */
  meanwhile: string[];
  afterwards: string[];
  /** Backups first, so that a manifest that is left over shows that there is more to remove. */
  remove: string[];
}

/** The ids of the earlier deploys in the bucket, the latest first. */
export function historyIn({ found, record }: Survey): string[] {
  const stored = manifestsIn(found);
  return record.history?.filter((id) => stored.includes(id)) ?? stored;
}

/** Whether the bucket holds more history than it should. */
export function hasExcessHistory(survey: Survey, count: number): boolean {
  return manifestsIn(survey.found).length > Math.min(count, historyIn(survey).length);
}

/** The backups in the bucket, by their content. */
export function backupsIn({ found }: Survey): Map<string, Listed> {
  const backups = found.filter(({ path }) => path.startsWith(BACKUP_FOLDER));
  return new Map(backups.map((object) => [object.path.slice(BACKUP_FOLDER.length), object]));
}

/** The site of an earlier deploy; nothing if its manifest is damaged. */
export async function readManifest(store: ObjectStore, id: string): Promise<Wanted[] | undefined> {
  const stored = await store.get(manifestPath(id));
  const { version, headers, objects } = stored ? parseObject(stored.body) : ({} as Record<string, unknown>);
  if (version !== 1 || !isHeaderTable(headers) || !Array.isArray(objects)) return undefined;
  const isRow = (row: unknown): boolean =>
    Array.isArray(row) && isTexts(row.slice(0, 3)) && Object.hasOwn(headers, row[2]) && Number.isInteger(row[3]);
  if (objects.length === 0 || !objects.every(isRow)) return undefined;
  return objects.map(([path, content, headersHash, size, isVersioned]) => {
    return { path, content, headersHash, headers: headers[headersHash]!, size, isVersioned: isVersioned === true };
  });
}

/** For a deploy: the live site becomes the latest of `count` earlier deploys. */
export async function pushHistory(
  store: ObjectStore,
  survey: Survey,
  plan: Plan,
  { history: count, concurrency }: { history: number; concurrency: number },
): Promise<HistoryPlan> {
  const wanted = [...plan.unchanged, ...plan.waves.flat().map((it) => it.wanted)];
  // After a deploy that stopped early, the last whole site is in the history already.
  const live = count === 0 || survey.record.unfinished ? [] : await liveSite(store, survey, plan, wanted, concurrency);
  const [liveId, wantedId] = [idOf(live), idOf(wanted)];
  const earlier = count === 0 ? [] : historyIn(survey);
  const isNeeded = live.length > 0 && (liveId !== wantedId || plan.waves.flat().length > 0);
  const meanwhile = isNeeded ? [liveId, ...earlier] : earlier;
  const afterwards = meanwhile.slice(meanwhile[0] === wantedId ? 1 : 0).slice(0, count);
  const history = await planHistory(store, survey, plan, meanwhile, afterwards, isNeeded ? live : undefined);
  return isNeeded ? { ...history, manifest: { id: liveId, bytes: formatManifest(live) } } : history;
}

/** For a rollback to the latest earlier deploy, which leaves the history once it is live. */
export function popHistory(store: ObjectStore, survey: Survey, plan: Plan, site: Wanted[]): Promise<HistoryPlan> {
  const ids = historyIn(survey);
  return planHistory(store, survey, plan, ids, ids.slice(1), site);
}

/** @param latest The site of `meanwhile[0]`, if it is at hand. */
async function planHistory(
  store: ObjectStore,
  survey: Survey,
  plan: Plan,
  meanwhile: string[],
  afterwards: string[],
  latest: Wanted[] | undefined,
): Promise<HistoryPlan> {
  const sites = new Map<string, Wanted[]>(latest && [[meanwhile[0]!, latest]]);
  const unread = [...new Set([...meanwhile.slice(0, 1), ...afterwards])].filter((id) => !sites.has(id));
  await inParallel(unread, 8, async (id) => sites.set(id, (await readManifest(store, id)) ?? []));
  const contentsOf = (ids: Iterable<string>): Set<string> =>
    new Set([...ids].flatMap((id) => sites.get(id)!.map(({ content }) => content)));

  const going = new Set([
    ...plan.waves.flat().flatMap((it) => it.replaces ?? []),
    ...plan.remove.map((it) => it.object),
  ]);
  const needed = contentsOf(sites.keys());
  for (const content of backupsIn(survey).keys()) needed.delete(content);
  for (const object of survey.found) if (object.isOwn && !going.has(object)) needed.delete(contentOf(object));
  const backUp = new Map([...going].flatMap((it) => (needed.has(contentOf(it)) ? [[contentOf(it), it] as const] : [])));

  const staying = contentsOf(afterwards);
  const backups = [...backupsIn(survey).keys(), ...backUp.keys()].filter((content) => !staying.has(content));
  const ids = [...new Set([...manifestsIn(survey.found), ...meanwhile])].filter((id) => !afterwards.includes(id));
  return { backUp, meanwhile, afterwards, remove: [...backups.map(backupPath), ...ids.map(manifestPath)] };
}

/** The objects of the last deploy as they are now, with their headers. */
async function liveSite(
  store: ObjectStore,
  { found, record }: Survey,
  plan: Plan,
  wanted: Wanted[],
  concurrency: number,
): Promise<Wanted[]> {
  const kept = new Set(plan.keep.map(({ object }) => object));
  // Release 3.0.0 also listed ordinary folders as builds.
  const liveBuild = record.builds.find((name) => name.startsWith(UNNAMED) || found.some(({ build }) => build === name));
  const objects = found.filter((it) => it.isOwn && (it.build ? it.build === liveBuild : !kept.has(it)));
  const known = new Map([
    ...Object.entries(record.headers ?? {}),
    ...wanted.map((it) => [it.headersHash, it.headers] as const),
  ]);
  const byPath = new Map(wanted.map((it) => [it.path, it]));
  const keyOf = ({ headersHash, path }: Found): string => headersHash || `/${path}`;
  const samples = new Map(objects.filter((it) => !known.has(keyOf(it))).map((it) => [keyOf(it), it.path]));
  await inParallel([...samples], concurrency, async ([key, path]) => {
    const { [CONTENT_HEADER]: _, ...served } = (await store.head(path)) ?? {};
    const assumed = Object.entries((byPath.get(path) ?? wanted[0]!).headers).filter(([name]) => UNREADABLE.test(name));
    known.set(key, { ...served, ...Object.fromEntries(assumed) });
  });
  const hashes = new Map([...known].map(([key, headers]) => [key, hashHeaders(headers)]));
  return objects.map((object) => {
    const [{ path, size, build }, key] = [object, keyOf(object)];
    return {
      path,
      size,
      content: contentOf(object),
      headers: known.get(key)!,
      headersHash: hashes.get(key)!,
      isVersioned: build !== undefined,
    };
  });
}

/** An object that was changed by hand has no known hash, and is named by what the listing says. */
const contentOf = ({ content, path, etag, modified }: Found): string =>
  content ?? digest(`${path} ${etag} ${modified}`);

function manifestsIn(found: readonly Found[]): string[] {
  const manifests = found.filter(
    ({ path }) => path.startsWith(HISTORY_FOLDER) && /^[\w-]+\.json$/.test(path.slice(HISTORY_FOLDER.length)),
  );
  return manifests
    .toSorted((a, b) => b.modified - a.modified)
    .map(({ path }) => path.slice(HISTORY_FOLDER.length, -".json".length));
}

function idOf(site: readonly Wanted[]): string {
  return digest(
    site
      .map(({ path, content, headersHash }) => `${path}\0${content}\0${headersHash}`)
      .toSorted()
      .join("\0"),
  );
}

export const headerTableOf = (site: readonly Wanted[]): Record<string, Headers> =>
  Object.fromEntries(
    site.map(({ headersHash, headers }) => [headersHash, headers] as const).toSorted(([a], [b]) => (a < b ? -1 : 1)),
  );

function formatManifest(site: readonly Wanted[]): Buffer {
  const objects = site.map(({ path, content, headersHash, size, isVersioned }) => [
    path,
    content,
    headersHash,
    size,
    isVersioned,
  ]);
  return Buffer.from(JSON.stringify({ version: 1, headers: headerTableOf(site), objects }));
}
