// The settings that `settop collect` has as flags, and a probe's config for each target.
import { isIP } from "node:net";
import { z } from "zod";
import { choice, decimal, integer, listOf, quantity } from "../../common/options/option-types.js";
import { SNMP_PORT } from "./endpoints.js";

// prettier-ignore
export const TEST_NAMES = [
  "rxmer", "channel-estimate", "constellation", "histogram", "pre-equalizer", "modulation-profile", "spectrum",
  "spectrum-snmp", "fec-summary",
] as const;

export type TestName = (typeof TEST_NAMES)[number];

/** In the order of TEST_NAMES, which leaves the ten minutes of the FEC summary to the end. */
export const testsSchema = z
  .union([z.tuple([]), listOf(choice([...TEST_NAMES, "all"]))], {
    error: `must be all, or some of ${TEST_NAMES.join(", ")}`,
  })
  .transform((given: string[]) =>
    TEST_NAMES.filter((name) => given.includes(name) || (given.includes("all") && name !== "spectrum-snmp")),
  );

export const pollOptions = z.object({
  concurrency: integer(1, 1000).default(100).describe("the most modems to ask at once"),
  rate: decimal(1, 100_000).default(1000).describe("the most SNMP requests a second"),
  timeout: decimal(0.05, 60).default(2).describe("the seconds to wait for an answer"),
  retries: integer(0, 10).default(1).describe("how often to repeat a request that had no answer"),
  pollSeconds: decimal(0.1, 3600)
    .default(30)
    .describe("the time that a modem's tables may take; a CMTS has 30 times that"),
  modemPort: integer(1, 65535).default(SNMP_PORT).describe("the SNMP port of a CMTS's modems"),
});

export const testOptions = z.object({
  testSeconds: decimal(0.1, 3600)
    .default(120)
    .describe("the time that a test, and then its file, may be late"),
  busyTries: integer(1, 100).default(4).describe("how often to try a modem that is busy with another test"),
  busySeconds: decimal(0, 3600).default(30).describe("the wait between those tries"),
  histogramSeconds: integer(1, 3600).default(10).describe("how long a histogram counts"),
  spectrumFirst: quantity(5e6, 1.8e9)
    .default(93e6)
    .describe("the centre of a spectrum's first segment of 7.5 MHz"),
  spectrumLast: quantity(5e6, 1.8e9).default(993e6).describe("the centre of its last segment"),
});

export const tftpOptions = z.object({
  tftpAddress: listOf(z.string().refine((text) => isIP(text) !== 0, { error: "must be an IP address" }))
    .optional()
    .describe(
      "where modems send their files, for IPv4, IPv6 or both (default: this machine's address towards each)",
    ),
  tftpPort: integer(1, 65535)
    .default(69)
    .describe("where the built-in server listens; modems always send to 69"),
  tftpFolder: z
    .string()
    .min(1)
    .optional()
    .describe("take the files from this folder of your own TFTP server"),
  tftpPath: z
    .string()
    .regex(/^([ -~]{0,200}\/)?$/, { error: "must end with /, as pnm/ does" })
    .optional()
    .describe("that folder's path on the server, such as pnm/"),
});

export type PollSettings = z.output<typeof pollOptions>;
export type TestSettings = z.output<typeof testOptions>;
export type TftpSettings = z.output<typeof tftpOptions>;
