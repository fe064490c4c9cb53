// What a deploy, a rollback or a teardown will do: a pure function of the site, the bucket's state and the options.
import { OWN_FOLDER } from "../aws/location.ts";
import { patternsOf } from "../files/patterns.ts";
import { buildNameOf, UNNAMED } from "./builds.ts";
import type { DeployOptions } from "./options.ts";
import { LOCK_PATH, RECORD_PATH } from "./record.ts";
import type { Found, Survey } from "./survey.ts";
import { isPage, REDIRECT_HEADER, type Wanted } from "./wanted.ts";

const FINGERPRINT = /-[a-zA-Z\d]{8}\.[^/]+$/;

export interface Transfer {
  kind: "add" | "change" | "copy";
  wanted: Wanted;
  reason: string;
  /** What the key holds now. */
  replaces: Found | undefined;
  /** The object to copy from, which may be the one under this key. No transfer changes its content. */
  source?: Found | undefined;
}

/** An object that is not in the site. */
export interface Leftover {
  object: Found;
  reason: string;
  /** Set if it belongs to an earlier build. */
  build?: string;
}

export interface Plan {
  /** In order; each must be done before the next starts. The first holds only what nothing that is live can name. */
  waves: Transfer[][];
  /** Pages first. */
  remove: Leftover[];
  keep: Leftover[];
  unchanged: Wanted[];
  /** The builds that the bucket will hold, the latest first. */
  builds: string[];
  /** The paths of which a cache may hold an old copy afterwards. */
  outdated: string[];
}

type PlanOptions = Pick<DeployOptions, "force" | "keep" | "keepBuilds"> & {
  /** Leave what nBob did not deploy. */
  onlyOwn?: boolean;
};

export function planDeploy(wanted: readonly Wanted[], survey: Survey, options: PlanOptions): Plan {
  const local = new Map(wanted.map((it) => [it.path, it]));
  const remote = new Map(survey.found.map((it) => [it.path, it]));
  const sources = new Map<string | undefined, Found>();
  for (const object of survey.found) {
    const stays = (local.get(object.path)?.content ?? object.content) === object.content;
    if (stays) sources.set(object.content, object);
  }

  const waves: Transfer[][] = [[], [], [], [], []];
  const unchanged: Wanted[] = [];
  for (const it of wanted) {
    const transfer = transferOf(it, remote.get(it.path), sources.get(it.content), options.force);
    if (transfer) waves[waveOf(transfer)]!.push(transfer);
    else unchanged.push(it);
  }

  const strays = survey.found.filter(({ path }) => !local.has(path));
  const builds = buildsAfter(wanted, strays, survey, options.keepBuilds);
  const { remove, keep } = sortOut(
    strays,
    (object) => {
      const { path, build } = object;
      if (build !== undefined && build !== builds[0]) {
        return builds.includes(build)
          ? { stays: true, reason: "a recent build", build }
          : { reason: "an old build", build };
      }
      const mayBeRecent = survey.state === "damaged" && FINGERPRINT.test(path);
      return mayBeRecent ? { stays: true, reason: "may be of a recent build" } : { reason: "not in the build" };
    },
    options,
  );

  const replaced = waves.flat().flatMap(({ replaces }) => replaces?.path ?? []);
  return {
    waves,
    remove,
    keep,
    unchanged,
    builds,
    outdated: [...replaced, ...remove.map(({ object }) => object.path)],
  };
}

/** Removes what nBob deployed, unless someone has replaced it since. */
export function planTeardown({ found, record }: Survey, patterns: string[]): Plan {
  const isReplaced = ({ path, content }: Found): boolean => !content && record.objects.get(path)!.content !== "";
  const judge = (object: Found): Verdict =>
    object.isOwn && isReplaced(object)
      ? { stays: true, reason: "replaced by someone else" }
      : { reason: "deployed by nBob", build: object.build };
  const { remove, keep } = sortOut(found, judge, { keep: patterns, onlyOwn: true });
  return { waves: [], remove, keep, unchanged: [], builds: [], outdated: remove.map(({ object }) => object.path) };
}

/** The removals that `maxDeletes` limits: all but those of builds that nBob is known to have made. */
export function countedRemovals({ remove }: Plan): number {
  return remove.filter(({ object, build }) => build === undefined || !object.isOwn).length;
}

function transferOf(
  wanted: Wanted,
  replaces: Found | undefined,
  twin: Found | undefined,
  force: boolean,
): Transfer | undefined {
  const kind = replaces ? "change" : "add";
  if (force) return { kind, wanted, replaces, reason: replaces ? "force is set" : "new" };
  if (replaces?.content === wanted.content) {
    if (replaces.headersHash === wanted.headersHash) return undefined;
    return { kind, wanted, replaces, source: replaces, reason: "headers differ" };
  }
  if (twin) return { kind: "copy", wanted, replaces, source: twin, reason: `same as ${twin.path}` };
  const location = wanted.headers[REDIRECT_HEADER];
  if (location) return { kind, wanted, replaces, reason: `redirects to ${location}` };
  if (!replaces) return { kind, wanted, replaces, reason: "new" };
  const isRepacked = replaces.content?.split(".")[0] === wanted.content.split(".")[0];
  return { kind, wanted, replaces, reason: isRepacked ? "gzip differs" : "content differs" };
}

/** Assets go before pages; and of each, new ones before those that are live and may come to name them. */
function waveOf({ wanted, replaces }: Transfer): number {
  // A page turns into a redirect only once its target is no redirect back to it.
  if (replaces && wanted.headers[REDIRECT_HEADER]) return 4;
  // A new page of a build is reached only through a page or a script outside it.
  const isReachable = isPage(wanted) && (replaces || !wanted.isVersioned);
  return (isReachable ? 2 : 0) + (replaces || wanted.path === "index.html" ? 1 : 0);
}

/** The build of this site, and then the earlier ones that stay. Dates mislead after a rollback, so the record comes first. */
function buildsAfter(
  wanted: readonly Wanted[],
  strays: Found[],
  { record, state }: Survey,
  keepBuilds: number,
): string[] {
  const dates = new Map<string, number>();
  for (const { build, modified } of strays) if (build) dates.set(build, Math.max(modified, dates.get(build) ?? 0));
  if (dates.size === 0 && !wanted.some(({ isVersioned }) => isVersioned)) return [];
  const current = buildNameOf(wanted);
  const recorded = record.builds.filter((name) => dates.has(name) || name.startsWith(UNNAMED));
  const byDate = [...dates.keys()].toSorted((a, b) => dates.get(b)! - dates.get(a)! || (a < b ? 1 : -1));
  // Without the record's order, the build that was live a moment ago could be taken for the oldest.
  return [...new Set([current, ...recorded, ...byDate])].slice(0, state === "damaged" ? Infinity : keepBuilds + 1);
}

type Verdict = Omit<Leftover, "object" | "build"> & { stays?: boolean; build?: string | undefined };

/** Asks `judge` about each object that no general rule protects. */
function sortOut(
  strays: Found[],
  judge: (object: Found) => Verdict,
  { keep: patterns, onlyOwn }: Pick<PlanOptions, "keep" | "onlyOwn">,
): Pick<Plan, "remove" | "keep"> {
  const otherSites = strays.flatMap(({ path }) =>
    [RECORD_PATH, LOCK_PATH].flatMap((own) => (path.endsWith(`/${own}`) ? path.slice(0, -own.length) : [])),
  );
  const kept = patternsOf(patterns.map((pattern) => pattern.normalize()));
  const [pages, assets, keep]: [Leftover[], Leftover[], Leftover[]] = [[], [], []];
  for (const object of strays) {
    const { path, size, isOwn } = object;
    const isFolderMark = size === 0 && (path === "" || path.endsWith("/"));
    if (isFolderMark || `/${path}`.includes(`/${OWN_FOLDER}`)) continue;
    const site = otherSites.find((folder) => path.startsWith(folder));
    const { stays, reason, build } = judge(object);
    const leftover = { object, reason, ...(build && { build }) };
    if (kept.matches(path.normalize())) keep.push({ object, reason: "matches keep" });
    else if (site) keep.push({ object, reason: `belongs to the site that was deployed to ${site}` });
    else if (onlyOwn && !isOwn) keep.push({ object, reason: "not deployed by nBob" });
    else (stays ? keep : /\.html?$|(^|\/)[^.]+$/i.test(path) ? pages : assets).push(leftover);
  }
  return { remove: [...pages, ...assets], keep };
}
