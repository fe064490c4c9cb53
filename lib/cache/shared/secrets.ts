import type { JobRecord } from "../job-record.ts";
import type { Store } from "../store.ts";
import { inputsOf, sharedBlobsOf } from "./packing.ts";

const SECRET_NAME = /SECRET|TOKEN|PASSW|CREDENTIAL|PRIVATE|(^|_)(PASS|(API)?KEY|AUTH|DSN)(_|$)/i;
/** These choose a mode, as engines ask in every job, or say where things are. None is a secret. */
const PUBLIC_NAME = /^(CI|(NODE|BABEL)_ENV|BROWSERSLIST\w*|HOME|USERPROFILE|PATH|PWD|TMPDIR|LANG|TZ)$/;
/** Shorter values turn up in any text by chance. */
const MIN_LENGTH = { usual: 8, usedAndSecret: 4 };

/**
 * The records that may leave this machine: those whose job neither asked for an environment variable (its trace would
 * hold a hash of the value), nor took or made text with the value of one that the config uses or that sounds secret.
 */
export function withoutSecrets(records: readonly JobRecord[], store: Store, used: Iterable<string>): JobRecord[] {
  const inUse = new Set(used);
  const values = Object.entries(process.env).flatMap(([name, value = ""]) => {
    const [isUsed, soundsSecret] = [inUse.has(name) && !PUBLIC_NAME.test(name), SECRET_NAME.test(name)];
    const minLength = isUsed && soundsSecret ? MIN_LENGTH.usedAndSecret : MIN_LENGTH.usual;
    return (isUsed || soundsSecret) && value.length >= minLength ? value : [];
  });
  const spellings = [...new Set(values.flatMap((value) => [value, JSON.stringify(value).slice(1, -1)]))];
  const hasSecret = (content: Buffer | string): boolean => spellings.some((spelling) => content.includes(spelling));

  const checked = new Map<string, boolean>();
  const blobHasSecret = (hash: string): boolean => {
    if (!checked.has(hash)) checked.set(hash, store.has(hash) && hasSecret(store.read(hash)));
    return checked.get(hash)!;
  };
  const readsVariable = (record: JobRecord): boolean =>
    store.factsOf(record).some(([kind, name, hash]) => kind === "env" && hash && !PUBLIC_NAME.test(name));
  const blobsOf = (record: JobRecord): string[] => [...sharedBlobsOf(record, store), ...inputsOf(record, store)];

  return records.filter(
    (record) =>
      !readsVariable(record) &&
      (spellings.length === 0 || !(hasSecret(JSON.stringify(record)) || blobsOf(record).some(blobHasSecret))),
  );
}
