import { execFile } from "node:child_process";
import { access } from "node:fs/promises";
import { promisify } from "node:util";
import type { AsyncSubscription } from "@parcel/watcher";
import { isWithin, realPathOf } from "../files/paths.ts";
import { backOffMs, type OnEvent } from "./folder-watchers.ts";

export interface TreeSettings {
  dir: string;
  backend: "watchman" | "windows";
  /** Absolute. */
  ignore: string[];
}

/** One subscription for the whole project. While it is not open, it covers nothing, and single folders are watched. */
export class TreeWatcher {
  readonly #settings: TreeSettings;
  readonly #onEvent: OnEvent;
  readonly #onFailure: (error: Error) => void;
  #subscription: AsyncSubscription | undefined;
  #opening: Promise<void>;
  #retry: NodeJS.Timeout | undefined;
  #failures = 0;

  constructor(settings: TreeSettings, onEvent: OnEvent, onFailure: (error: Error) => void) {
    this.#settings = settings;
    this.#onEvent = onEvent;
    this.#onFailure = onFailure;
    this.#opening = this.#open();
  }

  /** The project folder keeps a watch of its own, which sees an ignored folder come and go. */
  covers(folder: string): boolean {
    const { dir, ignore } = this.#settings;
    const isInside = folder !== dir && isWithin(dir, folder) && !ignore.some((it) => isWithin(it, folder));
    return this.#subscription !== undefined && isInside && realPathOf(folder) === folder;
  }

  async close(): Promise<void> {
    await this.#opening;
    clearTimeout(this.#retry);
    await this.#unsubscribe();
  }

  async #open(): Promise<void> {
    const { dir, backend, ignore } = this.#settings;
    try {
      if (backend === "watchman") await assertWatchman();
      const { default: parcel } = await import("@parcel/watcher");
      this.#subscription = await parcel.subscribe(
        dir,
        (error, events) => (error ? this.#backOff() : events.forEach(({ path }) => this.#onEvent(path))),
        { backend, ignore },
      );
      this.#onEvent(undefined);
    } catch (error) {
      this.#onFailure(error as Error);
    }
  }

  /** An error, such as a full event buffer on Windows, ends the subscription. */
  #backOff(): void {
    if (!this.#subscription) return;
    const closing = this.#unsubscribe();
    const retry = (): void => void (this.#opening = closing.then(() => this.#open()));
    this.#retry = setTimeout(retry, backOffMs(this.#failures++));
    this.#onEvent(undefined);
  }

  async #unsubscribe(): Promise<void> {
    const subscription = this.#subscription;
    this.#subscription = undefined;
    await subscription?.unsubscribe().catch(() => {});
  }
}

/** Without Watchman, the library would pick another backend and not say so. It finds the server in these two ways. */
async function assertWatchman(): Promise<void> {
  const socket = process.env.WATCHMAN_SOCK;
  await (socket ? access(socket) : promisify(execFile)("watchman", ["get-sockname"], { windowsHide: true }));
}
