import { type IncomingMessage, request as httpRequest } from "node:http";
import { request as httpsRequest } from "node:https";
import { SettopError } from "../../../common/failure.js";
import { errorCode } from "../../../common/system-error.js";
import { withPrefix } from "../../../common/units.js";
import { authorization, credentialsOf } from "./http-auth.js";

const MAX_REDIRECTS = 5;
const REDIRECTS = [301, 302, 303, 307, 308];

const REMEDIES: Partial<Record<number, string>> = {
  401: "Check the user and the password, which go before the host: USER:PASSWORD@HOST",
  403: "Check the user, the password and what they may do",
  404: "Check the path and the channel",
  503: "Its tuners may all be in use, or have no signal",
};

/** For HTTP and RTSP, which share their codes. */
export function refusal(status: number, ...words: (string | undefined)[]): SettopError {
  const answer = [status, ...words].filter(Boolean).join(" ");
  return new SettopError("io", [`it answered ${answer}`, REMEDIES[status]].filter(Boolean).join(". "));
}

export interface HttpResponse {
  /** Where it came from, after any redirects. */
  url: URL;
  message: IncomingMessage;
}

/** Resolves a link. The user and the password go along only to the same server. */
export function linked(link: string, base: URL): URL {
  const url = URL.canParse(link, base.href) ? new URL(link, base) : undefined;
  if (!url || !/^https?:$/.test(url.protocol))
    throw new SettopError("io", "it points to an address that is not HTTP");
  const isUpgrade = url.hostname === base.hostname && url.protocol === "https:" && !url.port && !base.port;
  if ((url.origin === base.origin || isUpgrade) && !url.username)
    [url.username, url.password] = [base.username, base.password];
  return url;
}

function send(url: URL, signal: AbortSignal, credentials?: string): Promise<IncomingMessage> {
  const bare = new URL(url);
  bare.username = bare.password = "";
  const headers = {
    "user-agent": "settop",
    accept: "*/*",
    ...(credentials && { authorization: credentials }),
  };
  const request = url.protocol === "https:" ? httpsRequest : httpRequest;
  return new Promise((resolve, reject) => {
    const sent = request(bare, { signal, headers }, resolve);
    sent.on("error", (error) => {
      // A server may close an idle connection just as it is used again.
      if (sent.reusedSocket && errorCode(error) === "ECONNRESET") resolve(send(url, signal, credentials));
      else reject(error);
    });
    sent.on("close", () => reject(new SettopError("io", "the connection was cut")));
    sent.end();
  });
}

/** The password is sent only when it is asked for, so a server that takes Digest never gets it in the clear. */
async function sendAuthorised(url: URL, signal: AbortSignal): Promise<IncomingMessage> {
  const message = await send(url, signal);
  const credentials = credentialsOf(url);
  const challenge = message.statusCode === 401 ? message.headers["www-authenticate"] : undefined;
  const answer =
    challenge &&
    credentials &&
    authorization(challenge, credentials, { method: "GET", uri: url.pathname + url.search });
  if (!answer) return message;
  message.destroy();
  return send(url, signal, answer);
}

export async function httpGet(first: URL, signal: AbortSignal): Promise<HttpResponse> {
  let url = first;
  for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
    const message = await sendAuthorised(url, signal);
    const { statusCode = 0, statusMessage, headers } = message;
    if (statusCode === 200) return { url, message };
    message.destroy();
    if (!REDIRECTS.includes(statusCode) || headers.location === undefined)
      throw refusal(
        statusCode,
        statusMessage,
        headers["x-hdhomerun-error"] && `(${String(headers["x-hdhomerun-error"])})`,
      );
    url = linked(headers.location, url);
  }
  throw new SettopError("io", `it redirects more than ${MAX_REDIRECTS} times`);
}

/** `what` names the document in the error. */
export async function readWhole(
  blocks: AsyncIterable<Uint8Array>,
  maxBytes: number,
  what: string,
): Promise<Buffer> {
  const parts = [];
  let bytes = 0;
  for await (const block of blocks) {
    bytes += block.length;
    if (bytes > maxBytes) throw new SettopError("io", `${what} is longer than ${withPrefix(maxBytes, "B")}`);
    parts.push(block);
  }
  return Buffer.concat(parts);
}
