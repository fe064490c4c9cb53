// What the project's own code has read on the workers that are running now. Code may keep what it read, so a read
// counts for every later job of that processor, and the workers are replaced when its answer changes.
import type { Facts } from "../cache/facts.ts";
import type { Fact } from "../cache/job-record.ts";
import type { Read } from "./job.ts";
import { TracingHost } from "./tracing-host.ts";

/** Processors on one worker share its modules, and with them what those took from the environment. */
const SHARED_KINDS = new Set(["module", "env", "date"]);

export class ObservedReads {
  /** By processor, and under "" for all. */
  readonly #reads = new Map<string, Map<string, Read>>();
  readonly #answers = new Map<string, Fact>();
  /** A worker gets a copy of the environment as it starts. */
  readonly #environment = JSON.stringify(process.env);
  #isRacy = false;

  add(processor: string, read: Read): void {
    const scope = SHARED_KINDS.has(read[0]) ? "" : processor;
    if (!this.#reads.has(scope)) this.#reads.set(scope, new Map());
    this.#reads.get(scope)!.set(read.join(" "), read);
  }

  /** Traces the reads that count for the jobs of a processor, which began at `startedAt`. */
  trace(processor: string, isPure: boolean, facts: Facts, startedAt: number): TracingHost {
    const host = new TracingHost(facts, undefined, startedAt);
    for (const scope of ["", processor]) {
      for (const read of this.#reads.get(scope)?.values() ?? [])
        if (!isPure || read[0] !== "untracked") host.observe(read);
    }
    this.#isRacy ||= host.racyPaths.length > 0;
    for (const fact of host.trace) if (fact[0] === "folder" || fact[0] === "date") this.#answers.set(fact[1], fact);
    return host;
  }

  /** Whether the workers may hold something outdated. The files that they read are in `World.code`. */
  isOutdated(facts: Facts): boolean {
    const holds = [...this.#answers.values()].every((fact) => facts.holds(fact));
    return this.#isRacy || !holds || this.#environment !== JSON.stringify(process.env);
  }
}
