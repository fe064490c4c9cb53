import { locationOf, urlOf } from "../aws/location.ts";
import { splitsFor } from "../aws/object-store.ts";
import { isError } from "../diagnostics/diagnostic.ts";
import { Failure, failure } from "../diagnostics/failure.ts";
import { plural } from "../diagnostics/quantities.ts";
import type { ActionContext, ActionFile } from "../processor.ts";
import { isInBuildFolder } from "./builds.ts";
import { hasExcessHistory, pushHistory } from "./history.ts";
import type { DeployOptions } from "./options.ts";
import { countedRemovals, type Plan, planDeploy } from "./plan.ts";
import { checkAcls, checkAccess } from "./public-access.ts";
import { RECORD_PATH } from "./record.ts";
import { withRoutes } from "./routes.ts";
import { Session } from "./session.ts";
import { compare } from "./survey.ts";
import { isPage, type Served, wantedFrom } from "./wanted.ts";
import { planWebsite } from "./website.ts";

export async function runDeploy(files: ActionFile[], context: ActionContext<DeployOptions>): Promise<void> {
  const { options, command } = context;
  const location = locationOf(options, command);
  const { served, catchAll, problems } = withRoutes(servedFrom(files, context), context.routes());
  if (problems.some(isError)) throw new Failure(problems.filter(isError));
  problems.forEach(context.warnNow);
  if (served.length === 0) {
    const fix = `Check project.files and ${command}.files.`;
    throw failure(`The build has no files, so deploying it would only empty ${urlOf(location)}`, { fix });
  }
  const session = new Session(location, options, context);
  const wanted = wantedFrom(served, options, location.prefix, session.context.warn);
  const { bucket } = session;
  session.splits = splitsFor(wanted.map(({ path }) => path));
  let website: ReturnType<typeof planWebsite> | undefined;
  await session.run({ ask: "Deploy to", done: "deployed" }, async (survey) => {
    if (survey.state === "damaged") {
      const notes = ["The files themselves are compared, no earlier build is removed, and the record is written anew."];
      session.context.warn(`${urlOf(location, RECORD_PATH)} is damaged`, { notes });
    }
    await compare(bucket, survey, wanted, options, context.progress);
    const plan = planDeploy(wanted, survey, options);
    const settings = await (website ??= planWebsite(session, wanted, catchAll));
    const isBuildBehind = plan.builds.length > 0 && plan.builds[0] !== survey.record.builds[0];
    let isAclUnknown = false;
    return {
      plan,
      extras: [
        ...(settings ? [settings.line] : []),
        ...(hasExcessHistory(survey, options.history)
          ? [`remove  the history beyond ${plural(options.history, "deploy")}`]
          : []),
      ],
      idle: `is up to date: ${plural(plan.unchanged.length, "file")}`,
      isRecordBehind: survey.hasLooked || survey.state !== "sound" || survey.record.unfinished || isBuildBehind,
      async check() {
        noteStaleAssets(plan, session);
        refuseMassRemoval(plan, session);
        isAclUnknown = !(await checkAcls(plan, survey, session));
      },
      async prepare() {
        if (isAclUnknown) await checkAccess(plan, survey, session);
        return pushHistory(bucket, survey, plan, options);
      },
      onLive: settings?.apply,
    };
  });
}

function servedFrom(files: ActionFile[], { setting }: ActionContext<DeployOptions>): Served[] {
  const build = String(setting("make:substitute.substitutes.BUILD") ?? "");
  return files.map((file) => {
    const isFingerprinted = file.marks.includes("immutable");
    const versionedBy = isFingerprinted ? "fingerprint" : isInBuildFolder(file, build) ? "folder" : undefined;
    return { path: file.path, file, versionedBy };
  });
}

function refuseMassRemoval(plan: Plan, { bucket, options }: Session): void {
  const [count, { section }] = [countedRemovals(plan), bucket.location];
  if (count <= options.maxDeletes) return;
  const what = `${plural(count, "file")} from ${urlOf(bucket.location)}`;
  const fix = `Check the bucket and the prefix. List what must stay in ${section}.keep, or add -o ${section}.maxDeletes=${count}`;
  throw failure(`This would remove ${what}, but ${section}.maxDeletes is ${options.maxDeletes}`, { fix });
}

/** Browsers fetch a page anew, but go on using a script or stylesheet under the same name until its time is up. */
function noteStaleAssets({ waves }: Plan, { context }: Session): void {
  const changed = waves
    .flat()
    .flatMap(({ wanted, replaces }) => (replaces && replaces.content !== wanted.content ? wanted : []));
  const cached = changed.find(
    ({ headers }) =>
      /css|javascript/.test(headers["content-type"] ?? "") && /max-age=[1-9]/.test(headers["cache-control"] ?? ""),
  );
  if (!cached || !changed.some(isPage)) return;
  const risk = `Returning visitors may get the new pages with the old ${cached.path} (${cached.headers["cache-control"]})`;
  context.log("info", `${risk}. make:fingerprint prevents that`);
}
