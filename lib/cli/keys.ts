import { stripVTControlCharacters } from "node:util";
import { IS_WINDOWS } from "../platform.ts";

type Handlers = Record<"rebuild" | "open" | "quit" | "interrupt", () => void>;

const ESCAPE = "\u001B";
const CTRL_C = "\u0003";
const CTRL_Z = "\u001A";

/** Single key presses on the terminal. */
export class Keys {
  #handlers: Handlers | undefined;

  listen(handlers: Handlers): void {
    this.#handlers = handlers;
    // A terminal that has gone away also sends a signal.
    process.stdin.on("error", () => {});
    this.resume();
  }

  resume(): void {
    process.stdin.setRawMode(true).on("data", this.#onData).resume();
  }

  /** Gives the terminal back as it was. */
  pause(): void {
    if (this.#handlers) process.stdin.setRawMode(false).off("data", this.#onData).pause();
  }

  readonly #onData = (data: Buffer | string): void => {
    const { rebuild, open, quit, interrupt } = this.#handlers!;
    // An arrow key starts with Esc too, and pasted text is no command: only a key that comes alone counts.
    const key = stripVTControlCharacters(String(data)).toLowerCase();
    if (key.includes(CTRL_C)) interrupt();
    else if (key === "q" || key === ESCAPE) quit();
    else if (key === "r") rebuild();
    else if (key === "o") open();
    else if (key === CTRL_Z && !IS_WINDOWS) this.#suspend();
  };

  #suspend(): void {
    this.pause();
    process.kill(process.pid, "SIGTSTP");
    setImmediate(() => this.resume());
  }
}
