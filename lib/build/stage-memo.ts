// While watching, most stages of a run get the files that they got the last time. Such a stage repeats what it did to the
// file set, in place of a cache lookup for each file. A memo lasts as long as the view of the disk that it was made under.
import type { Facts } from "../cache/facts.ts";
import type { JobIndex } from "../cache/job-record.ts";
import { Lookup } from "../cache/lookup.ts";
import type { Disk } from "../files/disk.ts";
import type { Entry } from "../files/file-set.ts";
import type { Applied } from "./apply-jobs.ts";
import type { JobOutcome } from "./cached-jobs.ts";
import type { Run } from "./run.ts";

/** With fewer files, the lookups cost too little to matter. */
const MIN_FILES = 20;

interface Memo {
  /** All that decides the jobs besides their files and their traces. */
  key: string;
  /** The cache's index, which is replaced when records are dropped. */
  index: JobIndex;
  inputs: Entry[];
  traces: Set<string | undefined>;
  outcomes: JobOutcome[];
  removed: string[];
  added: Entry[];
  usedUp: Entry[];
}

const memos = new WeakMap<Disk, Map<string, Memo>>();

export class StageMemo {
  readonly #task: string;
  readonly #key: string;
  readonly #facts: Facts;
  readonly #inputs: Entry[];
  readonly #run: Run;

  /** Nothing if this run or this stage has no use for one. */
  static for(task: string, key: unknown, facts: Facts, matched: readonly string[], run: Run): StageMemo | undefined {
    const isUseful = run.options.changed && !run.options.noCache && matched.length >= MIN_FILES;
    return isUseful ? new StageMemo(task, JSON.stringify(key), facts, matched, run) : undefined;
  }

  private constructor(task: string, key: string, facts: Facts, matched: readonly string[], run: Run) {
    this.#task = task;
    this.#key = key;
    this.#facts = facts;
    this.#inputs = matched.map((path) => facts.files.get(path)!);
    this.#run = run;
  }

  /** The last result, if the stage would give it again. */
  recall(): (Applied & { outcomes: JobOutcome[] }) | undefined {
    const [{ store, records }, { disk, files: before }, inputs] = [this.#run, this.#facts, this.#inputs];
    const memo = memos.get(disk)?.get(this.#task);
    if (memo?.key !== this.#key || memo.index !== store.jobs || memo.inputs.length !== inputs.length) return undefined;
    if (!memo.inputs.every((entry, index) => isSame(entry, inputs[index]!))) return undefined;
    const lookup = new Lookup(store, this.#facts);
    if (![...memo.traces].every((trace) => lookup.holds(trace))) return undefined;

    const files = memo.removed.length + memo.added.length > 0 ? new Map(before) : undefined;
    for (const path of memo.removed) files!.delete(path);
    for (const entry of memo.added) {
      if (files!.has(entry.path)) return undefined;
      files!.set(entry.path, entry);
    }
    for (const { record } of memo.outcomes) if (!records.has(record!)) records.set(record!, undefined);
    return { files: files ?? before, usedUp: memo.usedUp, clashes: [], outcomes: memo.outcomes };
  }

  /** For a stage whose jobs all succeeded. */
  remember(outcomes: JobOutcome[], { files, usedUp }: Applied): void {
    const [{ store, racyPaths }, { disk, files: before }] = [this.#run, this.#facts];
    // What a job withholds lies outside the stage's own files.
    if (racyPaths.size > 0 || outcomes.some(({ record }) => record!.withheld)) return;
    const changing = outcomes.filter(({ record }) => record!.outputs);
    if (!memos.has(disk)) memos.set(disk, new Map());
    memos.get(disk)!.set(this.#task, {
      key: this.#key,
      index: store.jobs,
      inputs: this.#inputs,
      traces: new Set(outcomes.flatMap(({ record }) => [record!.trace, record!.workerTrace])),
      outcomes: outcomes.map((outcome) => ({ ...outcome, reason: undefined })),
      removed: changing.flatMap(({ job }) => job.inputs.map(({ path }) => path)),
      added:
        files === before ? [] : changing.flatMap(({ record }) => record!.outputs!.map(([path]) => files.get(path)!)),
      usedUp,
    });
  }
}

/** A source gets a new entry in each run. So does the result of a stage that was not recalled. */
function isSame(a: Entry, b: Entry): boolean {
  if (a === b) return true;
  const isSameContent = (x: Entry["map"], y: Entry["map"]): boolean =>
    x === y || (x !== undefined && x.hash === y?.hash && (x.diskPath ?? y.diskPath) === undefined);
  const isSameList = (x: readonly string[] | undefined, y: readonly string[] | undefined): boolean =>
    x === y || x?.join("\0") === y?.join("\0");
  return (
    a.path === b.path &&
    a.origin === b.origin &&
    isSameContent(a.content, b.content) &&
    isSameContent(a.map, b.map) &&
    isSameList(a.madeBy, b.madeBy) &&
    isSameList(a.standsFor, b.standsFor) &&
    isSameList(a.marks, b.marks)
  );
}
