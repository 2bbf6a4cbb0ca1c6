// The flags of `settop collect`, with the environment and the files that they name.
import { z } from "zod";
import { SettopError } from "../../common/failure.js";
import { listOf } from "../../common/options/option-types.js";
import { flagOf, parseOptions } from "../../common/options/parse-options.js";
import { decodeText } from "../../common/text.js";
import { openFile, readAt } from "../../receiver/sources/bytes.js";
import type { BatchRequest } from "../collect/batch.js";
import {
  type Endpoint,
  ENDPOINT_ERROR,
  endpointText,
  parseEndpoint,
  rangeSchema,
} from "../collect/endpoints.js";
import { pollOptions, TEST_NAMES, testOptions, testsSchema, tftpOptions } from "../collect/settings.js";
import { type Credentials, credentialsSchema } from "../config/snmp.js";

const MAX_LIST_BYTES = 4 << 20;

const word = (description: string): z.ZodOptional<z.ZodString> => z.string().optional().describe(description);

export const agentOptions = z.object({
  list: word("a file of further agents, one a line"),
  ranges: listOf(rangeSchema)
    .optional()
    .describe("poll only a CMTS's modems in these networks, such as 10.1.0.0/16"),
});

/** These are checked by credentialsSchema, whose messages quote no value. */
export const credentialOptions = z.object({
  community: word("the SNMPv2c community (default: $SETTOP_COMMUNITY)"),
  writeCommunity: word("the community for tests, if it differs (default: $SETTOP_WRITE_COMMUNITY)"),
  modemCommunity: word("the community of a CMTS's modems, if it differs (default: $SETTOP_MODEM_COMMUNITY)"),
  user: word("the SNMPv3 user"),
  auth: word('md5, sha, sha224, sha256, sha384 or sha512 (default: "sha256")'),
  authPassword: word("signs SNMPv3 messages (default: $SETTOP_AUTH_PASSWORD)"),
  privacy: word('aes, aes256, or Cisco\'s aes256c (default: "aes")'),
  privacyPassword: word("also encrypts them (default: $SETTOP_PRIVACY_PASSWORD)"),
  credentials: word("a YAML or JSON file of credentials, with keys such as community and authPassword"),
});

export const triggerOptions = z.object({
  tests: testsSchema.optional().describe(`all, or some of ${TEST_NAMES.join(", ")}`),
  ...testOptions.shape,
  ...tftpOptions.shape,
});

async function readList(path: string): Promise<Endpoint[]> {
  const bytes = await readAt(await openFile(path), 0, MAX_LIST_BYTES + 1);
  if (bytes.length > MAX_LIST_BYTES)
    throw new SettopError("usage", `${path} is over 4 MB, so it is no list of modems.`);
  return decodeText(bytes)
    .split(/\r\n?|\n/)
    .flatMap((line, i) => {
      // The line is not quoted in the error, as the wrong file may hold secrets.
      const [first] = line
        .replace(/#.*|"/g, "")
        .trim()
        .split(/[\s,;]/);
      const endpoint = first === "" ? [] : parseEndpoint(first);
      if (!endpoint) throw new SettopError("usage", `${path}, line ${i + 1} ${ENDPOINT_ERROR}.`);
      return endpoint;
    });
}

async function agentsOf(words: string[], list: string | undefined): Promise<Endpoint[]> {
  const named = words.map((text) => {
    const endpoint = parseEndpoint(text);
    if (!endpoint) throw new SettopError("usage", `"${text}" ${ENDPOINT_ERROR}.`);
    return endpoint;
  });
  const all = [...named, ...(list === undefined ? [] : await readList(list))];
  if (all.length === 0)
    throw new SettopError("usage", "Name a modem or a CMTS, or give a --list that has some.");
  return [...new Map(all.map((each) => [endpointText(each), each])).values()];
}

async function readCredentialFile(path: string): Promise<Record<string, unknown>> {
  const { readDocument } = await import("../config/read.js");
  const keyed = z.record(z.string(), z.unknown()).safeParse((await readDocument(path)).value);
  if (!keyed.success)
    throw new SettopError("usage", `${path} must have keys with their values, such as "community: NAME".`);
  return keyed.data;
}

/** The environment has credentials of both versions at times, so only those of the version in use count. */
function environmentCredentials(isVersion3: boolean): Record<string, string | undefined> {
  const { env } = process;
  const all = isVersion3
    ? { authPassword: env.SETTOP_AUTH_PASSWORD, privacyPassword: env.SETTOP_PRIVACY_PASSWORD }
    : { community: env.SETTOP_COMMUNITY };
  const shared = { modemCommunity: env.SETTOP_MODEM_COMMUNITY };
  const writes =
    !isVersion3 || env.SETTOP_MODEM_COMMUNITY ? { writeCommunity: env.SETTOP_WRITE_COMMUNITY } : {};
  return Object.fromEntries(Object.entries({ ...all, ...shared, ...writes }).filter(([, value]) => value));
}

function checked(given: object, communityFlag: string): Credentials {
  const { data, error } = credentialsSchema.safeParse(given);
  if (data) return data;
  const [issue] = error.issues;
  const key = issue.path.at(0)?.toString();
  if (issue.code === "unrecognized_keys")
    throw new SettopError("usage", "The file of credentials has a key that is none of the flags' names.");
  if (key === undefined)
    throw new SettopError("usage", "Give either --community, for SNMPv2c, or --user, for SNMPv3.");
  throw new SettopError("usage", `${key === "community" ? communityFlag : flagOf(key)} ${issue.message}.`);
}

/** A flag wins over the file, and the file over the environment. */
async function credentialsOf(flags: object): Promise<Pick<BatchRequest, "credentials" | "modemCredentials">> {
  const { credentials: path, ...typed } = parseOptions(credentialOptions, flags);
  const stated: Record<string, unknown> = {
    ...(path !== undefined && (await readCredentialFile(path))),
    ...typed,
  };
  const { modemCommunity, writeCommunity, ...own } = {
    ...environmentCredentials("user" in stated),
    ...stated,
  };
  const isShared = modemCommunity === undefined || "community" in own;
  const credentials = checked(isShared ? { ...own, writeCommunity } : own, "--community");
  if (modemCommunity === undefined) return { credentials, modemCredentials: credentials };
  return {
    credentials,
    modemCredentials: checked({ community: modemCommunity, writeCommunity }, "--modem-community"),
  };
}

export async function readCollectRequest(words: string[], flags: object): Promise<BatchRequest> {
  const { list, ranges } = parseOptions(agentOptions, flags);
  const { tests = [], ...triggers } = parseOptions(triggerOptions, flags);
  const settings = { ...parseOptions(pollOptions, flags), ...triggers };
  if (settings.spectrumLast < settings.spectrumFirst)
    throw new SettopError("usage", "--spectrum-last must not be below --spectrum-first.");
  return { agents: await agentsOf(words, list), ...(await credentialsOf(flags)), ranges, tests, settings };
}
