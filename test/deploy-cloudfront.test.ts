import { expect, test } from "vitest";
import { startCloudFront } from "./rig/cloudfront.ts";
import { refusal, startS3 } from "./rig/s3.ts";

const HOST = "site.s3.eu-west-1.amazonaws.com";

async function setUp(files, distributions, deploy = {}) {
  const [s3, cloudFront] = await Promise.all([startS3(), startCloudFront(distributions)]);
  const site = s3.createSite(files, { deploy: { bucketName: "site", ...deploy } });
  Object.assign(site.env, { AWS_ENDPOINT_URL_S3: s3.settings.endpoint, AWS_ENDPOINT_URL_CLOUDFRONT: cloudFront.url });
  await site.ok("-y", "deploy");
  return { s3, cloudFront, site };
}

test("finds the bucket's distributions on any page, and purges what changed or went under each origin path", async () => {
  const distributions = {
    A: ["other.s3.amazonaws.com"],
    B: [HOST, "/blog"],
    C: [HOST],
    D: [HOST, "/app"],
    E: [HOST, "", "<Enabled>false</Enabled>"],
  };
  const files = { "docs/index.html": "<p>1", "gone.txt": "gone", "same.txt": "same" };
  const { s3, cloudFront, site } = await setUp(files, distributions, { prefix: "app" });
  expect(cloudFront.take()).toEqual([]);

  site.write({ "docs/index.html": "<p>2", "new.txt": "new" });
  site.remove("gone.txt");
  let refusals = 1;
  cloudFront.refuses = (verb) => verb === "invalidate" && refusals-- > 0 && [400, "TooManyInvalidationsInProgress"];
  expect((await site.ok("-y", "deploy")).stdout).toContain("invalidate /docs/ /docs/index.html /gone.txt on D");
  expect(cloudFront.take()).toEqual([
    { id: "C", paths: ["/app/docs/", "/app/docs/index.html", "/app/gone.txt"] },
    { id: "D", paths: ["/docs/", "/docs/index.html", "/gone.txt"] },
  ]);

  cloudFront.requests.length = 0;
  await site.ok("-y", "deploy");
  site.write({ "new.txt": "newer" });
  await site.ok("-y", "-o", `deploy.endpoint=${s3.settings.endpoint}`, "deploy");
  site.write({ "new.txt": "newest" });
  await site.ok("-y", "-o", "deploy.cloudFront=false", "deploy");
  expect(cloudFront.requests).toEqual([]);

  await s3.put("app/.nbob/deploy.json", "{");
  expect((await site.ok("-y", "-o", "deploy.cloudFront=C", "deploy")).stderr).toContain("is damaged");
  expect(cloudFront.take()).toEqual([{ id: "C", paths: ["/app/*"] }]);
});

test("warns if it may not list, and makes up for the missed invalidation once it is given an id", async () => {
  const { cloudFront, site } = await setUp({ "a.txt": "1" }, { A: [HOST] });
  cloudFront.refuses = (verb) => verb === "list" && [403, "AccessDenied"];
  site.write({ "a.txt": "2" });
  expect((await site.ok("-y", "deploy")).stderr).toMatch(/^warning[^]*cloudfront:ListDistributions/);
  expect((await site.fails(1, "-y", "-o", "deploy.cloudFront=TYPO", "deploy")).stderr).toContain(
    "no such distribution",
  );
  await site.ok("-y", "-o", 'deploy.cloudFront=["A"]', "deploy");
  await site.ok("-y", "-o", 'deploy.cloudFront=["A"]', "deploy");
  expect(cloudFront.take()).toEqual([{ id: "A", paths: ["/a.txt"] }]);
});

test("falls back to a wildcard when a path is refused, and owes nothing afterwards", async () => {
  const { cloudFront, site } = await setUp({ "a/b!.txt": "1" }, { A: [HOST] });
  cloudFront.refuses = (_, body) => body.includes("!") && [400, "InvalidArgument"];
  site.write({ "a/b!.txt": "2" });
  await site.ok("-y", "deploy");
  await site.ok("deploy");
  expect(cloudFront.take()).toEqual([{ id: "A", paths: ["/a/*"] }]);
});

test("takes a distribution's error page for the fallback", async () => {
  const page =
    "<CustomErrorResponse><ErrorCode>403</ErrorCode><ResponsePagePath>/index.html</ResponsePagePath></CustomErrorResponse>";
  const distribution = [HOST, "/app", `<CustomErrorResponses><Items>${page}</Items></CustomErrorResponses>`];
  const { site } = await setUp({ "index.html": "", "b.html": "" }, { A: distribution }, { prefix: "app" });
  expect((await site.ok("-o", "project.fallback=index.html", "deploy")).stderr).toBe("");
  expect((await site.ok("-o", "project.fallback=b.html", "deploy")).stderr).toContain(
    "The fallback is not known to work",
  );
});

test("whichever request fails, or is the last before a kill, the live page is whole and a rerun finishes", async () => {
  const version = (n) => ({ "index.html": `<img src=__BUILD__/a.jpg><img src=${n}.jpg>`, [`${n}.jpg`]: `${n}` });
  const options = { concurrency: 1 };
  const { s3, cloudFront, site } = await setUp({ ...version(1), "__BUILD__/a.jpg": "a" }, { A: [HOST] }, options);
  const first = await Promise.all((await s3.allKeys()).map(async (key) => [key, await s3.get(key)]));
  const goBack = async () => {
    for (const key of await s3.allKeys()) await s3.remove(key);
    // The record sorts first, and has to be the youngest.
    for (const [key, { body, headers }] of first.toReversed()) {
      await s3.put(key, body, { "content-type": headers["content-type"], "cache-control": headers["cache-control"] });
    }
  };
  site.remove("1.jpg");
  site.write(version(2));

  let [count, fault] = [0, 0];
  /** Gives true if it sent a signal, in which case S3 never answers. */
  let stop = () => false;
  const silence = new Promise<never>(() => {});
  cloudFront.refuses = () => ++count === fault && (stop(), [400, "Broken"]);
  // The lock and the ACL have tests of their own. A refused copy or batch would be made up for by other requests.
  const isCounted = ({ verb, url }) => verb !== "get-acl" && !url.includes("lock.json");
  s3.intercept = (request) =>
    !isCounted(request) || ++count !== fault ? undefined : stop() ? silence : refusal(409, "OperationAborted");
  await goBack();
  await site.ok("-y", "deploy");
  const [total, calm, purged] = [count, await s3.snapshot(), cloudFront.take()[0]];
  expect([total, purged.paths]).toEqual([12, ["/", "/1.jpg", "/index.html"]]);

  const kills = [
    [8, "SIGKILL"],
    [9, "SIGINT"],
    [11, "SIGKILL"],
  ] as const;
  for (const [at, signal] of [...Array.from({ length: total }, (_, n) => [n + 1] as const), ...kills]) {
    await goBack();
    [count, fault] = [0, at];
    const run = site.start("-y", "deploy");
    stop = () => signal !== undefined && run.child.kill(signal);
    await run.done;
    expect(run.code, `request ${at}\n${run.output}`).toBe(signal === "SIGKILL" ? null : signal ? 130 : 1);
    const named = [...(await s3.text("index.html"))!.matchAll(/src="?([^">]+)/g)].map(([, key]) => key);
    expect(await s3.keys()).toEqual(expect.arrayContaining(named));

    fault = 0;
    // Before the sixth request nothing is written, and a rerun is the undisturbed deploy.
    if (at < 6) continue;
    await site.ok("-y", "deploy");
    expect([await s3.snapshot(), cloudFront.take().at(-1)], `request ${at}`).toEqual([calm, purged]);
  }
});
