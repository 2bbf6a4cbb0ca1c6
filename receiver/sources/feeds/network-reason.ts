import { getSystemErrorMap } from "node:util";

const UNTRUSTED = "To trust it, name its certificate's file in the environment variable NODE_EXTRA_CA_CERTS";

const REASONS: [RegExp, (message: string) => string][] = [
  [/^(ENOTFOUND|EAI_AGAIN)$/, () => "its host name was not found"],
  [/^ECONNRESET$/, () => "the connection was cut"],
  [/^HPE_/, () => "its answer is not HTTP"],
  [/^(EPROTO|ERR_SSL_.*)$/, () => "no secure connection could be made. Check that the port serves HTTPS"],
  [
    /SELF_SIGNED|UNABLE_TO_(VERIFY|GET_ISSUER)/,
    (message) => `its certificate is not trusted (${message}). ${UNTRUSTED}`,
  ],
];

/** Says what a socket's error means. Node fails with a list if a name has several addresses. */
export function networkReason(error: unknown): string {
  const first: unknown = error instanceof AggregateError ? error.errors[0] : error;
  const { code = "", errno = 0, message } = first as NodeJS.ErrnoException;
  return (
    REASONS.find(([pattern]) => pattern.test(code))?.[1](message) ??
    getSystemErrorMap().get(errno)?.[1] ??
    message
  );
}
