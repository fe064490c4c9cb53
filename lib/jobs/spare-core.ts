// Subjobs run beside the bundler, and each worker warms up its own compiler, for which V8 takes yet another core. So a
// compiler's subjobs leave one core free until they add up to this weight. On two cores, a second worker pays off from
// about 850 Vue components on.
const WORTH_ALL_WORKERS = 2_500_000;

/** Limits how many batches of one kind of subjob run at once. */
export class SpareCore {
  /** Of all jobs of that kind so far. */
  weight = 0;
  readonly #workers: number;
  readonly #waiting: (() => void)[] = [];
  #running = 0;

  constructor(workers: number) {
    this.#workers = workers;
  }

  async inTurn(batch: () => Promise<void>): Promise<void> {
    while (this.weight < WORTH_ALL_WORKERS && this.#running >= Math.max(1, this.#workers - 1))
      await new Promise<void>((resolve) => this.#waiting.push(resolve));
    this.#running++;
    try {
      await batch();
    } finally {
      this.#running--;
      for (const wake of this.#waiting.splice(0)) wake();
    }
  }
}
