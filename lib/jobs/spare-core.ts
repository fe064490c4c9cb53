// Subjobs run beside the bundler, and a worker spends its first seconds warming up a compiler, for which V8 takes
// another core. So one kind of subjob leaves a core free, until its work has proved long enough to repay that.
const WARM_UP_MS = 4000;

/** Limits how many batches of one kind run at once. */
export class SpareCore {
  readonly #workers: number;
  readonly #startedAt = performance.now();
  readonly #waiting: (() => void)[] = [];
  #running = 0;

  constructor(workers: number) {
    this.#workers = workers;
  }

  async inTurn(work: () => Promise<void>): Promise<void> {
    while (this.#running >= this.#limit) await new Promise<void>((resolve) => this.#waiting.push(resolve));
    this.#running++;
    try {
      await work();
    } finally {
      this.#running--;
      for (const wake of this.#waiting.splice(0)) wake();
    }
  }

  get #limit(): number {
    return performance.now() - this.#startedAt > WARM_UP_MS ? this.#workers : Math.max(1, this.#workers - 1);
  }
}
