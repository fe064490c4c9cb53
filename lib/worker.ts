import { BUILT_INS } from "./built-ins.ts";
import { runWorkerLoop } from "./jobs/worker-loop.ts";

// What a processor logs must not end up in a --json report.
globalThis.console = new console.Console(process.stderr);
runWorkerLoop(BUILT_INS);
