// Finds out what the bucket holds. The record answers for every object that has not been touched since it was written;
// only the others cost a request, once.
import { gunzipSync } from "node:zlib";
import { inParallel } from "../aws/in-parallel.ts";
import { type Headers, type Listed, type ObjectStore, PART_BYTES } from "../aws/object-store.ts";
import { digest } from "../files/digest.ts";
import { plainEtagsOf } from "./body.ts";
import { buildNameIn, isGenerated } from "./builds.ts";
import { type DeployRecord, EMPTY_RECORD, parseRecord, RECORD_PATH } from "./record.ts";
import { contentId, hashHeaders, type Identity, isGzipped, type LocalFile, type Wanted } from "./wanted.ts";

/** A large object carries its content's hash, so that it is known without the record and without a download. */
export const CONTENT_HEADER = "x-amz-meta-nbob-content";

/** What is not known about an object is left out. */
export interface Found extends Listed, Partial<Identity> {
  /** Whether the record has a row for it: nBob deployed this path. */
  isOwn: boolean;
  /** The last build that used it. For an object that is not nBob's own, this is a guess from its path. */
  build?: string | undefined;
}

export interface Survey {
  found: Found[];
  /** Empty unless `state` is "sound". */
  record: DeployRecord;
  state: "sound" | "missing" | "damaged" | "newer";
  /** Whether objects had to be looked at, which a new record would save the next deploy. */
  hasLooked: boolean;
}

/** What the listing and the record say. `splits` makes that faster for a large site. */
export async function survey(store: ObjectStore, splits: readonly string[] = []): Promise<Survey> {
  const [listed, early] = await Promise.all([
    store.list("", splits),
    splits.length > 0 ? store.get(RECORD_PATH).catch(() => undefined) : undefined,
  ]);
  const { modified: recordedAt, etag: recordEtag } = listed.find(({ path }) => path === RECORD_PATH) ?? {};
  const stored =
    recordEtag === undefined
      ? undefined
      : recordEtag && early?.etag === recordEtag
        ? early
        : await store.get(RECORD_PATH);
  const parsed = stored ? parseRecord(stored.body) : "missing";
  const record = typeof parsed === "string" ? EMPTY_RECORD : parsed;

  const found = listed.map(({ path, size, etag, modified }): Found => {
    const row = record.objects.get(path);
    const name = row?.build === undefined ? buildNameIn(path) : undefined;
    const build = isGenerated(name) ? name : row?.build || undefined;
    // New headers leave the ETag as it was, but not the date. Without ETags, the date has to tell for the content too.
    const isTouched = modified > recordedAt!;
    const content = (etag ? etag === row?.etag : !isTouched) ? row?.content || undefined : undefined;
    const headersHash = content && !isTouched ? row!.headersHash : undefined;
    return { path, size, etag, modified, isOwn: row !== undefined, build, content, headersHash };
  });
  return { found, record, state: typeof parsed === "string" ? parsed : "sound", hasLooked: false };
}

/** Fills in what the survey lacks about the objects that could be what is wanted. */
export async function compare(
  store: ObjectStore,
  surveyed: Survey,
  wanted: readonly Wanted[],
  { force, concurrency }: { force: boolean; concurrency: number },
  progress: (done: number, total: number) => void,
): Promise<void> {
  const { found } = surveyed;
  correctBuilds(surveyed, wanted);
  if (force) return;
  const byPath = new Map(wanted.map((it) => [it.path, it]));
  const doubtful = found.filter(({ path, content, headersHash, size }) => {
    const local = byPath.get(path);
    return local && !headersHash && (content ? content === local.content : couldBe(size, local));
  });
  let done = 0;
  await inParallel(doubtful, concurrency, async (object) => {
    const mayBeMarked = !surveyed.record.objects.get(object.path)?.content;
    Object.assign(object, await inspect(store, object, byPath.get(object.path)!, mayBeMarked));
    progress(++done, doubtful.length);
  });
  await recognizeCopies(found, wanted);
  surveyed.hasLooked = doubtful.length > 0;
}

/** Where no row names an object's build, the site tells which folders are ordinary, and whether it names its own builds. */
function correctBuilds({ found, record }: Survey, wanted: readonly Wanted[]): void {
  const [versioned, ordinary] = [new Set<string>(), new Set<string>()];
  for (const { path, isVersioned } of wanted) (isVersioned ? versioned : ordinary).add(buildNameIn(path) ?? "");
  const hasOwnNames = [...versioned].some((name) => name !== "" && !isGenerated(name));
  for (const object of found) {
    const name = record.objects.get(object.path)?.build === undefined ? buildNameIn(object.path) : undefined;
    if (name === undefined) continue;
    if (ordinary.has(name)) object.build = undefined;
    else if (hasOwnNames && object.isOwn) object.build = name;
  }
}

/** Gzip adds a few bytes at most. */
const couldBe = (size: number, wanted: Wanted): boolean =>
  wanted.file !== undefined && (isGzipped(wanted) ? size <= wanted.size * 1.01 + 64 : size === wanted.size);

async function inspect(
  store: ObjectStore,
  object: Found,
  local: Wanted,
  mayBeMarked: boolean,
): Promise<Partial<Identity>> {
  const { path, etag, content } = object;
  if (content) return identityOf(content, await store.head(path));
  const file: LocalFile = local.file!;
  const isLarge = file.size > PART_BYTES;
  if (isLarge && mayBeMarked) {
    const headers = await store.head(path);
    if (headers?.[CONTENT_HEADER]) return identityOf(headers[CONTENT_HEADER], headers);
  }
  // Content is told by its ETag where that is an MD5, and otherwise read, unless that costs as much as sending it.
  if (object.size === file.size && (await plainEtagsOf(file)).includes(etag)) {
    return identityOf(file.hash, await store.head(path));
  }
  const stored = isLarge ? undefined : await store.get(path);
  if (!stored) return {};
  const isPacked = isGzipped(local) && stored.headers["content-encoding"] === "gzip";
  try {
    const bytes = isPacked ? gunzipSync(stored.body, { maxOutputLength: file.size + 1 }) : stored.body;
    return identityOf(contentId(digest(bytes), isPacked), stored.headers);
  } catch {
    return {};
  }
}

function identityOf(content: string, given: Headers | undefined): Partial<Identity> {
  if (!given) return { content: undefined };
  const { [CONTENT_HEADER]: _, ...headers } = given;
  return { content, headersHash: hashHeaders(headers) };
}

/** Objects that another tool left under other keys can be copied from, if their ETag is the MD5 of what is wanted. */
async function recognizeCopies(found: Found[], wanted: readonly Wanted[]): Promise<void> {
  const unknown = found.filter(({ content }) => !content);
  const sizes = new Set(unknown.map(({ size }) => size));
  const byEtag = new Map(unknown.map((object) => [object.etag, object]));
  const known = new Set(found.map(({ content }) => content));
  for (const { file, content } of wanted) {
    if (!file || isGzipped({ content }) || known.has(content) || !sizes.has(file.size)) continue;
    for (const etag of await plainEtagsOf(file)) if (byEtag.has(etag)) byEtag.get(etag)!.content = content;
  }
}
