// Carries out a plan. It may be stopped at any point: nothing is sent before what it names, and nothing is removed while
// a page may name it. The record is written before any object changes. So it always names each path that nBob wrote and
// each path to invalidate, and a run that planned earlier can tell that its plan is out of date.
import { inParallel } from "../aws/in-parallel.ts";
import { type Chunks, type Headers, type Listed, type ObjectStore, PART_BYTES } from "../aws/object-store.ts";
import { failure } from "../diagnostics/failure.ts";
import { bodyOf } from "./body.ts";
import { backupPath, backupsIn, headerTableOf, type HistoryPlan, manifestPath } from "./history.ts";
import type { Plan, Transfer } from "./plan.ts";
import { type DeployRecord, formatRecord, RECORD_PATH, type Row } from "./record.ts";
import { CONTENT_HEADER, type Survey } from "./survey.ts";
import { isPage } from "./wanted.ts";

export interface Applying {
  store: ObjectStore;
  concurrency: number;
  ownHeaders: Headers;
  history: HistoryPlan;
  /** Whether the record keeps the site's headers, for the next deploy's history. */
  notesHeaders: boolean;
  /** The paths to invalidate: this plan's, and those that earlier ones missed. */
  owed: readonly string[];
  /** Missing if that cannot be done now. The paths then stay in the record. */
  invalidate: (() => Promise<void>) | undefined;
  /** Runs once the new site is live, and before anything of the old one is removed. */
  onLive?(): Promise<void>;
  /** Throws if this run may no longer write. */
  checkLock(): Promise<void>;
  progress(done: number, total: number): void;
}

export async function applyPlan(plan: Plan, survey: Survey, applying: Applying): Promise<void> {
  const { store, concurrency, history, owed, invalidate, checkLock, progress } = applying;
  const transfers = plan.waves.flat();
  const site = [...plan.unchanged, ...transfers.map(({ wanted }) => wanted)];
  const rows = rowsBefore(plan, survey);
  const record: DeployRecord = {
    ...survey.record,
    objects: rows,
    // A damaged record may have held paths to invalidate, which the first one to replace it must carry.
    invalidate: survey.state === "damaged" ? owed : survey.record.invalidate,
    history: history.meanwhile,
    headers: applying.notesHeaders ? headerTableOf(site) : undefined,
    unfinished: true,
  };
  let hasNews = false;
  const save = async (): Promise<void> => {
    await checkLock();
    hasNews = false;
    await store.put(RECORD_PATH, formatRecord(record), applying.ownHeaders);
  };

  const total = history.backUp.size + transfers.length + plan.remove.length;
  let done = 0;
  const backups = backupsIn(survey);
  /** A large file has several parts on the way at once, so these go one by one, and memory stays bounded. */
  const forEach = async <Item>(
    items: Item[],
    isLarge: (item: Item) => boolean,
    work: (item: Item) => Promise<void>,
  ): Promise<void> => {
    const step = async (item: Item): Promise<void> => {
      await checkLock();
      await work(item);
      progress(++done, total);
    };
    await inParallel(
      items.filter((it) => !isLarge(it)),
      concurrency,
      step,
    );
    await inParallel(items.filter(isLarge), 1, step);
  };
  const sendWave = (wave: Transfer[]): Promise<void> =>
    forEach(
      wave,
      ({ wanted }) => wanted.size > PART_BYTES,
      async (transfer) => {
        const { path, content, headersHash } = transfer.wanted;
        rows.set(path, { ...rows.get(path)!, etag: await send(transfer, backups, store), content, headersHash });
        hasNews = true;
      },
    );

  progress(0, total);
  await forEach(
    [...history.backUp],
    ([, { size }]) => size > PART_BYTES,
    async ([content, source]) => {
      const [path, headers] = [
        backupPath(content),
        { ...applying.ownHeaders, "content-type": "application/octet-stream" },
      ];
      const etag =
        (await store.copy(source, path, headers)) ?? (await store.put(path, await download(source, store), headers));
      backups.set(content, { ...source, path, etag });
    },
  );
  if (history.manifest) await store.put(manifestPath(history.manifest.id), history.manifest.bytes, applying.ownHeaders);

  const [unseen = [], ...seen] = plan.waves;
  try {
    if (unseen.length > 0) await save();
    await sendWave(unseen);
    // From here on the new build may be live. One that failed earlier does not push out the builds before it.
    Object.assign(record, { builds: plan.builds, invalidate: owed });
    for (const { path, isVersioned } of site) rows.get(path)!.build = isVersioned ? plan.builds[0] : "";
    const sample = transfers.findLast(({ wanted }) => isPage(wanted)) ?? transfers[0];
    if (sample) record.acl = sample.wanted.headers["x-amz-acl"] ?? "";
    if (seen.flat().length + plan.remove.length > 0) await save();
    for (const wave of seen) await sendWave(wave);
    await applying.onLive?.();
    await checkLock();
    await store.remove(plan.remove.map(({ object }) => object.path));
    for (const { object } of plan.remove) rows.delete(object.path);
    progress(total, total);
    // A deploy is whole without its invalidation. A rollback is not, or running it again would go back one further.
    if (site.every(({ file }) => file)) Object.assign(record, { unfinished: undefined, history: history.afterwards });
    await invalidate?.();
  } catch (error) {
    // It saves the next run from looking at each object that did arrive.
    if (hasNews) await save().catch(() => {});
    throw error;
  }
  Object.assign(record, { unfinished: undefined, history: history.afterwards, invalidate: invalidate ? [] : owed });
  await save();
}

/** A row for each object that is or will be nBob's. That of an object that will be written says nothing about it yet. */
function rowsBefore({ waves, unchanged, builds }: Plan, { found, record }: Survey): Map<string, Row> {
  const adopted = new Set(unchanged.map(({ path }) => path));
  const rows = new Map<string, Row>();
  for (const { path, etag, content, headersHash = "", build = "", isOwn } of found) {
    if (content && (isOwn || adopted.has(path))) rows.set(path, { etag, content, headersHash, build });
    else if (isOwn) rows.set(path, { ...record.objects.get(path)!, ...(etag === "" && { content: "" }), build });
  }
  for (const { wanted, replaces } of waves.flat()) {
    const build = replaces?.build ?? (wanted.isVersioned ? builds[0] : "");
    rows.set(wanted.path, { etag: "", content: "", headersHash: "", build });
  }
  return rows;
}

/** Gives the new ETag. */
async function send({ wanted, source }: Transfer, backups: Map<string, Listed>, store: ObjectStore): Promise<string> {
  const { path, file, content, size } = wanted;
  const headers = size > PART_BYTES ? { ...wanted.headers, [CONTENT_HEADER]: content } : wanted.headers;
  const from = file ? source : (backups.get(content) ?? source);
  const copied = from && (await store.copy(from, path, headers));
  return copied ?? store.put(path, await (file ? bodyOf(file, wanted) : download(from!, store)), headers);
}

/** For a store that makes no copies. */
async function download({ path, size, etag }: Listed, store: ObjectStore): Promise<Buffer | Chunks> {
  const changed = (): Error => failure(`${path} changed in the bucket while it was being copied`);
  async function* chunks(): AsyncGenerator<Buffer> {
    for (let at = 0; at < size; at += PART_BYTES) {
      const chunk = await store.getRange(path, at, at + PART_BYTES);
      if (chunk?.length !== Math.min(PART_BYTES, size - at)) throw changed();
      yield chunk;
    }
  }
  if (size > PART_BYTES) return { size, chunks: chunks() };
  const stored = await store.get(path);
  if (!stored || (etag && stored.etag && stored.etag !== etag)) throw changed();
  return stored.body;
}
