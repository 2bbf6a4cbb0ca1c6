// Keeps passwords and tokens out of messages, logs and reports.
import { isIPv4 } from "node:net";
import { unescape } from "node:querystring";

const HIDDEN = "***";
/** A query's value is shown only if its key is known to be harmless, since a token may be called anything. */
// prettier-ignore
const PLAIN_KEYS = new Set([
  "freq", "pol", "msys", "mtype", "sr", "fec", "ro", "plts", "src", "fe", "bw", "plp", "pids", "tmode", "gi", "transport",
  "mode", "latency", "pbkeylen", "buffer", "profile", "aes-type", "duration", "decode", "interface", "ttl", "source", "sources",
]);
/** All up to the last @ is hidden, as a password may hold a / or an @ that was not escaped. */
const USER = /(?<=^[a-z][\w+.-]*:\/\/)[^]+(?=@)/i;
/** The paths of many IPTV servers hold an account: /live/USER/PASSWORD/123.ts, or the same without "live". */
const ACCOUNT_PATH =
  /(?<=:\/\/[^/]*\/(?:live\/|movie\/|series\/)?)(?!stream\/|api\/|play\/|live\/)[^/?]+\/[^/?]+(?=\/\d+(?:\.\w+)?(?:\?|$))/;
const QUERY_PART = /(?<=[?&#])(?:([^=&#?]*)=)?([^&]+)/g;
/** A shorter secret would be found all over a message by chance. */
const MIN_SECRET_LENGTH = 4;

export const isUrl = (text: string): boolean => /^[a-z][\w+.-]+:\/\//i.test(text);

function hide(address: string, onSecret: (secret: string) => void): string {
  const hidden = (secret: string): string => {
    onSecret(secret);
    return HIDDEN;
  };
  const withoutUser = address.replace(USER, (user) => {
    // An @ in a query is part of a value, and what follows it there must stay hidden.
    const isInQuery = /^[^:@]*(:\d*)?(\/[^?]*)?\?[^]*=/.test(user);
    return isInQuery || isIPv4(user) ? user : hidden(user);
  });
  return withoutUser
    .replace(ACCOUNT_PATH, hidden)
    .replace(QUERY_PART, (part, key: string | undefined, value: string) => {
      if (key === undefined) return hidden(value);
      return PLAIN_KEYS.has(key.toLowerCase()) ? part : `${key}=${hidden(value)}`;
    });
}

/** The address as it may be shown. A file's name stays as it is. */
export function shownAddress(address: string): string {
  return isUrl(address) ? hide(address, () => undefined) : address;
}

/** Takes the secrets of `address`, and of any other address, out of what a server or a program has said. */
export function withoutSecrets(text: string, address: string): string {
  const secrets: string[] = [];
  hide(address, (secret) => secrets.push(secret, secret.slice(secret.search(/[:/]/) + 1)));
  return [...secrets, ...secrets.map((secret) => unescape(secret))]
    .filter((secret) => secret.length >= MIN_SECRET_LENGTH)
    .sort((a, b) => b.length - a.length)
    .reduce((shown, secret) => shown.replaceAll(secret, HIDDEN), text)
    .replace(/\b[a-z]+:\/\/[^\s'"]*[^\s'".,:]/gi, shownAddress);
}
