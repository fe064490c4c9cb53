// `nb rollback` and `nb teardown`. Both work from the bucket alone, with the settings of a deploy command.
import { locationOf, urlOf } from "../aws/location.ts";
import { failure, usageFailure } from "../diagnostics/failure.ts";
import { plural } from "../diagnostics/quantities.ts";
import type { ActionContext } from "../processor.ts";
import { backupsIn, HISTORY_FOLDER, historyIn, manifestPath, popHistory, readManifest } from "./history.ts";
import { DEPLOY_OPTIONS, type DeployOptions, type UndoOptions } from "./options.ts";
import { planDeploy, planTeardown } from "./plan.ts";
import { RECORD_PATH } from "./record.ts";
import { Session } from "./session.ts";
import { compare, type Survey } from "./survey.ts";
import type { Wanted } from "./wanted.ts";

const SHOWN_PATHS = 10;

export async function rollback(context: ActionContext<UndoOptions>): Promise<void> {
  const session = sessionFor(context);
  const { bucket } = session;
  const { location } = bucket;
  const options = { ...session.options, force: false, onlyOwn: true };
  await session.run({ ask: "Roll back", done: "rolled back" }, async (survey) => {
    refuseDamaged(survey, session);
    const [id, ...rest] = historyIn(survey);
    if (id === undefined) {
      const fix = `${location.section}.history says how many earlier deploys are kept from now on. It is ${options.history}.`;
      throw failure(`The history of ${urlOf(location)} holds no earlier deploy to roll back to`, { fix });
    }
    const site = await readManifest(bucket, id);
    if (!site) {
      const fix = "Remove that object to go back one deploy further, or deploy the earlier sources.";
      throw failure(`${urlOf(location, manifestPath(id))} is damaged, so nothing was rolled back`, { fix });
    }
    await compare(bucket, survey, site, options, context.progress);
    refuseIncomplete(site, survey, session);
    const plan = planDeploy(site, survey, options);
    const extras = [`leave ${plural(rest.length, "earlier deploy")} in the history`];
    return { plan, extras, idle: "", prepare: () => popHistory(bucket, survey, plan, site) };
  });
}

export async function teardown(context: ActionContext<UndoOptions>): Promise<void> {
  const session = sessionFor(context);
  const { bucket, options } = session;
  await session.run({ ask: "Tear down", done: "removed" }, async (survey) => {
    refuseDamaged(survey, session);
    const plan = planTeardown(survey, options.keep);
    const history = survey.found.flatMap(({ path }) => (path.startsWith(HISTORY_FOLDER) ? path : []));
    const hasRecord = survey.state === "sound";
    if (!hasRecord && plan.keep.length > 0) {
      const fix = "Check the prefix. If the record was deleted, deploy once more to write it anew.";
      session.context.warn(`${urlOf(bucket.location)} holds files, but no record that nBob deployed them`, { fix });
    }
    return {
      plan,
      extras: hasRecord ? [`remove  ${RECORD_PATH}${history.length > 0 ? " and the history" : ""}`] : [],
      idle: "holds nothing that nBob deployed",
      prepare: async () => ({ backUp: new Map(), meanwhile: [], afterwards: [], remove: [] }),
      // The record goes last, so that a teardown that stops can be run again.
      onDone: () => bucket.remove(history).then(() => bucket.remove([RECORD_PATH])),
    };
  });
}

function sessionFor(context: ActionContext<UndoOptions>): Session {
  const { section } = context.options;
  if (context.setting(`${section}.processor`) !== "deploy-s3") {
    const fix = `Set ${context.command}.section to a command whose processor is deploy-s3.`;
    throw usageFailure(`${context.command} needs the settings of a deploy to S3, and "${section}" is none`, { fix });
  }
  const entries = Object.keys(DEPLOY_OPTIONS).map((key) => [key, context.setting(`${section}.${key}`)]);
  const options = Object.fromEntries(entries) as DeployOptions;
  return new Session(locationOf(options, section), options, context);
}

function refuseDamaged({ state }: Survey, { bucket }: Session): void {
  if (state !== "damaged") return;
  const fix = "Deploy once, which writes it anew.";
  throw failure(`${urlOf(bucket.location, RECORD_PATH)} is damaged, so it is not known what nBob deployed`, { fix });
}

function refuseIncomplete(site: Wanted[], survey: Survey, { bucket }: Session): void {
  const held = new Set([...backupsIn(survey).keys(), ...survey.found.map(({ content }) => content)]);
  const lost = site.filter(({ content }) => !held.has(content)).map(({ path }) => path);
  if (lost.length === 0) return;
  const message = `${urlOf(bucket.location)} has lost ${plural(lost.length, "file")} of the earlier deploy, so nothing was rolled back`;
  const fix = "Something other than nBob changed or removed them. Deploy the earlier sources instead.";
  throw failure(message, { notes: lost.slice(0, SHOWN_PATHS), fix });
}
