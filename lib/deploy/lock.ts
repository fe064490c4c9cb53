// Runs that write to one prefix take turns. The lock is an object that only one of them can create, by a conditional PUT.
// Its holder rewrites it every few seconds, so a lock that has gone quiet is that of a run that was killed.
import { randomUUID } from "node:crypto";
import { readFileSync, readlinkSync } from "node:fs";
import { hostname } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import type { Bucket } from "../aws/bucket.ts";
import { urlOf } from "../aws/location.ts";
import type { Headers, Stored } from "../aws/object-store.ts";
import { failure, toFailure } from "../diagnostics/failure.ts";
import { digest } from "../files/digest.ts";
import type { ActionContext } from "../processor.ts";
import { LOCK_PATH, parseObject } from "./record.ts";

const RENEW_MS = 15_000;
const EXPIRY_MS = 60_000;
const POLL_MS = { first: 100, longest: 2000 };

type Context = Pick<ActionContext<unknown>, "signal" | "warn" | "log">;

export class Lock {
  readonly #bucket: Bucket;
  readonly #headers: Headers;
  readonly #context: Context;
  readonly #id = randomUUID();
  #state: "free" | "held" | "lost" = "free";
  /** False on a store without conditional writes, where two runs that start together may both get the lock. */
  #isConditional = true;
  #refusals = 0;
  #renewedAt = 0;
  #renewing: Promise<void> | undefined;
  #timer: NodeJS.Timeout | undefined;

  constructor(bucket: Bucket, headers: Headers, context: Context) {
    this.#bucket = bucket;
    this.#headers = headers;
    this.#context = context;
  }

  get isHeld(): boolean {
    return this.#state === "held";
  }

  /** Waits for as long as another run holds the lock. */
  async take(): Promise<void> {
    const { signal, log, warn } = this.#context;
    const url = urlOf(this.#bucket.location);
    for (let waitMs = POLL_MS.first; ; waitMs = Math.min(waitMs * 2, POLL_MS.longest)) {
      // Looking first keeps runs apart on a store that ignores conditions too, unless they start together.
      const [listed] = await this.#bucket.list(LOCK_PATH);
      const other = listed && (await this.#bucket.get(LOCK_PATH));
      if ((!other || isAbandoned(other)) && (await this.#write(other?.etag))) break;
      if (waitMs === POLL_MS.first)
        log("info", `Waiting for another deploy to ${url}. If it was killed, its lock ends within a minute`);
      await sleep(waitMs, undefined, { signal });
    }
    this.#state = "held";
    this.#timer = setInterval(() => this.#renew().catch(() => {}), RENEW_MS).unref();
    // Some stores take the condition and ignore it. This write has to fail, as the lock exists.
    const probe = this.#isConditional && (await this.#bucket.putIf(undefined, LOCK_PATH, this.#body(), this.#headers));
    if (probe === "conflict") return;
    this.#isConditional = false;
    const fix = "See to it that only one deploy to this prefix runs at a time.";
    warn(`The store of ${url} has no conditional writes, so two deploys that start together are not kept apart`, {
      fix,
    });
  }

  /** Throws if another run has taken the lock, as it may while this machine sleeps or is cut off. */
  async check(): Promise<void> {
    if (Date.now() - this.#renewedAt > 2 * RENEW_MS) await this.#renew();
    if (!this.isHeld) throw failure(`Another deploy has taken over ${urlOf(this.#bucket.location)}, so this one stops`);
  }

  /** Never throws: the work is done, and a lock that stays behind expires. */
  async release(): Promise<void> {
    clearInterval(this.#timer);
    if (!this.isHeld) return;
    try {
      await this.#renewing?.catch(() => {});
      if (Date.now() - this.#renewedAt > 2 * RENEW_MS) await this.#renew();
      if (this.isHeld) await this.#bucket.discard(LOCK_PATH);
    } catch (error) {
      this.#context.warn(toFailure(error).message, { notes: ["The lock ends by itself within a minute."] });
    }
    this.#state = "free";
  }

  #renew(): Promise<void> {
    const renew = async (): Promise<void> => {
      for (let lock; (lock = await this.#bucket.get(LOCK_PATH)) && parseObject(lock.body).id === this.#id;) {
        if (await this.#write(lock.etag)) return;
      }
      this.#state = "lost";
    };
    return (this.#renewing ??= renew().finally(() => (this.#renewing = undefined)));
  }

  /** Writes the lock if it has this ETag or, given none, does not exist. False if another run was first. */
  async #write(etag: string | undefined): Promise<boolean> {
    const [startedAt, body] = [Date.now(), this.#body()];
    let result = this.#isConditional ? await this.#bucket.putIf(etag, LOCK_PATH, body, this.#headers) : "unsupported";
    if (result === "conflict") {
      const current = await this.#bucket.get(LOCK_PATH);
      // A write that landed but got no answer is sent again, and then conflicts with itself.
      if (current?.body.equals(body)) result = current;
      // A store that refuses a condition that holds would never let an abandoned lock go.
      else if (etag !== undefined && current?.etag === etag && ++this.#refusals > 2) result = "unsupported";
      else return false;
    }
    if (result === "unsupported") {
      this.#isConditional = false;
      await this.#bucket.put(LOCK_PATH, body, this.#headers);
    }
    this.#renewedAt = startedAt;
    return true;
  }

  /** The time makes each write's ETag differ. */
  #body(): Buffer {
    return Buffer.from(JSON.stringify({ id: this.#id, machine: machineId(), pid: process.pid, at: new Date() }));
  }
}

function isAbandoned({ body, ageMs }: Stored): boolean {
  const { machine, pid } = parseObject(body);
  if (ageMs > EXPIRY_MS) return true;
  if (machine !== machineId() || typeof pid !== "number" || pid < 1) return false;
  try {
    return !process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "ESRCH";
  }
}

/** Equal where process ids mean the same. It is a hash, since the bucket may be public. */
function machineId(): string {
  return digest([hostname(), ...linuxIds()].join(" "));
}

/** Containers, and CI machines from one image, can share a host name. */
function linuxIds(): string[] {
  try {
    return [readFileSync("/proc/sys/kernel/random/boot_id", "utf8"), readlinkSync("/proc/self/ns/pid")];
  } catch {
    return [];
  }
}
