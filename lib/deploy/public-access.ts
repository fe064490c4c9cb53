// Another tool may have made each object public by its own ACL. An upload without one would then take the site down.
import { urlOf } from "../aws/location.ts";
import { type Failure, failure } from "../diagnostics/failure.ts";
import type { Plan } from "./plan.ts";
import { LOCK_PATH } from "./record.ts";
import type { Session } from "./session.ts";
import type { Survey } from "./survey.ts";
import { isPage } from "./wanted.ts";

/** For a prefix that nBob has not uploaded to. Later, one object is asked about. */
const SAMPLES = 3;

/** Stops a deploy that would make a public site private. False if the ACLs cannot be read. */
export async function checkAcls(plan: Plan, survey: Survey, session: Session): Promise<boolean> {
  const { bucket, context } = session;
  if (survey.record.acl?.startsWith("public") && lacksAcl(plan)) {
    const fix = `Unless a bucket policy or CloudFront gives access, set ${bucket.location.section}.acl to "public-read".`;
    context.warn(`The last deploy made its files public through their ACL, and this one sets none`, { fix });
  }
  const paths = samplesOf(plan, survey);
  const answers = await Promise.all(paths.map((path) => bucket.hasPublicAcl(path)));
  if (answers.includes(true)) throw refusal(paths[answers.indexOf(true)]!, session);
  return !answers.includes(undefined);
}

/** The same check for a first deploy that may not read ACLs. The lock has no ACL, so it shows what a new object would be. */
export async function checkAccess(plan: Plan, survey: Survey, session: Session): Promise<void> {
  if (survey.record.acl !== undefined) return;
  const path = samplesOf(plan, survey)[0]!;
  const { bucket } = session;
  if ((await bucket.isPublic(path)) && (await bucket.isPublic(LOCK_PATH)) === false) throw refusal(path, session);
}

const lacksAcl = ({ waves }: Plan): boolean => waves.flat().some(({ wanted }) => !wanted.headers["x-amz-acl"]);

/** Live objects that stand for the site, pages first. */
function samplesOf(plan: Plan, { record }: Survey): string[] {
  if (record.acl?.startsWith("public") || !lacksAcl(plan)) return [];
  const replaced = plan.waves.flat().flatMap(({ wanted, replaces }) => (replaces ? wanted : []));
  const staying = [...replaced, ...plan.unchanged].filter(({ headers }) => !headers["x-amz-acl"]);
  const paths = [...staying.filter(isPage), ...staying].map(({ path }) => path);
  const removed = plan.remove.slice(0, 1).map(({ object }) => object.path);
  const home = paths.includes("index.html") ? ["index.html"] : [];
  return [...new Set([...home, ...paths, ...removed])].slice(0, record.acl === undefined ? SAMPLES : 1);
}

function refusal(path: string, { bucket: { location } }: Session): Failure {
  const option = `${location.section}.acl`;
  return failure(`${urlOf(location, path)} is public through its ACL, and what this deploy uploads would not be`, {
    fix: `Set ${option} to "public-read". If a bucket policy or CloudFront gives access, deploy once with -o ${option}=bucket-owner-full-control`,
  });
}
