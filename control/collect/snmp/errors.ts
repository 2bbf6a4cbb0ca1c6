// net-snmp's errors in our own words. Its messages are never passed on, since some quote the community.
import * as snmp from "net-snmp";
import { errorCode } from "../../../common/system-error.js";
import { type Cause, CollectFailure } from "../failure.js";

/** Error-status values (RFC 3416 clause 3). */
export const TOO_BIG = 1;
export const GENERAL_ERROR = 5;

const NO_ACCESS: [Cause, string] = ["refused", "It refuses this to the community or user"];
const NO_OBJECT: [Cause, string] = ["unsupported", "It lacks the object"];
const BUSY: [Cause, string] = ["busy", "It is busy, asleep or on its battery"];
const STATUSES = new Map<number, [string, [Cause, string]]>([
  [TOO_BIG, ["tooBig", ["nonsense", "It cannot fit its answer in a message"]]],
  [2, ["noSuchName", NO_OBJECT]],
  [4, ["readOnly", NO_ACCESS]],
  [GENERAL_ERROR, ["genErr", ["nonsense", "It answers with an error"]]],
  [6, ["noAccess", NO_ACCESS]],
  [10, ["wrongValue", ["refused", "It refuses a value"]]],
  [11, ["noCreation", NO_OBJECT]],
  [12, ["inconsistentValue", BUSY]],
  [13, ["resourceUnavailable", BUSY]],
  [16, ["authorizationError", NO_ACCESS]],
  [17, ["notWritable", NO_ACCESS]],
]);
/** What an agent reports under RFC 3414, by how net-snmp's message begins. */
const SECURITY_FAILURES = Object.entries({
  "Unknown User": "It does not know the SNMPv3 user.",
  "Unsupported Security": "It refuses the user's security level.",
  "Wrong Digest": "It refuses the authentication password or protocol.",
  Decryption: "It refuses the privacy password or protocol.",
});

export function nonsense(): CollectFailure {
  return new CollectFailure("nonsense", "Its answer is not valid SNMP.");
}

function statusFailure(status: number): CollectFailure {
  const [name, [cause, text]] = STATUSES.get(status) ?? [`error ${status}`, ["refused", "It refuses"]];
  return new CollectFailure(cause, `${text} (${name}).`, status);
}

export function unreachable(error: unknown): CollectFailure {
  return new CollectFailure("silent", `It cannot be reached (${errorCode(error) ?? "no route"}).`);
}

export function failureOf(error: Error): CollectFailure {
  const { name, message, status, code } = error as Error & { status?: number; code?: unknown };
  if (name === "RequestFailedError") return statusFailure(status ?? GENERAL_ERROR);
  if (typeof code === "string") return unreachable(error);
  if (code !== snmp.ResponseInvalidCode.EAuthFailure && code !== snmp.ResponseInvalidCode.ECouldNotDecrypt)
    return nonsense();
  const text = SECURITY_FAILURES.find(([start]) => message.startsWith(start))?.[1];
  return new CollectFailure("refused", text ?? "Its answer fails SNMPv3's checks.");
}
