import type { BlobRef } from "../cache/job-record.ts";
import type { Store } from "../cache/store.ts";
import type { Diagnostic } from "../diagnostics/diagnostic.ts";
import type { Content } from "../files/content.ts";
import { clash, type Entry, type FileSet, hasMark } from "../files/file-set.ts";
import type { JobOutcome } from "./cached-jobs.ts";

export interface Applied {
  files: FileSet;
  /** The files that left the set, and that nothing stands for. */
  usedUp: Entry[];
  /** For each two files on one path. */
  clashes: Diagnostic[];
}

/** Replaces each job's inputs by its outputs, and takes out what the stage or its jobs withheld. */
export function applyJobs(
  command: string,
  before: FileSet,
  outcomes: JobOutcome[],
  stage: { withheld: Iterable<string>; takesPublic: boolean },
  store: Store,
): Applied {
  const changing = outcomes.filter(({ record }) => record!.outputs);
  const lists = new Set(outcomes.map(({ record }) => record!.withheld));
  const withheld = [...stage.withheld, ...[...lists].flatMap((hash) => (hash ? store.readJson<string[]>(hash) : []))];
  if (changing.length === 0 && withheld.length === 0) return { files: before, usedUp: [], clashes: [] };

  const files = new Map(before);
  const gone = new Map<string, Entry>();
  const remove = (entry: Entry): void => void (files.delete(entry.path), gone.set(entry.path, entry));
  for (const path of withheld) {
    const entry = before.get(path);
    if (entry && (stage.takesPublic || !hasMark(entry, "public"))) remove(entry);
  }
  for (const { job } of changing) job.inputs.forEach(remove);

  const clashes: Diagnostic[] = [];
  for (const outcome of changing) {
    for (const entry of outputsOf(outcome, command, store)) {
      const other = files.get(entry.path);
      if (other) clashes.push(clash(other, entry));
      files.set(entry.path, entry);
      gone.delete(entry.path);
      for (const path of entry.standsFor ?? []) gone.delete(path);
    }
  }
  return { files, usedUp: [...gone.values()], clashes };
}

function outputsOf({ job: { inputs }, record }: JobOutcome, command: string, store: Store): Entry[] {
  const byPath = inputs.length > 1 ? new Map(inputs.map((input) => [input.path, input])) : undefined;
  const inputAt = (path: string): Entry | undefined =>
    byPath ? byPath.get(path) : inputs[0]?.path === path ? inputs[0] : undefined;
  return record!.outputs!.map(([path, contentRef, mapRef, replaced]) => {
    const from = byPath ? byPath.get(path) : inputs[0];
    const content = contentFor(contentRef, from, inputs, store);
    const map = mapRef ? contentFor(mapRef, from, inputs, store) : undefined;
    if (from?.path === path && from.content === content && from.map === map && !replaced) return from;
    const earlier = inputAt(path)?.standsFor;
    const standsFor = replaced
      ? [...replaced.flatMap((it) => [it, ...(inputAt(it)?.standsFor ?? [])]), ...(earlier ?? [])]
      : earlier;
    const madeBy = from ? [...from.madeBy, command] : [command];
    return { path, content, map, origin: from?.origin ?? command, madeBy, standsFor, marks: from?.marks };
  });
}

/** What an input holds was not stored again. */
function contentFor(ref: BlobRef, likely: Entry | undefined, inputs: Entry[], store: Store): Content {
  const hash = ref[0];
  const heldBy = (input: Entry | undefined): Content | undefined =>
    input?.content.hash === hash ? input.content : input?.map?.hash === hash ? input.map : undefined;
  return heldBy(likely) ?? (store.has(hash) ? undefined : heldBy(inputs.find(heldBy))) ?? store.content(ref);
}
