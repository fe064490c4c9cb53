// The store that a deploy works on, in memory, for tests that need thousands of deploys.
import { hash } from "node:crypto";
import { gunzipSync } from "node:zlib";
import type { ObjectStore } from "../../lib/aws/object-store.ts";
import { defaultsOf } from "../../lib/config/option.ts";
import { applyPlan } from "../../lib/deploy/apply.ts";
import { historyIn, popHistory, pushHistory, readManifest } from "../../lib/deploy/history.ts";
import { DEPLOY_OPTIONS, type DeployOptions } from "../../lib/deploy/options.ts";
import { planDeploy } from "../../lib/deploy/plan.ts";
import { withRoutes } from "../../lib/deploy/routes.ts";
import { compare, survey } from "../../lib/deploy/survey.ts";
import { wantedFrom } from "../../lib/deploy/wanted.ts";
import { digest } from "../../lib/files/digest.ts";
import { RouteTable } from "../../lib/route-table.ts";

const ignore = () => {};
const optionsWith = (given) =>
  ({ ...defaultsOf(DEPLOY_OPTIONS), concurrency: 3, gzipThreshold: 20, ...given }) as DeployOptions;

export class MemoryStore implements ObjectStore {
  objects = new Map();
  requests: string[] = [];
  invalidated: string[] = [];
  hasOpaqueEtags = false;
  makesCopies = true;
  /** Runs around each request. It may fail one before or after it has had its effect. */
  around = (_request: string, effect: () => unknown) => effect();
  #clock = 0;

  clone() {
    const copy = Object.assign(new MemoryStore(), {
      objects: new Map(this.objects),
      hasOpaqueEtags: this.hasOpaqueEtags,
      makesCopies: this.makesCopies,
    });
    copy.#clock = this.#clock;
    return copy;
  }

  set(path, content, headers = {}) {
    const body = Buffer.from(content);
    const etag = hash("md5", this.hasOpaqueEtags ? `${this.#clock}` : body);
    this.objects.set(path, { body, headers, etag, modified: ++this.#clock });
    return etag;
  }

  text(path) {
    const { body, headers } = this.objects.get(path);
    return (headers["content-encoding"] === "gzip" ? gunzipSync(body) : body).toString();
  }

  /** What a visitor can get, by path. */
  site() {
    const paths = [...this.objects.keys()].filter((path) => !path.startsWith(".nbob/"));
    return Object.fromEntries(
      paths.map((path) => [path, { text: this.text(path), ...this.objects.get(path).headers }]),
    );
  }

  list = () =>
    this.#ask("list", () =>
      [...this.objects].map(([path, { body, etag, modified }]) => ({ path, size: body.length, etag, modified })),
    );
  head = (path) => this.#ask(`head ${path}`, () => this.objects.get(path)?.headers);
  get = (path) => this.#ask(`get ${path}`, () => this.objects.get(path));
  getRange = (path, start, end) => this.#ask(`get ${path}`, () => this.objects.get(path).body.subarray(start, end));
  put = (path, body, headers) => this.#ask(`put ${path}`, () => this.set(path, body, headers));
  copy = (source, path, headers) =>
    this.#ask(`copy ${path}`, () =>
      this.makesCopies ? this.set(path, this.objects.get(source.path).body, headers) : undefined,
    );
  async remove(paths) {
    for (const path of paths) await this.#ask(`remove ${path}`, () => this.objects.delete(path));
  }

  /**
   * Surveys, plans and applies, as `nb deploy` does with a distribution in front. Gives the plan.
   * A folder such as build-0000000a or build-a is a build, and a name such as a-#1.js is fingerprinted.
   */
  async deploy(texts: Record<string, string>, given: Partial<DeployOptions> = {}) {
    const options = optionsWith(given);
    const files = Object.entries(texts).map(([path, text]) => {
      const bytes = Buffer.from(text);
      const file = { bytes, size: bytes.length, hash: digest(bytes), diskPath: undefined, confirm: ignore };
      const versionedBy = /build-(0\w{7}|\w)\//.test(path) ? "folder" : path.includes("-#") ? "fingerprint" : undefined;
      return { path, file, versionedBy } as const;
    });
    const settings = { base: "/", redirects: {}, cleanUrls: "_redirects" in texts, fallback: null };
    const { served } = withRoutes(files, new RouteTable(settings, new Set(Object.keys(texts)), texts["_redirects"]));
    return this.#apply(await survey(this), wantedFrom(served, options, "", ignore), options, (found, plan) =>
      pushHistory(this, found, plan, options),
    );
  }

  /** Gives nothing if there is no earlier deploy. */
  async rollback(given: Partial<DeployOptions> = {}) {
    const surveyed = await survey(this);
    const [id] = historyIn(surveyed);
    if (!id) return undefined;
    const site = (await readManifest(this, id))!;
    const options = { ...optionsWith(given), force: false, onlyOwn: true };
    return this.#apply(surveyed, site, options, (found, plan) => popHistory(this, found, plan, site));
  }

  async #apply(found, wanted, options, historyFor) {
    await compare(this, found, wanted, options, ignore);
    const plan = planDeploy(wanted, found, options);
    const history = await historyFor(found, plan);
    const owed = [...found.record.invalidate, ...plan.outdated];
    const invalidate = () => this.#ask("invalidate", () => void this.invalidated.push(...owed));
    const rest = { ownHeaders: {}, notesHeaders: options.history > 0, checkLock: async () => {}, progress: ignore };
    await applyPlan(plan, found, { store: this, concurrency: options.concurrency, history, owed, invalidate, ...rest });
    await this.remove(history.remove).catch(ignore);
    return plan;
  }

  /** Requests overtake each other, in an order that is the same on each run. */
  async #ask(request, effect) {
    for (let turns = (this.requests.push(request) * 7) % 11; turns > 0; turns--) await undefined;
    return this.around(request, effect) as never;
  }
}
