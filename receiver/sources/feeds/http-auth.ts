// Basic (RFC 7617) and Digest (RFC 7616) authentication, for HTTP and RTSP. Tvheadend asks for Digest.
import { createHash, randomBytes } from "node:crypto";
import { unescape } from "node:querystring";

const HASHES: Partial<Record<string, string>> = {
  MD5: "md5",
  "SHA-256": "sha256",
  "SHA-512-256": "sha512-256",
};

export interface Credentials {
  user: string;
  password: string;
}

export function credentialsOf({ username, password }: URL): Credentials | undefined {
  return username || password ? { user: unescape(username), password: unescape(password) } : undefined;
}

/** The parameters of each Digest challenge in a WWW-Authenticate header. */
function digestChallenges(header: string): Partial<Record<string, string>>[] {
  const challenges: Record<string, string>[] = [];
  let current: Record<string, string> = {};
  for (const [, word, value] of header.matchAll(/([\w-]+)(?:\s*=\s*("(?:[^"\\]|\\.)*"|[^\s,]*))?/g)) {
    const isScheme = (value as string | undefined) === undefined;
    if (isScheme) current = {};
    else current[word.toLowerCase()] = value.replace(/^"(.*)"$/, "$1").replace(/\\(.)/g, "$1");
    if (isScheme && word.toLowerCase() === "digest") challenges.push(current);
  }
  return challenges;
}

/** A header's bytes are Latin-1 to Node, so that is how UTF-8 gets into one. */
const asBytes = (text: string): string => Buffer.from(text).toString("latin1");
const quoted = (text: string): string => `"${text.replace(/["\\]/g, "\\$&")}"`;

/** The Authorization header that answers a WWW-Authenticate header. Undefined if none of its schemes is known. */
export function authorization(
  header: string,
  credentials: Credentials,
  request: { method: string; uri: string },
  clientNonce = randomBytes(12).toString("hex"),
): string | undefined {
  const [user, password] = [credentials.user, credentials.password].map(asBytes);
  for (const { realm = "", nonce = "", opaque, qop, algorithm = "MD5" } of digestChallenges(header)) {
    const hashName = HASHES[algorithm.toUpperCase()];
    if (hashName === undefined || !/(^|,)\s*auth\s*(,|$)/.test(qop ?? "auth")) continue;
    const hash = (...parts: string[]): string =>
      createHash(hashName).update(parts.join(":"), "latin1").digest("hex");
    const count = qop === undefined ? [] : ["00000001", clientNonce, "auth"];
    const response = hash(hash(user, realm, password), nonce, ...count, hash(request.method, request.uri));
    const fields = Object.entries({ username: user, realm, nonce, uri: request.uri, response, opaque });
    return `Digest ${[
      ...fields.flatMap(([key, value]) => (value === undefined ? [] : `${key}=${quoted(value)}`)),
      `algorithm=${algorithm}`,
      ...(qop === undefined ? [] : [`qop=auth, nc=${count[0]}, cnonce="${clientNonce}"`]),
    ].join(", ")}`;
  }
  return /(^|,)\s*basic\b/i.test(header)
    ? `Basic ${Buffer.from(`${user}:${password}`, "latin1").toString("base64")}`
    : undefined;
}
