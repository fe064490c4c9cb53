// A stand-in for CloudFront's API on loopback: it lists distributions, two to a page, and takes invalidations.
import { listen } from "./loopback.ts";

/** @param distributions By id: the origin's host, its path if it has one, and more of its summary. */
export async function startCloudFront(distributions: Record<string, [host: string, path?: string, xml?: string]>) {
  const cloudFront = {
    url: "",
    requests: [] as string[],
    invalidations: [] as { id: string; paths: string[] }[],
    /** Gives the status and the code of an error to answer with. */
    refuses: (_verb: "list" | "invalidate", _body: string): [status: number, code: string] | false | void => {},
    take: () => cloudFront.invalidations.splice(0),
  };
  const server = await listen(async (request, response) => {
    const body = Buffer.concat(await request.toArray()).toString();
    const url = new URL(request.url!, "http://cloudfront");
    const id = /distribution\/(\w+)\/invalidation$/.exec(url.pathname)?.[1];
    const verb = id ? "invalidate" : "list";
    const answer = (status, xml) => response.writeHead(status, { "content-type": "text/xml" }).end(xml);
    cloudFront.requests.push(verb);

    const [status, code] =
      cloudFront.refuses(verb, body) || (id && !distributions[id] ? [404, "NoSuchDistribution"] : []);
    if (status) return answer(status, `<ErrorResponse><Error><Code>${code}</Code></Error></ErrorResponse>`);
    if (id) {
      cloudFront.invalidations.push({ id, paths: [...body.matchAll(/<Path>(.*?)<\/Path>/g)].map(([, path]) => path) });
      return answer(201, "<Invalidation><Id>I1</Id><Status>InProgress</Status></Invalidation>");
    }
    const start = Number(url.searchParams.get("Marker") ?? 0);
    const all = Object.entries(distributions);
    const items = all.slice(start, start + 2).map(([name, [host, path = "", xml = ""]]) => {
      const origin = `<Origin><DomainName>${host}</DomainName><OriginPath>${path}</OriginPath></Origin>`;
      return `<DistributionSummary><Id>${name}</Id>${xml}<Origins><Items>${origin}</Items></Origins></DistributionSummary>`;
    });
    const more = `<IsTruncated>${start + 2 < all.length}</IsTruncated><NextMarker>${start + 2}</NextMarker>`;
    answer(200, `<DistributionList>${more}<Items>${items.join("")}</Items></DistributionList>`);
  });
  cloudFront.url = server.url;
  return cloudFront;
}
