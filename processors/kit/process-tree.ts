// A program leads a process group of its own, so that all that it starts can be ended with it.
import { execFile, spawn } from "node:child_process";
import { readdir, readFile } from "node:fs/promises";
import { setTimeout as sleep } from "node:timers/promises";
import { IS_WINDOWS } from "../../lib/processor.ts";

/** How long a program gets to tidy up before it is killed. */
const GRACE_SECONDS = 2;

/** Reads a group's id, and ends that group if its input closes without a second line. */
const GUARD = `read group && ! read released && kill -s TERM -- -$group && sleep ${GRACE_SECONDS} && kill -s KILL -- -$group`;

export interface Guard {
  watch(pid: number): void;
  release(): void;
}

/** A killed nBob can run no code, but its pipes close. So a small process waits at the other end of one. */
export function startGuard(): Guard | undefined {
  if (IS_WINDOWS) return undefined;
  const guard = spawn("/bin/sh", ["-c", GUARD], { detached: true, stdio: ["pipe", "ignore", "ignore"] });
  // Where there is no shell, the program runs unguarded.
  guard.on("error", () => {}).stdin.on("error", () => {});
  let isWatching = false;
  return {
    watch(pid) {
      isWatching = true;
      guard.stdin.write(`${pid}\n`);
    },
    release: () => void guard.stdin.end(isWatching ? "\n" : ""),
  };
}

/** Ends a running program and all its descendants, also those that have moved to other groups. */
export async function endTree(pid: number): Promise<void> {
  if (IS_WINDOWS) await outputOf("taskkill", ["/pid", String(pid), "/t", "/f"]);
  else await endGroups(await groupsUnder(pid));
}

export async function endGroups(groups: number[]): Promise<void> {
  const deadline = performance.now() + GRACE_SECONDS * 1000;
  let alive = groups.filter((group) => signal(group, "SIGTERM"));
  while (alive.length > 0 && performance.now() < deadline) {
    await sleep(20);
    alive = await stillRunning(alive);
  }
  for (const group of alive) signal(group, "SIGKILL");
}

function signal(group: number, name: NodeJS.Signals | 0): boolean {
  try {
    return process.kill(-group, name);
  } catch {
    return false;
  }
}

/** In a container, nothing may clear away the dead, and they still answer to a signal. */
async function stillRunning(groups: number[]): Promise<number[]> {
  const answering = groups.filter((group) => signal(group, 0));
  const table = answering.length > 0 ? await listProcesses() : [];
  return answering.filter((group) => table.length === 0 || table.some((it) => it.group === group && !it.isDead));
}

async function groupsUnder(leader: number): Promise<number[]> {
  const table = await listProcesses();
  const family = new Set([leader]);
  for (const member of family) for (const { pid, parent } of table) if (parent === member) family.add(pid);
  const leaders = table.filter(({ pid, group }) => pid === group && family.has(pid)).map(({ pid }) => pid);
  return [...new Set([leader, ...leaders])];
}

async function listProcesses(): Promise<{ pid: number; parent: number; group: number; isDead: boolean }[]> {
  const table =
    process.platform === "linux"
      ? await tableFromProc()
      : await outputOf("ps", ["-A", "-o", "pid=", "-o", "stat=", "-o", "ppid=", "-o", "pgid="]);
  return [...table.matchAll(/^ *(\d+) +(\S)\S* +(\d+) +(\d+)/gm)].map(([, pid, state, parent, group]) => ({
    pid: Number(pid),
    parent: Number(parent),
    group: Number(group),
    isDead: state === "Z",
  }));
}

/** The same columns as from `ps`, which slim containers lack. */
async function tableFromProc(): Promise<string> {
  const rows: string[] = [];
  for (const name of await readdir("/proc").catch(() => [])) {
    if (/^\d+$/.test(name)) rows.push(await readFile(`/proc/${name}/stat`, "utf8").catch(() => ""));
  }
  // The name, in brackets, may hold anything.
  return rows.map((row) => row.replace(/\([^]*\)/, "")).join("");
}

/** Empty if the program is not installed. */
function outputOf(program: string, args: string[]): Promise<string> {
  return new Promise((resolve) => execFile(program, args, { windowsHide: true }, (_error, stdout) => resolve(stdout)));
}
