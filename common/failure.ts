/** "io": an input or output cannot be used. "usage": the request is wrong. "no-signal": nothing was received. */
export type FailureKind = "io" | "usage" | "no-signal";

/** A failure that the user can act on. Its message names the cause and, where there is one, the remedy. */
export class SettopError extends Error {
  override readonly name = "SettopError";

  constructor(
    readonly kind: FailureKind,
    message: string,
    /** More for whoever asks, such as what each standard's search found. */
    readonly details: string[] = [],
  ) {
    super(message);
  }
}
