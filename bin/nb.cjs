#!/usr/bin/env node
// An install from Git with install scripts off has the sources but no bundle, so its first run makes that.
if (!require("node:fs").existsSync(`${__dirname}/../dist/schema.json`)) {
  const { status } = require("node:child_process").spawnSync(process.execPath, [`${__dirname}/../scripts/build.mjs`], {
    stdio: ["ignore", 2, 2],
    windowsHide: true,
  });
  if (status !== 0) {
    console.error("nBob could not finish installing itself. Run nb once as the user who installed it.");
    process.exit(1);
  }
}
// Node 22 and later can keep compiled code between runs.
require("node:module").enableCompileCache?.();

// Exiting at once spares the wait for engines' threads, and for whatever a plugin has left running.
void require("../dist/main.cjs")
  .main(process.argv.slice(2))
  .then((code) => process.exit(code));
