import type { Facts, Query } from "./facts.ts";
import type { Fact, JobKey, JobRecord, Recipe } from "./job-record.ts";
import type { Store } from "./store.ts";

const LARGE_TRACE_BYTES = 2000;

/** Finds the records that apply to one state of the world. Many share a trace, which is then checked once. */
export class Lookup {
  readonly #store: Store;
  readonly #facts: Facts;
  readonly #verdicts = new Map<string, boolean>();

  constructor(store: Store, facts: Facts) {
    this.#store = store;
    this.#facts = facts;
  }

  find({ recipe, inputs }: JobKey, candidates: readonly JobRecord[]): JobRecord | undefined {
    return candidates.find(
      (it) => it.inputs === inputs && it.recipe === recipe && this.holds(it.trace) && this.holds(it.workerTrace),
    );
  }

  holds(trace: string | undefined): boolean {
    if (!trace) return true;
    if (!this.#verdicts.has(trace)) this.#verdicts.set(trace, this.#store.has(trace) && this.#check(trace));
    return this.#verdicts.get(trace)!;
  }

  #check(trace: string): boolean {
    const [store, known] = [this.#store, this.#store.staleFactOf(trace)];
    if (known && this.#isStale(known)) return false;
    const bytes = store.read(trace);
    const stale = (JSON.parse(bytes.toString()) as Fact[]).find((fact) => this.#isStale(fact));
    if (stale && bytes.length > LARGE_TRACE_BYTES) store.rememberStaleFact(trace, stale);
    return !stale;
  }

  #isStale(fact: Fact): boolean {
    try {
      return !this.#facts.holds(fact);
    } catch {
      // If a fact cannot be checked, as for an unreadable file, the job runs and reports that.
      return true;
    }
  }
}

/** Why a job has to run: how it differs from the last time. `settingsReason` is why `prepare` ran, if it did. */
export function explain(job: JobKey, store: Store, facts: Facts, settingsReason?: string): string {
  const last = store.jobs.history(job.task, job.name)[0];
  if (!last) return "not built before";
  const reasons = [
    ...(last.recipe === job.recipe ? [] : recipeChanges(last.recipe, job.recipe, store, settingsReason)),
    ...(last.inputs === job.inputs ? [] : inputChanges(last, job, store)),
    ...store
      .factsOf(last)
      .flatMap((fact) => (facts.holds(fact) ? [] : [factChange(fact, facts.answer(fact[0], fact[1]))])),
  ];
  const distinct = [...new Set(reasons)];
  const more = distinct.length > 5 ? `, and ${distinct.length - 5} more` : "";
  return distinct.slice(0, 5).join(", ") + more || "its last result was not kept";
}

function recipeChanges(lastHash: string, hash: string, store: Store, settingsReason?: string): string[] {
  const [last, now] = [store.readJson<Recipe>(lastHash), store.readJson<Recipe>(hash)];
  if (last.processor !== now.processor) return [`the processor is now ${now.processor}`];
  const changes = [
    ...differences(last.tools, now.tools).map(([tool]) => `${tool} changed`),
    ...differences(last.options, now.options).map(([option]) => `the option ${option} changed`),
  ];
  return changes.length > 0 ? changes : [settingsReason ?? "the step's settings changed"];
}

function inputChanges(last: JobKey, job: JobKey, store: Store): string[] {
  if (kindOf(job) === "file") return [`${job.name} changed`];
  if (kindOf(job) === "apply") return [`${job.name}, or a file that it links, changed`];
  if (kindOf(job) === "scan" || kindOf(job) === "decide") return ["the site's files or links changed"];
  const versions = ({ inputs }: JobKey): Record<string, string> =>
    Object.fromEntries(store.readJson<string[][]>(inputs));
  const changes = differences(versions(last), versions(job)).map(([path, how]) => `${path} ${how}`);
  return changes.length > 0 ? changes : ["the order of the files changed"];
}

const kindOf = ({ task }: JobKey): string => task.slice(task.lastIndexOf(" ") + 1);

function differences(before: Record<string, string>, after: Record<string, string>): [key: string, how: string][] {
  const keys = [...new Set([...Object.keys(before), ...Object.keys(after)])];
  return keys.filter((key) => before[key] !== after[key]).map((key) => [key, change(before[key], after[key])]);
}

function change(before: string | undefined, after: string | undefined): string {
  return !before ? "was added" : !after ? "was removed" : "changed";
}

function factChange([kind, subject, before]: Fact, after: string): string {
  if (kind === "envName") return "--env changed";
  if (kind === "untracked") return `the last time, ${subject}`;
  if (kind === "setting") return `the setting ${subject} changed`;
  if (kind === "date") return "the date changed";
  if (kind === "link") return `${subject} now leads elsewhere`;
  if (kind === "env" && subject.endsWith("*")) return "an environment variable was added or removed";
  if (kind === "env") return `the environment variable ${subject} changed`;
  if (kind !== "list" && kind !== "contents" && kind !== "folder") return `${subject} ${change(before, after)}`;
  const [patterns, scope] = JSON.parse(subject) as Query;
  if (kind === "folder") return `a file was added to or removed from ${scope}/`;
  const which = patterns ? `a file that matches ${patterns.join(" ")}` : "one of the step's files";
  return `${which} ${kind === "list" ? "was added or removed" : "changed"}`;
}
