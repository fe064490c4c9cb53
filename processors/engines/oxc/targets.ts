/** For each browserslist name: Oxc's name for its engine, and the first version that runs ES2015. */
const ENGINES: Record<string, [engine: string, es2015: number]> = {
  chrome: ["chrome", 51],
  and_chr: ["chrome", 51],
  android: ["chrome", 51],
  edge: ["edge", 15],
  firefox: ["firefox", 53],
  and_ff: ["firefox", 53],
  safari: ["safari", 10],
  ios_saf: ["ios", 10],
  opera: ["opera", 38],
  samsung: ["samsung", 5],
  node: ["node", 6],
  ie: ["ie", Infinity],
  ie_mob: ["ie", Infinity],
  bb: ["ie", Infinity],
};

/** Browsers that the engines have no data on, such as Opera Mini, are left out, as Babel leaves them out. */
function known(browsers: readonly string[]): { engine: string; version: string; needsEs5: boolean }[] {
  return browsers.flatMap((browser) => {
    const [, name = "", version = ""] = /^(\w+) (\d[\d.]*)/.exec(browser) ?? [];
    const [engine, es2015] = ENGINES[name] ?? [];
    return engine ? [{ engine, version, needsEs5: parseFloat(version) < es2015! }] : [];
  });
}

export const needsEs5 = (browsers: readonly string[]): boolean => known(browsers).some((browser) => browser.needsEs5);

/** The oldest version of each engine, for Oxc, which goes no lower than ES2015. */
export function oxcTargets(browsers: readonly string[] | null): string[] {
  if (browsers && needsEs5(browsers)) return ["es2015"];
  const newestFirst = known(browsers ?? []).toSorted((a, b) => parseFloat(b.version) - parseFloat(a.version));
  const oldest = new Map(newestFirst.map(({ engine, version }) => [engine, engine + version]));
  return oldest.size > 0 ? [...oldest.values()].toSorted() : ["esnext"];
}

interface ModuleMinifying {
  /** From `oxcTargets`. */
  target: string[];
  mangle: boolean;
  dropDebugger: boolean;
  asciiOnly: boolean;
}

/**
 * Options for Oxc's minifier, in the bundler or alone, for ES modules. Those are ES2015 at least and have no `with`,
 * so the target alone keeps the output no newer than its input or its browsers.
 */
export function moduleMinifyOptions({ target, mangle, dropDebugger, asciiOnly }: ModuleMinifying): {
  mangle: boolean;
  compress: Pick<ModuleMinifying, "target" | "dropDebugger">;
  codegen: Pick<ModuleMinifying, "asciiOnly">;
} {
  // Without a browserslist, the minifier may bring in nothing new.
  return {
    mangle,
    compress: { target: target.includes("esnext") ? ["es2015"] : target, dropDebugger },
    codegen: { asciiOnly },
  };
}
