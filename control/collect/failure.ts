import { z } from "zod";
import { SettopError } from "../../common/failure.js";

/** Why a modem gave less than was asked, and how a summary says it after a count of modems. */
export const CAUSES = {
  offline: "offline, by the CMTS's list",
  "out-of-range": "outside the ranges, and not asked",
  silent: "silent, as when offline or asked with wrong credentials",
  slow: "too slow, or fell silent",
  refused: "refused",
  unsupported: "without a table or a test",
  nonsense: "answered nonsense",
  busy: "still busy with another test",
  "test-failed": "failed a test",
  "no-file": "sent no file",
  "not-restored": "left with a setting that could not be put back",
  interrupted: "not finished, as the collection was stopped",
};

export type Cause = keyof typeof CAUSES;

export const causeSchema = z.enum(Object.keys(CAUSES) as Cause[]);
export const problemSchema = z.object({ cause: causeSchema, text: z.string() });
export type Problem = z.infer<typeof problemSchema>;

/** A failure that costs one agent, or one of its tests. Its message is a sentence, and never holds a secret. */
export class CollectFailure extends Error {
  constructor(
    override readonly cause: Cause,
    message: string,
    /** The error-status of the agent's answer (RFC 3416 clause 3), if it gave one. */
    readonly status?: number,
  ) {
    super(message);
  }
}

export function interruption(): CollectFailure {
  return new CollectFailure("interrupted", "The collection was stopped.");
}

/** Whether the agent gave no answer, so that further requests would only wait too. */
export function isSilence(error: unknown): boolean {
  return error instanceof CollectFailure && (error.cause === "silent" || error.cause === "slow");
}

/** Any other error is not the agent's doing, and is thrown on. */
export function problemOf(error: unknown, subject?: string): Problem {
  if (!(error instanceof CollectFailure)) throw error;
  return { cause: error.cause, text: subject === undefined ? error.message : `${subject}: ${error.message}` };
}

/** For a failure that is the probe's own. An unexpected error's message goes only to the log. */
export function ownFailureText(error: unknown): string {
  return error instanceof SettopError ? error.message : "The probe failed. Its log says why.";
}
