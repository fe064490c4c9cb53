import type { Config } from "../config/config.ts";
import type { Diagnostic } from "../diagnostics/diagnostic.ts";
import { toFailure } from "../diagnostics/failure.ts";
import type { Addresses } from "./listen.ts";

export interface Opened extends Addresses {
  close(): Promise<void>;
}

export interface Opener {
  /** The settings that decide where and how it listens. */
  keys: [string, string][];
  open(config: Config): Promise<Opened>;
}

/** A listening server that moves when the config tells it to. */
export class Port {
  readonly #opener: Opener;
  #config: Config;
  #opened: Opened;

  private constructor(opener: Opener, config: Config, opened: Opened) {
    this.#opener = opener;
    this.#config = config;
    this.#opened = opened;
  }

  static async open(opener: Opener, config: Config): Promise<Port> {
    return new Port(opener, config, await opener.open(config));
  }

  get addresses(): Addresses {
    return { url: this.#opened.url, lanUrls: this.#opened.lanUrls };
  }

  /** Says whether it has moved. If it cannot, it stays where it was. */
  async follow(config: Config | undefined, report: (diagnostic: Diagnostic) => void): Promise<boolean> {
    if (!config || !this.#differs(config)) return false;
    await this.#opened.close();
    for (const candidate of [config, this.#config]) {
      try {
        this.#opened = await this.#opener.open(candidate);
        this.#config = candidate;
        return true;
      } catch (thrown) {
        toFailure(thrown).diagnostics.forEach(report);
      }
    }
    return false;
  }

  close(): Promise<void> {
    return this.#opened.close();
  }

  #differs(config: Config): boolean {
    try {
      return this.#opener.keys.some(
        (keys) => JSON.stringify(config.get(keys)) !== JSON.stringify(this.#config.get(keys)),
      );
    } catch {
      // The build has reported it.
      return false;
    }
  }
}
