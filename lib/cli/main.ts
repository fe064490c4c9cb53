import { resolve } from "node:path";
import type { Report } from "../build/report.ts";
import { stillIdle } from "../cache/idle-run.ts";
import { EXIT, toFailure, usageFailure } from "../diagnostics/failure.ts";
import { statOf } from "../files/stat.ts";
import { VERSION } from "../package.ts";
import { Arguments } from "./arguments.ts";
import { Reporter } from "./reporter.ts";

/** Runs the command line, and gives the exit code. */
export async function main(argv: readonly string[]): Promise<number> {
  let reporter = new Reporter("info", { json: argv.includes("--json") });
  try {
    const args = new Arguments(argv);
    reporter = new Reporter(args.level, { json: args.has("json") });
    if (args.has("version")) {
      reporter.out.write(`${VERSION}\n`);
      return EXIT.ok;
    }
    const dir = resolve(args.last("dir") ?? ".");
    if (!statOf(dir)?.isFolder) throw usageFailure(`There is no folder ${dir}`, { fix: "Check the path after --dir." });
    if (args.has("dir")) enter(dir);

    if (args.has("help") || args.has("show-config") || (args.commands.length === 0 && !args.has("sync"))) {
      await (await import("./print-info.ts")).printInfo(args, dir, reporter);
      return args.has("help") || args.has("show-config") ? EXIT.ok : EXIT.usage;
    }
    const startedAt = performance.now();
    const idle = args.idleKey === undefined ? undefined : await stillIdle<Report>(dir, args.idleKey);
    if (idle) reporter.replay({ ...idle, ms: Math.round(performance.now() - startedAt) });
    const exitCode = idle ? EXIT.ok : await (await import("./run-commands.ts")).runCommands(args, dir, reporter);
    if (exitCode === EXIT.ok && reporter.isInteractive)
      (await import("./update-notice.ts")).afterRun(args, dir, reporter.out);
    return exitCode;
  } catch (thrown) {
    const { diagnostics, exitCode } = toFailure(thrown);
    reporter.replay({ ok: false, exitCode, env: "", steps: [], outputs: [], diagnostics, ms: 0 });
    return exitCode;
  }
}

/** Tailwind and many plugins find their files from the working folder, and a worker cannot change that. */
function enter(dir: string): void {
  for (const [name, path] of Object.entries(process.env)) {
    if (/^AWS_\w+_FILE$/.test(name) && path) process.env[name] = resolve(path);
  }
  process.chdir(dir);
}
