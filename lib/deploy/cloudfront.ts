import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import {
  CloudFrontClient,
  CreateInvalidationCommand,
  type DistributionSummary,
  ListDistributionsCommand,
} from "@aws-sdk/client-cloudfront";
import { createClient, type Patience } from "../aws/client.ts";
import { type AwsError, explainError, statusOf } from "../aws/explain-error.ts";
import type { Location } from "../aws/location.ts";
import type { ActionContext } from "../processor.ts";
import { rootsOf, widerThan } from "./invalidation-paths.ts";

/** The waits while a distribution has too many invalidations in progress. */
const BACK_OFF_MS = [500, 1000, 2000, 4000, 8000, 16_000];

export interface Distribution {
  id: string;
  /** The name that visitors use, if it is known. */
  host?: string | undefined;
  /** The folders of the bucket that it serves as `/`. */
  roots: string[];
  /** The pages that it answers with where the bucket has no object. */
  errorPages?: string[];
  isDisabled?: boolean;
}

type Context = Pick<ActionContext<unknown>, "signal" | "warn" | "log">;

/** The distributions in front of one bucket. */
export class CloudFront {
  readonly #client: CloudFrontClient;
  readonly #location: Location;
  readonly #context: Context;

  constructor(location: Location, patience: Patience, context: Context) {
    // CloudFront is global; a region only tells the SDK which of AWS's partitions to ask.
    const region = location.region.startsWith("cn-") ? location.region : "us-east-1";
    const connection = { ...location, region };
    this.#client = createClient((config) => new CloudFrontClient(config), connection, patience, context.signal);
    this.#location = location;
    this.#context = context;
  }

  /** The enabled ones whose origin is the bucket. Nothing if these credentials may not look. */
  async discover(): Promise<Distribution[] | undefined> {
    try {
      return (await this.#list()).filter(({ roots, isDisabled }) => roots.length > 0 && !isDisabled);
    } catch (error) {
      if (statusOf(error) !== 403) throw this.#explain(error, "list the distributions", "cloudfront:ListDistributions");
      const option = `${this.#location.section}.cloudFront`;
      const fix = `Allow cloudfront:ListDistributions, or set ${option} to the distributions' ids, or to false.`;
      this.#context.warn("Access to the list of CloudFront distributions is denied, so none is invalidated", { fix });
      return undefined;
    }
  }

  /** Where an origin path cannot be found out, both usual ones are taken: none, and the prefix. */
  async describe(ids: readonly string[]): Promise<Distribution[]> {
    const listed = await this.#list().catch((error: AwsError) => {
      this.#context.log("debug", `The distributions' origin paths are not known: ${error.message}`);
      return [];
    });
    return ids.map((id) => {
      const known = listed.find((it) => it.id === id);
      return known?.roots.length ? known : { ...known, id, roots: [...new Set(["", this.#location.prefix])] };
    });
  }

  /** Gives the paths that CloudFront took: a wildcard, if it refused one of these. */
  async invalidate(id: string, paths: string[]): Promise<string[]> {
    const InvalidationBatch = {
      CallerReference: `nbob-${randomUUID()}`,
      Paths: { Quantity: paths.length, Items: paths },
    };
    for (let tries = 0; ; tries++) {
      try {
        await this.#client.send(new CreateInvalidationCommand({ DistributionId: id, InvalidationBatch }));
        return paths;
      } catch (error) {
        const [{ name }, waitMs] = [error as AwsError, BACK_OFF_MS[tries]];
        const wider = name === "InvalidArgument" || name === "BatchTooLarge" ? widerThan(paths) : undefined;
        if (wider) {
          this.#context.log("info", `CloudFront refused a path, so ${wider} is invalidated on ${id}`);
          return this.invalidate(id, [wider]);
        }
        if (waitMs === undefined || name !== "TooManyInvalidationsInProgress") {
          throw this.#explain(error, `invalidate the distribution ${id}`, "cloudfront:CreateInvalidation");
        }
        if (tries === 0) this.#context.log("info", `Waiting for earlier invalidations of ${id}`);
        await sleep(waitMs, undefined, { signal: this.#context.signal });
      }
    }
  }

  close(): void {
    this.#client.destroy();
  }

  async #list(): Promise<Distribution[]> {
    const summaries: DistributionSummary[] = [];
    let Marker: string | undefined;
    do {
      const { DistributionList: page } = await this.#client.send(new ListDistributionsCommand({ Marker }));
      summaries.push(...(page?.Items ?? []));
      Marker = page?.IsTruncated ? page.NextMarker : undefined;
    } while (Marker);
    return summaries.map(({ Id, Aliases, DomainName, Origins, Enabled, CustomErrorResponses }) => ({
      id: Id!,
      host: Aliases?.Items?.[0] ?? DomainName,
      roots: rootsOf(Origins?.Items ?? [], this.#location),
      errorPages: (CustomErrorResponses?.Items ?? []).flatMap(({ ErrorCode, ResponsePagePath }) =>
        ErrorCode === 403 || ErrorCode === 404 ? ResponsePagePath || [] : [],
      ),
      isDisabled: Enabled === false,
    }));
  }

  #explain(error: unknown, what: string, right: string): Error {
    return explainError(error, { ...this.#location, what, right });
  }
}
