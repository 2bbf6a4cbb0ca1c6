// A community, a password or an input's address may be given as { env: NAME } or { file: PATH }, which keeps it out of the config.
import { resolve } from "node:path";
import { z } from "zod";
import { SettopError } from "../../common/failure.js";
import { decodeText } from "../../common/text.js";
import { openFile, readAt } from "../../receiver/sources/bytes.js";
import type { KeyPath } from "./document.js";
import type { Problem } from "./issues.js";

const SECRET_KEYS = ["community", "writeCommunity", "authPassword", "privacyPassword", "input"];
/** Deeper than any config, so that aliases that lead in a circle end. */
const MAX_DEPTH = 5;
const MAX_BYTES = 1000;

const sourceSchema = z.union([z.strictObject({ env: z.string() }), z.strictObject({ file: z.string() })]);

/** The secret, or what is wrong with its source. */
async function readSecret(given: object, folder: string): Promise<string | { text: string }> {
  const source = sourceSchema.safeParse(given).data;
  if (!source) return { text: "must be text, { env: NAME } or { file: PATH }" };
  if ("env" in source) return process.env[source.env] ?? { text: `names ${source.env}, which is not set` };
  try {
    const bytes = await readAt(await openFile(resolve(folder, source.file)), 0, MAX_BYTES);
    return decodeText(bytes).replace(/[\r\n]+$/, "");
  } catch (error) {
    if (!(error instanceof SettopError)) throw error;
    return { text: `names a file that is of no use. ${error.message}` };
  }
}

/** Replaces each secret's source with the secret itself. Relative paths are resolved against `folder`. */
export async function resolveSecrets(value: unknown, folder: string, path: KeyPath = []): Promise<Problem[]> {
  if (typeof value !== "object" || value === null || path.length > MAX_DEPTH) return [];
  const problems: Problem[] = [];
  for (const [key, child] of Object.entries(value) as [string, unknown][]) {
    const childPath = [...path, Array.isArray(value) ? Number(key) : key];
    if (SECRET_KEYS.includes(key) && typeof child === "object" && child !== null) {
      const secret = await readSecret(child, folder);
      if (typeof secret === "string") Object.assign(value, { [key]: secret });
      else problems.push({ path: childPath, ...secret });
    } else problems.push(...(await resolveSecrets(child, folder, childPath)));
  }
  return problems;
}
