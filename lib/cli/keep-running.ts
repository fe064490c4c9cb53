import { once } from "node:events";
import { stripVTControlCharacters } from "node:util";
import type { Prompter } from "../build/run.ts";
import { EXIT } from "../diagnostics/failure.ts";
import { IS_WINDOWS } from "../platform.ts";
import type { Port } from "../server/port.ts";
import { Watcher } from "../watch/watcher.ts";
import type { Invocation } from "./serve.ts";
import { hasTerminalInput, printable } from "./terminal.ts";

const NAMED_CHANGES = 3;

/** Watches, and serves if that is asked for, until it is told to stop. Gives the exit code. */
export async function keepRunning(invocation: Invocation): Promise<number> {
  const { args, plan, builder, options, reporter, interrupt } = invocation;
  const { dim } = reporter.out.colors;
  // Without a server, the terminal is left to the programs that the commands run.
  const keys = plan.server && hasTerminalInput() ? new Keys() : undefined;
  const prompter = keys && options.prompter ? withoutKeys(options.prompter, keys) : options.prompter;
  const watcher = new Watcher(builder, plan, { ...options, prompter });
  const ports: Port[] = [];
  let exitCode: number = EXIT.interrupted;

  builder.events.on("start", ({ changed }) => {
    if (changed.length === 0) return;
    const more = changed.length > NAMED_CHANGES ? ` and ${changed.length - NAMED_CHANGES} more` : "";
    const time = new Date().toTimeString().slice(0, 8);
    reporter.log("info", `\n${dim(time)} Changed: ${printable(changed.slice(0, NAMED_CHANGES).join(", "))}${more}`);
  });
  try {
    const serving = plan.server || args.has("reload") ? await import("./serve.ts") : undefined;
    const served = await serving?.serve(invocation, watcher, ports);
    const stop = (code: number): void => {
      exitCode = code;
      interrupt.abort();
    };
    keys?.listen({
      rebuild: () => void watcher.rebuild(),
      open: () => served?.openBrowser(),
      quit: () => stop(EXIT.ok),
      interrupt: () => stop(EXIT.interrupted),
    });
    void watcher.refresh().then(async () => {
      if (interrupt.signal.aborted) return;
      await served?.announce();
      reporter.log("ok", dim(keys ? "Press r to rebuild, o to open the browser, q to quit" : "Watching for changes"));
    });
    if (!interrupt.signal.aborted) await once(interrupt.signal, "abort");
    return exitCode;
  } finally {
    keys?.pause();
    await watcher.close();
    await Promise.all(ports.map((port) => port.close()));
  }
}

function withoutKeys(prompter: Prompter, keys: Keys): Prompter {
  const paused = <Answer>(ask: () => Promise<Answer>): Promise<Answer> => {
    keys.pause();
    return ask().finally(() => keys.resume());
  };
  return {
    ask: (question, options) => paused(() => prompter.ask(question, options)),
    confirm: (question) => paused(() => prompter.confirm(question)),
  };
}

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
