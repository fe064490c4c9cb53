// Runs on one project take turns. The lock is a file that names its holder, so a killed run's lock can be taken over.
import { mkdirSync, readFileSync, rmdirSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { dirname, join } from "node:path";
import { LOCK_FILE } from "../files/own-files.ts";
import { remove, whenNotBusy } from "../platform.ts";

const RETRY_MS = 25;
const HEARTBEAT_MS = 2000;
/** How old a heartbeat may be, for holders whose process cannot be checked: on another machine, in another container, or under a reused process id. */
const ABANDONED_AFTER_MS = { elsewhere: 15_000, here: 300_000, unwritten: 1000 };

/** Waits for the lock, and gives the function that releases it. */
export async function lock(folder: string, signal: AbortSignal, onWait: () => void): Promise<() => void> {
  const path = join(folder, LOCK_FILE);
  for (let tries = 0; !create(path); tries++) {
    if (isAbandoned(path) && removeAbandoned(path)) continue;
    if (tries === 20) onWait();
    await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    signal.throwIfAborted();
  }
  const heartbeat = setInterval(
    () => ignoringErrors(() => utimesSync(path, new Date(), new Date())),
    HEARTBEAT_MS,
  ).unref();
  return () => {
    clearInterval(heartbeat);
    ignoringErrors(() => remove(path));
    // Succeeds only if the lock was all that the folder held.
    ignoringErrors(() => rmdirSync(folder));
  };
}

function create(path: string): boolean {
  try {
    mkdirSync(dirname(path), { recursive: true });
    // Windows refuses to make a file while another process is still removing it.
    whenNotBusy(() => writeFileSync(path, `${process.pid} ${hostname()}\n`, { flag: "wx" }));
    return true;
  } catch (error) {
    const { code, syscall } = error as NodeJS.ErrnoException;
    if ((code === "EEXIST" && syscall !== "mkdir") || code === "ENOENT") return false;
    if (syscall === "write") ignoringErrors(() => remove(path));
    throw error;
  }
}

/** Under a second lock, so that of two waiters the slower cannot remove the lock that the faster has just made. */
function removeAbandoned(path: string): boolean {
  const guard = `${path}.takeover`;
  if (!create(guard)) {
    if (isAbandoned(guard)) remove(guard);
    return false;
  }
  try {
    if (isAbandoned(path)) remove(path);
    return true;
  } finally {
    remove(guard);
  }
}

function isAbandoned(path: string): boolean {
  try {
    const { mtimeMs } = statSync(path);
    const [, pid, host] = /^(\d+) (.*)\n$/.exec(readFileSync(path, "utf8")) ?? [];
    const silence = Date.now() - mtimeMs;
    if (pid === undefined) return silence > ABANDONED_AFTER_MS.unwritten;
    if (host !== hostname()) return silence > ABANDONED_AFTER_MS.elsewhere;
    const isFromEarlierProcess = Number(pid) === process.pid && silence > process.uptime() * 1000;
    return isFromEarlierProcess || silence > ABANDONED_AFTER_MS.here || !isAlive(Number(pid));
  } catch {
    return false;
  }
}

function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "EPERM";
  }
}

function ignoringErrors(act: () => void): void {
  try {
    act();
  } catch {
    // Another process has removed the folder, or put files in it.
  }
}
