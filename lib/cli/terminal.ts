import { fstatSync, statSync, writeSync } from "node:fs";
import { styleText } from "node:util";

const STYLES = ["bold", "dim", "red", "yellow", "green", "cyan", "bgBlack", "whiteBright"] as const;

export type Colors = Record<(typeof STYLES)[number], (text: string) => string>;

export function createColors(isOn: boolean): Colors {
  const painters = STYLES.map((style) => [
    style,
    (text: string): string => (isOn ? styleText(style, text, { validateStream: false }) : text),
  ]);
  return Object.fromEntries(painters) as Colors;
}

/** Standard output or error. It writes directly, since setting up Node's streams costs a short run several ms. */
export class Output {
  readonly isTerminal: boolean;
  readonly colors: Colors;
  readonly #descriptor: 1 | 2;

  constructor(descriptor: 1 | 2) {
    const { NO_COLOR, FORCE_COLOR, TERM } = process.env;
    this.#descriptor = descriptor;
    this.isTerminal = isDevice(descriptor) && this.#stream.isTTY && TERM !== "dumb";
    const isForced = FORCE_COLOR !== undefined && FORCE_COLOR !== "0";
    this.colors = createColors(!NO_COLOR && (isForced || (this.isTerminal && FORCE_COLOR !== "0")));
  }

  get #stream(): NodeJS.WriteStream {
    return this.#descriptor === 1 ? process.stdout : process.stderr;
  }

  get columns(): number {
    return (this.isTerminal && this.#stream.columns) || 100;
  }

  write(text: string): void {
    if (this.isTerminal) return void this.#stream.write(text);
    const bytes = Buffer.from(text);
    for (let done = 0; done < bytes.length;) {
      try {
        done += writeSync(this.#descriptor, bytes, done);
      } catch (error) {
        // A full pipe empties again; one that is closed, as by `| head`, is no reason to fail the build.
        if ((error as NodeJS.ErrnoException).code !== "EAGAIN") return;
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
      }
    }
  }
}

/** Whether it may be a terminal. Asking Node would load its streams. */
function isDevice(descriptor: number): boolean {
  try {
    const stats = fstatSync(descriptor);
    return stats.isCharacterDevice() && stats.rdev !== statSync("/dev/null", { throwIfNoEntry: false })?.rdev;
  } catch {
    return false;
  }
}

export const hasTerminalInput = (): boolean => isDevice(0) && process.stdin.isTTY;

/** Replaces control characters, so that text from a file cannot send escape codes. */
export function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n\t]/gu, "\uFFFD");
}
