import fs from "node:fs";
import { expect, onTestFinished, test, vi } from "vitest";
import { createColors } from "../lib/cli/terminal.ts";
import { announceUpdate, isNewer, printNotice, wantsNotice } from "../lib/cli/update-notice.ts";
import { listen } from "./rig/loopback.ts";
import { createSite } from "./rig/site.ts";

const ANSWER = "../home/.nbob/latest-version";

/** A scratch home, and a registry on loopback that answers when it is told to. */
async function setUp() {
  const waiting: (() => void)[] = [];
  const { url } = await listen((request, response) => {
    const manifest = { name: request.url!.slice(1), version: "99.1.0" };
    const body = { name: manifest.name, "dist-tags": { latest: "99.1.0" }, versions: { "99.1.0": manifest } };
    waiting.push(() => response.writeHead(manifest.name === "nbob" ? 200 : 404).end(JSON.stringify(body)));
  });
  const site = createSite();
  for (const name of Object.keys(process.env)) if (/^npm_|_proxy$/i.test(name)) vi.stubEnv(name, undefined);
  for (const [name, value] of Object.entries({ ...site.env, npm_config_registry: url })) vi.stubEnv(name, value);
  onTestFinished(() => void vi.unstubAllEnvs());
  const lines: string[] = [];
  const out = { isTerminal: true, colors: createColors(false), write: (text) => lines.push(text) };
  return { site, waiting, lines, out };
}

test("the check runs in the background, at most daily, and a later run tells its result", async () => {
  const { site, waiting, lines, out } = await setUp();
  printNotice(out);
  await expect.poll(() => waiting.length).toBe(1);
  printNotice(out);
  expect(lines).toEqual([]);
  waiting[0]!();
  await expect.poll(() => site.read(ANSWER)).toBe("99.1.0\n");
  printNotice(out);
  expect(lines).toEqual([expect.stringMatching(/^nBob 99\.1\.0 is available .*\n$/)]);
  expect([waiting.length, site.read(ANSWER)]).toEqual([1, "99.1.0\n"]);

  const twoDaysAgo = Date.now() / 1000 - 2 * 86_400;
  fs.utimesSync(site.path(ANSWER), twoDaysAgo, twoDaysAgo);
  printNotice(out);
  await expect.poll(() => waiting.length).toBe(2);
  waiting[1]!();
  await expect.poll(() => site.read(ANSWER)).toBe("99.1.0\n");
});

test("an older version, or an answer that is none, is not announced", async () => {
  const { site, lines, out } = await setUp();
  for (const answer of ["0.9.0", "99.0.0-beta.1", "\u001B[2J99.0.0", ""]) {
    site.write({ [ANSWER]: answer });
    printNotice(out);
  }
  expect(lines).toEqual([]);
});

test("the notice can be turned off, and then nothing is checked", async () => {
  expect(wantsNotice(true, { CI: "false" })).toBe(true);
  expect(wantsNotice(false, {})).toBe(false);
  for (const env of [{ CI: "true" }, { TF_BUILD: "True" }, { NO_UPDATE_NOTIFIER: "" }]) {
    expect(wantsNotice(true, env)).toBe(false);
  }
  const { site, out } = await setUp();
  announceUpdate({ get: () => true }, out);
  expect(site.has(ANSWER)).toBe(false);
  const broken = { get: () => expect.unreachable() };
  expect(() => announceUpdate(broken, out)).not.toThrow();
});

test("versions compare by number", () => {
  expect([isNewer("3.10.0", "3.9.9"), isNewer("3.0.0", "3.0.0-rc.1")]).toEqual([true, true]);
  expect([isNewer("3.0.0", "3.0.0"), isNewer("2.99.0", "3.0.0-rc.1")]).toEqual([false, false]);
});
