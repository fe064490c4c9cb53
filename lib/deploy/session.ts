// The course that deploy, rollback and teardown share: look at the bucket, plan, show, ask, lock, and carry out.
import { subscribe, unsubscribe } from "node:diagnostics_channel";
import type { ClientRequest } from "node:http";
import { Bucket } from "../aws/bucket.ts";
import type { Patience } from "../aws/client.ts";
import { type Location, urlOf } from "../aws/location.ts";
import type { Headers, Listed } from "../aws/object-store.ts";
import { Failure, failure, toFailure, usageFailure } from "../diagnostics/failure.ts";
import type { ActionContext } from "../processor.ts";
import { applyPlan } from "./apply.ts";
import { itemsOf, linesOf, summaryOf, uploadBytesOf } from "./describe-plan.ts";
import type { HistoryPlan } from "./history.ts";
import { Invalidations } from "./invalidations.ts";
import { Lock } from "./lock.ts";
import type { DeployOptions } from "./options.ts";
import type { Plan } from "./plan.ts";
import { LOCK_PATH, RECORD_PATH } from "./record.ts";
import { type Survey, survey } from "./survey.ts";
import { ownHeadersFor } from "./wanted.ts";

const PATIENCE: Patience = { attempts: 4, silenceMs: 30_000 };
const HEAD_START = { waitMs: 200, maxAgeMs: 10_000 };
const REQUEST_START = "http.client.request.start";

/** How a command speaks of itself. */
export interface Wording {
  /** Before the bucket's URL, in the question: "Deploy to". */
  ask: string;
  /** "deployed" */
  done: string;
}

/** What a command wants to do with the bucket as it was surveyed. */
export interface Proposal {
  plan: Plan;
  /** More lines of the plan: changes other than to the site's objects. */
  extras?: string[];
  /** The step's line if there is nothing to do. It follows the bucket's URL. */
  idle: string;
  /** The record needs writing even then. */
  isRecordBehind?: boolean;
  /** Throws if the plan, which has been shown, must not be carried out. */
  check?(): void | Promise<void>;
  /** Runs under the lock, before anything is written. */
  prepare(): Promise<HistoryPlan>;
  onLive?(): Promise<void>;
  /** Runs after the record was written for the last time. */
  onDone?(): Promise<void>;
}

/** A survey that was begun before the build. */
interface HeadStart {
  bucket: Bucket;
  surveying: Promise<Survey>;
  startedAt: number;
}

const headStarts = new WeakMap<DeployOptions, HeadStart>();

/** Begins to list the bucket, for the session with these options. It takes a large bucket as long as the build. */
export async function surveyAhead(
  location: Location,
  options: DeployOptions,
  splits: string[],
  signal: AbortSignal,
): Promise<void> {
  const bucket = new Bucket(location, PATIENCE, signal);
  const surveying = survey(bucket, splits);
  headStarts.set(options, { bucket, surveying, startedAt: performance.now() });
  // The build keeps this thread busy, so the requests have to be out before it starts.
  await Promise.race([surveying.catch(() => {}), firstRequestSent()]);
}

/** Gives up after a moment, since credentials may take long. */
function firstRequestSent(): Promise<void> {
  return new Promise((resolve) => {
    const done = (): void => {
      clearTimeout(timer);
      unsubscribe(REQUEST_START, onStart);
      setImmediate(resolve);
    };
    const onStart = (message: unknown): void =>
      void (message as { request: ClientRequest }).request.once("finish", done);
    const timer = setTimeout(done, HEAD_START.waitMs);
    subscribe(REQUEST_START, onStart);
  });
}

export class Session {
  readonly bucket: Bucket;
  readonly options: DeployOptions;
  readonly context: ActionContext<unknown>;
  readonly invalidations: Invalidations;
  /** Where to split the listing. */
  splits: string[] = [];
  readonly #ownHeaders: Headers;
  readonly #lock: Lock;
  #headStart: HeadStart | undefined;

  constructor(location: Location, options: DeployOptions, context: ActionContext<unknown>) {
    this.options = options;
    // A warning has to be seen before the question, not when the step ends.
    this.context = {
      ...context,
      warn: (message, details) => context.warnNow({ severity: "warning", message, ...details }),
    };
    this.#ownHeaders = ownHeadersFor(options);
    this.#headStart = headStarts.get(options);
    this.bucket = this.#headStart?.bucket ?? new Bucket(location, PATIENCE, context.signal);
    this.invalidations = new Invalidations(this.bucket, PATIENCE, options, this.context);
    this.#lock = new Lock(this.bucket, this.#ownHeaders, this.context);
  }

  async run(wording: Wording, propose: (survey: Survey) => Promise<Proposal>): Promise<void> {
    try {
      while (!(await this.#attempt(wording, propose))) this.context.log("debug", "Planning again, under the lock");
    } finally {
      await this.#lock.release();
      this.bucket.close();
      this.invalidations.close();
    }
  }

  /** False if another run has been at work, so that the plan has to be made again. The lock is then held. */
  async #attempt(wording: Wording, propose: (survey: Survey) => Promise<Proposal>): Promise<boolean> {
    const { bucket, context, invalidations } = this;
    const { bucketName, prefix } = bucket.location;
    const { surveying, startedAt = -Infinity } = this.#headStart ?? {};
    this.#headStart = undefined;
    const isFresh = performance.now() - startedAt < HEAD_START.maxAgeMs;
    const surveyed = await (isFresh ? surveying! : survey(bucket, this.splits));
    if (surveyed.state === "newer") {
      const fix = "Update nBob: npm install nbob@latest";
      throw failure(
        `${urlOf(bucket.location, RECORD_PATH)} was written by a newer nBob, so nothing was ${wording.done}`,
        { fix },
      );
    }
    if (!context.dryRun && !this.#lock.isHeld && surveyed.found.some(({ path }) => path === LOCK_PATH)) {
      await this.#lock.take();
      return false;
    }
    const proposal = await propose(surveyed);
    const { plan, extras = [] } = proposal;
    await invalidations.prepare(plan, surveyed);

    const target = `${urlOf(bucket.location)} (${context.envName() ? `environment ${context.envName()}` : "no environment"})`;
    const [items, purges] = [itemsOf(plan), invalidations.purges ?? []];
    const report = (summary: string, applied: boolean): true => {
      const invalidate = purges.map(({ id, paths }) => ({ distribution: id, paths }));
      const counts = { unchanged: plan.unchanged.length, uploadBytes: uploadBytesOf(plan) };
      context.report(summary, { bucketName, prefix, applied, ...items, ...counts, invalidate });
      return true;
    };

    if (plan.waves.flat().length + plan.remove.length + purges.length + extras.length === 0) {
      const question = `Nothing differs. Note that in ${urlOf(bucket.location, RECORD_PATH)}?`;
      const notes = proposal.isRecordBehind && !context.dryRun && (await context.confirm(question));
      return (!notes || (await this.#apply(proposal, surveyed))) && report(`${target} ${proposal.idle}`, false);
    }

    context.log("info", `Plan for ${target}`);
    for (const line of [...linesOf(items, purges, context.dryRun), ...extras]) context.log("info", `  ${line}`);
    const summary = summaryOf(items, plan, false);
    await proposal.check?.();
    if (context.dryRun) return report(summary, false);
    const answer = await context.confirm(`${summary}. ${wording.ask} ${target}?`);
    if (answer === undefined) {
      const fix = "Add --yes to go ahead without a question, or --dry-run to see the plan only.";
      throw usageFailure(`There is no terminal to confirm this on: ${summary}`, { fix });
    }
    if (!answer) throw failure(`Nothing was ${wording.done}`);
    return (await this.#apply(proposal, surveyed)) && report(summaryOf(items, plan, true), true);
  }

  /** False, with nothing written, if another run has changed the bucket since the survey. */
  async #apply({ plan, prepare, onLive, onDone }: Proposal, surveyed: Survey): Promise<boolean> {
    const { bucket, context, invalidations, options } = this;
    if (!this.#lock.isHeld) {
      await this.#lock.take();
      if (recordStampIn(await bucket.list(RECORD_PATH)) !== recordStampIn(surveyed.found)) return false;
    }
    const history = await prepare();
    try {
      await applyPlan(plan, surveyed, {
        store: bucket,
        concurrency: options.concurrency,
        ownHeaders: this.#ownHeaders,
        history,
        notesHeaders: options.history > 0 || history.afterwards.length > 0,
        owed: invalidations.owed,
        invalidate: invalidations.purges && (() => invalidations.send()),
        onLive,
        checkLock: () => this.#lock.check(),
        progress: context.progress,
      });
      await onDone?.();
    } catch (error) {
      if (error instanceof Failure)
        (error.diagnostics[0]!.notes ??= []).push(`The next ${context.command} goes on from here.`);
      throw error;
    }
    // An error here would invite running a rollback again, which would go back one further.
    await bucket.remove(history.remove).catch((error: unknown) => {
      context.warn(toFailure(error).message, { notes: ["The next deploy removes the history that is left over."] });
    });
    return true;
  }
}

function recordStampIn(listed: readonly Listed[]): string {
  const record = listed.find(({ path }) => path === RECORD_PATH);
  return record ? `${record.etag} ${record.size} ${record.modified}` : "";
}
