import type { Context } from "../../lib/processor.ts";
import { type Command, describeCommand, runProgram } from "../kit/programs.ts";

/** Not among the sources, but they decide what the tests import and how they run. */
const SETTINGS = [
  "{package,package-lock,npm-shrinkwrap,tsconfig*}.json",
  "{yarn.lock,pnpm-lock.yaml,bun.lock}",
  "{vite,vitest,jest,playwright,babel}.config.*",
  ".mocharc*",
];

export async function runTests(context: Context<{ files: string[]; command: Command | null }, unknown>): Promise<void> {
  const { options, dir, signal } = context;
  const paths = context.list();
  for (const path of [...paths, ...context.listFolder(".", SETTINGS)]) context.track(path);

  const tests = context.select(paths, options.files).filter((path) => /\.[cm]?[jt]s$/i.test(path));
  const own = options.command?.length ? options.command : undefined;
  if (!own && tests.length === 0) return;
  const command = own ?? [process.execPath, "--test", "--test-reporter=spec", ...tests.map((path) => `./${path}`)];
  // With this variable, a runner takes itself for the child of another, and never fails.
  const { failure, lastLines } = await runProgram(command, { dir, signal, env: { NODE_TEST_CONTEXT: undefined } });
  if (!failure) return;
  // Node's runner ends with a list of the failures.
  const summary = lastLines.findLastIndex((line) => line.endsWith(" failing tests:"));
  const notes = lastLines
    .slice(summary + 1)
    .filter((line) => !/^\s+at .*\bnode:/.test(line))
    .map((line) => line.replace(/^\s+at /, "  in "));
  context.error(`The tests failed: ${own ? describeCommand(own) : "node --test"} ${failure}`, { notes });
}
