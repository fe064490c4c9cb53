const MAX_REPLY_BYTES = 200_000_000;

/** Whatever goes wrong, the error's message is fit to show, and holds no password. */
export async function fetchJson(address: URL, timeout: number, interrupt: AbortSignal): Promise<unknown> {
  const deadline = AbortSignal.timeout(timeout);
  let text: string;
  try {
    text = await fetchText(address, AbortSignal.any([interrupt, deadline]));
  } catch (error) {
    const { message, cause } = error as Error & { cause?: NodeJS.ErrnoException };
    const reason = cause ? `the request failed (${cause.code ?? cause.message})` : message;
    throw new Error(deadline.aborted ? `there was no reply within ${timeout} ms` : reason, { cause: error });
  }
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new Error(`the reply is no JSON: ${JSON.stringify(text.trim().slice(0, 60))}`, { cause: error });
  }
}

async function fetchText(address: URL, signal: AbortSignal): Promise<string> {
  const headers = new Headers({ accept: "application/json, */*" });
  const url = new URL(address);
  // fetch refuses a URL that holds credentials.
  if (url.username || url.password) {
    const credentials = `${decodeURIComponent(url.username)}:${decodeURIComponent(url.password)}`;
    headers.set("authorization", `Basic ${Buffer.from(credentials).toString("base64")}`);
    url.username = url.password = "";
  }

  const response = await fetch(url, { headers, signal });
  if (!response.ok) {
    await response.body?.cancel();
    throw new Error(`the server answered ${response.status} ${response.statusText}`.trim());
  }
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of response.body ?? []) {
    size += chunk.length;
    if (size > MAX_REPLY_BYTES) throw new Error("the reply is larger than the limit of 200 MB");
    chunks.push(chunk);
  }
  return new TextDecoder().decode(Buffer.concat(chunks));
}
