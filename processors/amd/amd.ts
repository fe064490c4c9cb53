import { defineProcessor, flag, list } from "../../lib/processor.ts";
import { lazy } from "../kit/lazy.ts";

const arrange = lazy(() => import("./arrange.ts"));

/** Puts the `playtotv.define` modules of a script in the order of their dependencies, and drops the unused ones. */
export default defineProcessor({
  options: {
    exports: list([], "The ids of the modules to keep, with all that they need; empty keeps every module"),
    ignoreUndefDeps: flag(false, "Allow dependencies that another script defines"),
  },
  engines: ["rolldown"],
  prepare: (context) =>
    context
      .readAll()
      .filter((file) => !file.path.endsWith(".map") && mayDefine(file.bytes))
      .map(({ path }) => path),
  takes: (path, { prepared }) => prepared.includes(path),
  each: async (file, context) => (await arrange()).arrangeModules(file, context),
});

/** Every project's joined script comes by at each edit, and few have modules: those are not even decoded. */
function mayDefine(bytes: Buffer): boolean {
  for (let at = bytes.indexOf(".define"); at >= 0; at = bytes.indexOf(".define", at + 1)) {
    const around = bytes.toString("latin1", Math.max(0, at - 80), at + ".define(".length);
    if (/(?<![\w$])(?:em|playtotv)\s*\.define[\s(]$/.test(around)) return true;
  }
  return false;
}
