import { Builder } from "../build/builder.ts";
import type { ProjectSetup } from "../build/load-config.ts";
import type { Prompter, RunOptions } from "../build/run.ts";
import { saveIdleRun } from "../build/save-idle-run.ts";
import { EXIT } from "../diagnostics/failure.ts";
import { planFor, type WatchPlan } from "../watch/watch-plan.ts";
import type { Arguments } from "./arguments.ts";
import type { Reporter } from "./reporter.ts";
import { setupOf } from "./setup.ts";
import { hasTerminalInput } from "./terminal.ts";

export async function runCommands(args: Arguments, dir: string, reporter: Reporter): Promise<number> {
  const interrupt = new AbortController();
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) {
    // The first signal lets the run tidy up; a second does not wait for that.
    process.on(signal, () => (interrupt.signal.aborted ? process.exit(EXIT.interrupted) : interrupt.abort()));
  }
  const options: RunOptions = {
    dryRun: args.has("dry-run"),
    yes: args.has("yes"),
    noCache: args.has("no-cache"),
    explain: args.has("explain"),
    signal: interrupt.signal,
    prompter: hasTerminalInput() ? terminalPrompter(interrupt, () => reporter.clearProgress()) : undefined,
  };
  const builder = new Builder(setupOf(args, dir));
  reporter.listen(builder.events);
  try {
    const plan = watchPlanOf(args, builder.setup);
    if (!plan) {
      const outcome = await builder.run(args.commands, options);
      if (args.idleKey !== undefined) saveIdleRun(outcome, args.idleKey);
      return outcome.report.exitCode;
    }
    const { keepRunning } = await import("./keep-running.ts");
    return await keepRunning({ args, plan, builder, options, reporter, interrupt });
  } finally {
    await builder.close();
  }
}

/** Nothing if the commands are to run just once. */
function watchPlanOf(args: Arguments, setup: ProjectSetup): WatchPlan | undefined {
  if (args.has("watch") || args.has("reload") || args.has("sync")) {
    const plan = planFor(args.commands, setup);
    return args.has("sync") && !plan.server ? planFor([...args.commands, "server"], setup) : plan;
  }
  try {
    const plan = planFor(args.commands, setup);
    return plan.server ? plan : undefined;
  } catch {
    // The run reports it.
    return undefined;
  }
}

/** Asks on the terminal. Questions go to stderr, so that stdout stays a clean log or report. */
function terminalPrompter(interrupt: AbortController, beforeAsking: () => void): Prompter {
  const read = async (prompt: string, isSecret = false): Promise<string> => {
    const [{ createInterface }, { Writable }] = await Promise.all([
      import("node:readline/promises"),
      import("node:stream"),
    ]);
    beforeAsking();
    const output = isSecret ? new Writable({ write: (_chunk, _encoding, done) => done() }) : process.stderr;
    const lines = createInterface({ input: process.stdin, output, terminal: true });
    const stop = (): void => interrupt.abort();
    lines.on("SIGINT", stop).on("close", stop);
    // Only now is the terminal's echo off.
    if (isSecret) process.stderr.write(prompt);
    try {
      return (await lines.question(prompt, { signal: interrupt.signal })).trim();
    } finally {
      lines.off("close", stop).close();
      if (isSecret) process.stderr.write("\n");
    }
  };
  return {
    ask: async (question, { default: fallback, secret }) =>
      (await read(`${question}${fallback && !secret ? ` (${fallback})` : ""}: `, secret)) || fallback,
    confirm: async (question) => /^y(es)?$/i.test(await read(`${question} (y/N) `)),
  };
}
