import type { Facts } from "./facts.ts";
import type { Fact, JobKey, JobRecord } from "./job-record.ts";
import type { Store } from "./store.ts";

/** Finds the records that apply to one state of the world. Many share a trace, which is then checked once. */
export class Lookup {
  readonly #store: Store;
  readonly #facts: Facts;
  readonly #verdicts = new Map<string, boolean>();
  #lastDifference: { question: string; now: string } | undefined;

  constructor(store: Store, facts: Facts) {
    this.#store = store;
    this.#facts = facts;
  }

  find({ recipe, inputs }: JobKey, candidates: readonly JobRecord[]): JobRecord | undefined {
    return candidates.find(
      (it) => it.inputs === inputs && it.recipe === recipe && this.#holds(it.trace) && this.#holds(it.workerTrace),
    );
  }

  #holds(trace: string | undefined): boolean {
    if (!trace) return true;
    if (!this.#verdicts.has(trace))
      this.#verdicts.set(trace, this.#store.has(trace) && this.#check(this.#store.read(trace)));
    return this.#verdicts.get(trace)!;
  }

  #check(trace: Buffer): boolean {
    // A job's earlier traces mostly fail on the same file as its last one, which shows without parsing them.
    if (
      this.#lastDifference &&
      trace.includes(this.#lastDifference.question) &&
      !trace.includes(this.#lastDifference.now)
    )
      return false;
    try {
      const stale = (JSON.parse(trace.toString()) as Fact[]).find((fact) => !this.#facts.holds(fact));
      if (!stale) return true;
      const [kind, subject] = stale;
      const now = JSON.stringify([kind, subject, this.#facts.answer(kind, subject)]);
      this.#lastDifference = { question: `${JSON.stringify([kind, subject]).slice(0, -1)},`, now };
    } catch {
      // A question that has no answer now, such as for an unreadable file, is the job's to run into.
    }
    return false;
  }
}
