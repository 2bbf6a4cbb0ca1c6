// SNMP's credentials, for the collector and for traps.
import { z } from "zod";
import { choice } from "../../common/options/option-types.js";
import { text } from "./text.js";

function textOf(min: number, max: number): z.ZodOptional<z.ZodType<string>> {
  const error = `must be ${min} to ${max} characters`;
  return text(z.string().min(min, { error }).max(max, { error })).optional();
}

export const snmpUserSchema = z.strictObject({
  community: textOf(1, 200),
  user: textOf(1, 32),
  auth: choice(["md5", "sha", "sha224", "sha256", "sha384", "sha512"]).default("sha256"),
  // RFC 3414 clause 11.2 sets the shortest password.
  authPassword: textOf(8, 200),
  privacy: choice(["aes", "aes256", "aes256c"]).default("aes"),
  privacyPassword: textOf(8, 200),
});

export type SnmpUser = z.output<typeof snmpUserSchema>;

export function checkSnmpUser(
  given: SnmpUser & { engineId?: string; writeCommunity?: string },
  context: z.RefinementCtx,
): void {
  const refuse = (message: string, ...path: string[]): void =>
    context.addIssue({ code: "custom", message, path });
  if ((given.community === undefined) === (given.user === undefined))
    refuse("needs either a community, for SNMPv2c, or a user, for SNMPv3");
  for (const key of ["authPassword", "privacyPassword", "engineId"] as const)
    if (given[key] !== undefined && given.user === undefined) refuse("needs a user beside it", key);
  if (given.privacyPassword !== undefined && given.authPassword === undefined)
    refuse("needs an authPassword beside it", "privacyPassword");
  if (given.writeCommunity !== undefined && given.community === undefined)
    refuse("needs a community beside it", "writeCommunity");
}

export const credentialsSchema = snmpUserSchema
  .extend({ writeCommunity: textOf(1, 200) })
  .superRefine(checkSnmpUser);

export type Credentials = z.output<typeof credentialsSchema>;
