import { ms, NB, times } from "../kit.mjs";
import { classic, CLASSIC_SCRIPT, edit, modules, MODULES_SCRIPT, scaled } from "../workloads.mjs";

const WITHOUT = ["reach", "links", "relink"].flatMap((name) => ["-o", `make:${name}.enabled=false`]);

const WORKLOADS = {
  classic: [classic, CLASSIC_SCRIPT],
  modules: [modules, MODULES_SCRIPT],
  "200 pages": [(dir) => scaled(dir, 1), "src/part0/s0.js"],
};

export default async function (kit) {
  const rows = [];
  for (const [name, [create, script]] of Object.entries(WORKLOADS)) {
    const [on, off] = [[], WITHOUT].map((flags, index) => ({
      command: [process.execPath, NB, ...flags, "make"],
      cwd: create(kit.folder(`links-${index}`)),
      runs: kit.runs * 3,
    }));
    // The third run is the first that can tell that nothing has changed.
    await kit.medians({ on: { ...on, runs: 3 }, off: { ...off, runs: 3 } });
    const edited = (side) => ({ ...side, before: () => edit(side.cwd, script) });
    const results = {
      "no change": await kit.medians({ on, off }),
      "one script edited": await kit.medians({ on: edited(on), off: edited(off) }),
    };
    for (const [measure, it] of Object.entries(results))
      rows.push([`${name}, ${measure}`, ms(it.on), ms(it.off), times(it.on / it.off)]);
  }
  return {
    title: "The link graph: make:reach, make:links and make:relink",
    columns: ["Measure", "With", "Without", "Ratio"],
    rows,
  };
}
