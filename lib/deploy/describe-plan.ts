// Words a plan: as lines for a person, and as data for `--json`.
import { formatBytes, plural } from "../diagnostics/quantities.ts";
import { buildFolderOf } from "./builds.ts";
import type { Purge } from "./invalidations.ts";
import type { Leftover, Plan } from "./plan.ts";

const KINDS = { add: "added", change: "changed", copy: "copied", remove: "removed", keep: "kept" } as const;
const SHOWN = { files: 20, paths: 5 };
const MAX_COLUMN = 48;

type Kind = keyof typeof KINDS;
type Item = { path: string; bytes: number; reason: string; build?: string };
export type Items = Record<Kind, Item[]>;

const kinds = Object.keys(KINDS) as Kind[];
const sumOf = (items: Item[]): number => items.reduce((sum, { bytes }) => sum + bytes, 0);

export function itemsOf({ waves, remove, keep }: Plan): Items {
  const toItem = ({ object, ...why }: Leftover): Item => ({ path: object.path, bytes: object.size, ...why });
  const items: Items = { add: [], change: [], copy: [], remove: remove.map(toItem), keep: keep.map(toItem) };
  for (const { kind, wanted, reason } of waves.flat())
    items[kind].push({ path: wanted.path, bytes: wanted.size, reason });
  for (const kind of kinds) items[kind].sort((a, b) => (a.path < b.path ? -1 : 1));
  return items;
}

/** A line for each file: for all that change if `isComplete`, and otherwise for the first of each kind. */
export function linesOf(items: Items, purges: readonly Purge[], isComplete: boolean): string[] {
  const rows = kinds.flatMap((kind) => {
    const all = byBuild(items[kind]);
    const most = isComplete && kind !== "keep" ? Infinity : SHOWN.files;
    const rest = all.length > most + 1 ? all.slice(most) : [];
    const more = {
      path: `and ${rest.length} more`,
      bytes: sumOf(rest),
      reason: kind === "keep" ? "" : "--dry-run lists them",
    };
    return (rest.length > 0 ? [...all.slice(0, most), more] : all).map((item) => ({ kind, ...item }));
  });
  const width = Math.min(
    MAX_COLUMN,
    rows.reduce((widest, { path }) => Math.max(widest, path.length), 0),
  );
  const lines = rows.map(({ kind, path, bytes, reason }) =>
    `${kind.padEnd(6)}  ${path.padEnd(width)}  ${formatBytes(bytes).padStart(8)}  ${reason}`.trimEnd(),
  );
  for (const { id, host, paths } of purges) {
    const which = !isComplete && paths.length > SHOWN.paths ? plural(paths.length, "path") : paths.join(" ");
    lines.push(`invalidate ${which} on ${id}${host ? ` (${host})` : ""}`);
  }
  return lines;
}

/** An earlier build comes and goes as a whole, and so is one line. */
function byBuild(items: Item[]): Item[] {
  const groups = new Map<string, Item[]>();
  for (const item of items) {
    const name = (item.build && buildFolderOf(item.path)) || item.path;
    if (!groups.get(name)?.push(item)) groups.set(name, [item]);
  }
  return [...groups].map(([path, group]) =>
    group.length === 1
      ? group[0]!
      : { path, bytes: sumOf(group), reason: `${group[0]!.reason}, ${group.length} files` },
  );
}

/** "2 to add, 1 to remove, 40 unchanged; 12.0 kB to upload", or the same in the past. */
export function summaryOf(items: Items, plan: Plan, isDone: boolean): string {
  const counts = kinds.flatMap((kind) => {
    const { length } = items[kind];
    return length === 0 ? [] : `${length} ${isDone ? KINDS[kind] : `to ${kind}`}`;
  });
  if (plan.unchanged.length > 0) counts.push(`${plan.unchanged.length} unchanged`);
  const bytes = uploadBytesOf(plan);
  return (
    (counts.join(", ") || "No files") +
    (bytes > 0 ? `; ${formatBytes(bytes)} ${isDone ? "uploaded" : "to upload"}` : "")
  );
}

/** Before gzip. */
export function uploadBytesOf({ waves }: Plan): number {
  return waves.flat().reduce((sum, { wanted, source }) => sum + (source || !wanted.file ? 0 : wanted.size), 0);
}
