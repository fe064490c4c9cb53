// The commands that start a project. None overwrites anything, so `nb init` is safe to run again.
import { defineProcessor, text } from "../../lib/processor.ts";
import { lazy } from "../kit/lazy.ts";

const config = lazy(() => import("./write-config.ts"));
const skeleton = lazy(() => import("./copy-skeleton.ts"));
const browsers = lazy(() => import("./write-browserslist.ts"));
const aws = lazy(() => import("./add-aws-profile.ts"));

const STANDALONE = { standalone: true, always: true };

export const initNbob = defineProcessor({
  ...STANDALONE,
  run: async (_, context) => (await config()).writeConfig(context),
});

export const initSkeleton = defineProcessor({
  ...STANDALONE,
  run: async (_, context) => (await skeleton()).copySkeleton(context),
});

export const initBrowsers = defineProcessor({
  ...STANDALONE,
  options: { file: text("browserslist", "The file to write") },
  run: async (_, context) => (await browsers()).writeBrowserslist(context),
});

export const initAws = defineProcessor({
  ...STANDALONE,
  run: async (_, context) => (await aws()).addAwsProfile(context),
});
