import type { Context } from "../../lib/processor.ts";
import { browsersOf } from "../kit/browsers.ts";
import { type BabelConfig, findBabelConfig } from "../engines/babel/config.ts";
import { needsEs5 } from "../engines/oxc/targets.ts";
import type { EsnextOptions } from "./esnext.ts";

export interface Lowering {
  browsers: string[] | null;
  config: BabelConfig | null;
  usesBabel: boolean;
}

export async function prepare(context: Context<EsnextOptions>): Promise<Lowering> {
  const browsers = await browsersOf(context);
  const config = await findBabelConfig(context, context.options.rcFile);
  return { browsers, config, usesBabel: config !== null || needsEs5(browsers ?? []) };
}
