import { defineProcessor, list } from "../../lib/processor.ts";
import { lazy } from "../kit/lazy.ts";

const credentials = lazy(() => import("./credentials.ts"));
const git = lazy(() => import("./git-ignored.ts"));

const NAMES: [name: RegExp, kind: string][] = [
  [/\.env$|(^|\/)\.env\.(?!(example|sample|template)$)[^/]+$/i, "an environment file"],
  [/(^|\/)id_(rsa|dsa|ecdsa|ed25519)([_-][^./]*)?(\.(bak|old))?$|\.ppk$/i, "an SSH key"],
  [/\.tfstate(\.\d+)?(\.backup)?$/i, "Terraform state"],
  [/\.(p12|pfx|jks|keystore)$/i, "a key store"],
  [/(^|\/)(\.aws\/credentials|\.git-credentials|\.netrc)$/i, "a list of passwords"],
];
const MEDIA = /\.(png|jpe?g|gif|webp|avif|ico|woff2?|[ot]tf|eot|mp[34]|m4a|og[gv]|wav|web[ma]|mov|glb|zip|gz|br)$/i;

const kindByName = (path: string): string | undefined => NAMES.find(([name]) => name.test(path))?.[1];

/** Withholds credentials, and points out published sources that Git ignores. */
export default defineProcessor({
  options: {
    allowIgnored: list([], "Patterns of the sources that are meant to be published although Git ignores them"),
  },
  stages: () => [
    {
      takesPublic: true,
      takes: (path) => kindByName(path) !== undefined,
      each: async (file, context) => (await credentials()).withholdByName(file, kindByName(file.path)!, context),
    },
    {
      takesPublic: true,
      takes: (path) => !MEDIA.test(path),
      // A few files to a job: a record for each would slow every build, and one job for all would search them all.
      groupBy: (path) => path.slice(0, path.lastIndexOf("/") + 2),
      async all(files, context) {
        const { withholdByContent } = await credentials();
        return files.flatMap((file) => withholdByContent(file, context) ?? []);
      },
    },
    { takesPublic: true, prepare: async (context) => (await git()).warnOfIgnoredSources(context) },
  ],
});
