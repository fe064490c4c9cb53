// The commands that start a project. None overwrites anything, so `nb init` is safe to run again.
import { defineProcessor, text } from "../../lib/processor.ts";
import { lazy } from "../kit/lazy.ts";

const config = lazy(() => import("./write-config.ts"));
const skeleton = lazy(() => import("./copy-skeleton.ts"));
const browsers = lazy(() => import("./write-browserslist.ts"));
const aws = lazy(() => import("./add-aws-profile.ts"));
const previous = lazy(() => import("./previous-tool.ts"));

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

/** A step of the build. Such a project keeps the paths that it would have as a plain site, which are not its tool's. */
export const origin = defineProcessor({
  always: true,
  async prepare(context) {
    const { setting } = context;
    const hasLayout = (setting("project.entries") as string[]).length > 0 || setting("project.publicDir") !== null;
    const tool =
      hasLayout || setting("project.root") !== "." ? undefined : (await previous()).findPreviousTool(context);
    if (!tool) return;
    context.warn(
      `This project was made for ${tool.name}, whose settings nBob does not read: nb init carries them over`,
      {
        path: tool.configFile ?? "package.json",
        fix: 'Empty nbob-config.json to {} and run nb init, or keep it as it is with "make:origin": false.',
      },
    );
  },
});
