// Whether a run is out of date is decided by looking at the disk again, never by trusting a watcher's events.
import { today } from "../cache/environment.ts";
import { Facts, type World } from "../cache/facts.ts";
import { Disk } from "../files/disk.ts";
import type { FileSet } from "../files/file-set.ts";
import { scan, type Sources } from "../files/scan.ts";

/** What differs now from what a run saw: sources, config files, and whatever jobs read or missed. */
export function changesSince(world: World, sources: Sources | undefined): string[] {
  if (world.date && world.date !== today()) return ["the date"];
  const disk = new Disk(world.disk.dir, world.disk.known);
  const scanned = sources ? scan(disk, sources.filter) : new Map();
  const changed = changedPaths(world.disk, disk, sources?.scanned ?? new Map(), scanned);
  if (changed.length > 0) return changed;
  const facts = new Facts(new Map(), [], { ...world, disk, listings: new Map() });
  const listings = [...world.listings].filter(([query, answer]) => !facts.holds(["folder", query, answer]));
  return listings.map(([query]) => (JSON.parse(query) as [unknown, string])[1]);
}

export function changedPaths(before: Disk, after: Disk, old: FileSet, fresh: FileSet): string[] {
  const changed = new Set<string>();
  for (const [path, { map }] of fresh) {
    if (!old.has(path)) changed.add(path);
    else if (map && !old.get(path)!.map) changed.add(`${path}.map`);
  }
  for (const path of old.keys()) if (!fresh.has(path)) changed.add(path);
  for (const path of before.stats.keys()) if (differs(path, before, after)) changed.add(path);
  for (const [path, real] of before.realPaths) if (after.realPath(path) !== real) changed.add(path);
  return [...changed].toSorted();
}

function differs(path: string, before: Disk, after: Disk): boolean {
  const [was, is] = [before.stat(path), after.stat(path)];
  if (!was || !is || was.isFolder || is.isFolder) return was?.isFolder !== is?.isFolder;
  const content = before.contents.get(path);
  if (was.signature === is.signature && content?.isSettled !== false) return false;
  try {
    return !content?.isHashed || content.hash !== after.content(path)!.hash;
  } catch {
    return true;
  }
}
