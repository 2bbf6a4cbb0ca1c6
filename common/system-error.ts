import { getSystemErrorMap } from "node:util";
import { SettopError } from "./failure.js";
import { withoutTypedSecrets } from "./typed-secrets.js";

const PLAIN_REASONS: Record<string, string | undefined> = {
  ENOSPC: "the disk is full",
  EISDIR: "it is a folder",
};

export function errorCode(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}

/** Turns a system error into one for the user, such as "Cannot read a.cu8: permission denied." */
export function systemFailure(action: string, error: unknown): SettopError {
  if (error instanceof SettopError) return error;
  const { code = "", errno = 0, message } = error as NodeJS.ErrnoException;
  const reason = PLAIN_REASONS[code] ?? getSystemErrorMap().get(errno)?.[1] ?? message;
  return new SettopError("io", `Cannot ${withoutTypedSecrets(action)}: ${reason}.`);
}
