import type { Bucket } from "../aws/bucket.ts";
import type { Patience } from "../aws/client.ts";
import type { ActionContext } from "../processor.ts";
import type { CloudFront, Distribution } from "./cloudfront.ts";
import { EVERYTHING, invalidationPaths, withWholeBuilds } from "./invalidation-paths.ts";
import type { DeployOptions } from "./options.ts";
import type { Plan } from "./plan.ts";
import type { Survey } from "./survey.ts";

/** More than this are remembered as "everything", which is what they would be purged as. */
const MAX_OWED = 1000;

export interface Purge extends Distribution {
  paths: string[];
}

/** What a plan owes CloudFront. The client for that loads only when there is something to ask. */
export class Invalidations {
  /** The paths to remember until they are purged. */
  owed: readonly string[] = [];
  /** Missing if there is no way to purge now. */
  purges: Purge[] | undefined;
  readonly #bucket: Bucket;
  readonly #patience: Patience;
  readonly #setting: DeployOptions["cloudFront"];
  readonly #context: ActionContext<unknown>;
  #cloudFront: CloudFront | undefined;
  #distributions: Promise<Distribution[] | undefined> | undefined;

  constructor(bucket: Bucket, patience: Patience, { cloudFront }: DeployOptions, context: ActionContext<unknown>) {
    this.#bucket = bucket;
    this.#patience = patience;
    this.#setting = cloudFront;
    this.#context = context;
  }

  /** Those in front of the bucket. Nothing if they may not be listed. */
  distributions(): Promise<Distribution[] | undefined> {
    const find = async (): Promise<Distribution[] | undefined> => {
      const chosen = await this.#chosen();
      if (chosen.length === 0) return [];
      const { CloudFront } = await import("./cloudfront.ts");
      this.#cloudFront = new CloudFront(this.#bucket.location, this.#patience, this.#context);
      return chosen.includes("auto") ? this.#cloudFront.discover() : this.#cloudFront.describe(chosen);
    };
    return (this.#distributions ??= find());
  }

  async prepare(plan: Plan, { record, state, found }: Survey): Promise<void> {
    [this.owed, this.purges] = [record.invalidate, undefined];
    const missed = state === "damaged" ? [EVERYTHING] : record.invalidate;
    if (missed.length + plan.remove.length + plan.waves.flat().length === 0) return;
    if ((await this.#chosen()).length === 0) return;

    const removed = new Set(plan.remove.map(({ object }) => object));
    const staying = found.flatMap((object) => (removed.has(object) ? [] : object.path));
    const owed = [...new Set([...missed, ...withWholeBuilds(plan.outdated, staying)])];
    const distributions = await this.distributions();
    this.owed = distributions?.length === 0 ? [] : owed.length > MAX_OWED ? [EVERYTHING] : owed;
    this.purges = distributions
      ?.map((it) => ({ ...it, paths: invalidationPaths(owed, this.#bucket.location.prefix, it.roots) }))
      .filter(({ paths }) => paths.length > 0);
  }

  /** One distribution that fails does not keep the others from being purged. */
  async send(): Promise<void> {
    const failures: unknown[] = [];
    for (const purge of this.purges ?? []) {
      try {
        purge.paths = await this.#cloudFront!.invalidate(purge.id, purge.paths);
      } catch (error) {
        failures.push(error);
      }
    }
    if (failures.length > 0) throw failures[0];
  }

  close(): void {
    this.#cloudFront?.close();
  }

  /** Ids, or "auto". */
  async #chosen(): Promise<string[]> {
    const given = this.#setting === true ? ["auto"] : [this.#setting || []].flat();
    const ids = new Set(given.flatMap((it) => it.split(/[\s,]+/)).filter((id) => id !== "" && id !== "auto"));
    if (ids.size > 0 || !given.includes("auto")) return [...ids];
    // Another store's keys are no use to AWS. An emulator of both services has an endpoint for each.
    const isEmulated = !this.#bucket.location.endpoint && process.env.AWS_ENDPOINT_URL_CLOUDFRONT;
    return (await this.#bucket.hasCustomEndpoint()) && !isEmulated ? [] : ["auto"];
  }
}
