import type { FastifyError } from "fastify";
import { z } from "zod";
import { SettopError } from "../../common/failure.js";
import { withKeys } from "../../common/options/parse-options.js";
import { keyName } from "../config/document.js";
import { problemsOf } from "../config/issues.js";
import { Refusal, REFUSAL_STATUS } from "../probe/refusal.js";

export const errorSchema = z.object({
  error: z.string().describe("the cause and the remedy, in a sentence"),
});

/** Validates one part of a request, with the same error messages as the config file. */
export function validator(
  schema: z.ZodType,
  part = "request",
): (data: unknown) => { value: unknown } | { error: Error } {
  return (data) => {
    const result = schema.safeParse(data ?? {});
    if (result.success) return { value: result.data };
    const [{ path, text }] = problemsOf(result.error.issues);
    return { error: new Refusal("wrong", `${keyName(path) || `The ${part}`} ${text}.`) };
  };
}

/** Returns undefined for an unexpected error, whose message must go only to the log. */
export function errorResponseOf(
  error: Error,
  bodyLimit: number,
): { status: number; error: string } | undefined {
  const { statusCode: status = 500, code } = error as FastifyError;
  if (error instanceof Refusal) return { status: REFUSAL_STATUS[error.kind], error: error.message };
  if (error instanceof SettopError)
    return { status: error.kind === "usage" ? 400 : 503, error: withKeys(error.message) };
  if (code === "FST_ERR_CTP_BODY_TOO_LARGE")
    return { status, error: `The body may have up to ${bodyLimit} bytes.` };
  if (code === "FST_ERR_CTP_INVALID_MEDIA_TYPE")
    return { status, error: "Send JSON, with Content-Type: application/json." };
  return status < 500 ? { status, error: error.message } : undefined;
}
