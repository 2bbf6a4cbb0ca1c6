// What a modem or its CMTS tells of one channel by SNMP.
import { z } from "zod";
import { modulo } from "../../common/maths.js";

const WRAP = 2 ** 32;
/** A 256-QAM channel fills a 32-bit codeword counter in a little over this time. */
const MIN_WRAP_SECONDS = 86_400;

const figure = (description: string): z.ZodOptional<z.ZodNumber> =>
  z.number().optional().describe(description);

export const statusSchema = z.object({
  ofdm: z.boolean().optional().describe("whether the channel is OFDM or OFDMA, and not SC-QAM"),
  frequencyHz: z.number().optional(),
  widthHz: z.number().optional(),
  bits: figure("of an SC-QAM symbol"),
  powerDbmv: figure("that the modem receives in 6 MHz downstream, or transmits upstream"),
  cmtsPowerDbmv: figure("that the CMTS receives from the modem"),
  snrDb: figure("at the modem downstream, and at the CMTS upstream"),
  codewords: z
    .object({
      total: z.number(),
      corrected: z.number(),
      uncorrectable: z.number(),
      counterBits: z.literal([32, 64]).optional(),
    })
    .optional()
    .describe("the running counters"),
  t3Timeouts: figure("a running count of ranging requests that had no answer"),
  t4Timeouts: figure("a running count of the times that the modem was not invited to range"),
  uptimeSeconds: z.number().optional(),
});

export type Status = z.infer<typeof statusSchema>;

export interface CounterChanges {
  /** False if the counts run from when the modem started. */
  sinceLastPoll: boolean;
  codewords?: { total: number; uncorrectable: number };
  t3Timeouts?: number;
  t4Timeouts?: number;
}

function hasRestarted(now: Status, before: Status): boolean {
  const fell = (read: (status: Status) => number | undefined): boolean =>
    (read(now) ?? NaN) < (read(before) ?? NaN);
  return (
    fell(({ uptimeSeconds }) => uptimeSeconds) ||
    fell(({ t3Timeouts }) => t3Timeouts) ||
    fell(({ t4Timeouts }) => t4Timeouts) ||
    fell(({ codewords }) => codewords?.uncorrectable) ||
    (now.codewords?.counterBits !== 32 && fell(({ codewords }) => codewords?.total))
  );
}

/** A total that may have wrapped an unknown number of times is left out, since it would overstate the error ratio. */
function sinceStart({ codewords, uptimeSeconds = Infinity }: Status): CounterChanges {
  const mayHaveWrapped = codewords?.counterBits === 32 && uptimeSeconds > MIN_WRAP_SECONDS;
  return { sinceLastPoll: false, codewords: mayHaveWrapped ? undefined : codewords };
}

/** What the counters gained since the poll `before`, or else since the modem started. */
export function counterChanges(now: Status, before?: Status): CounterChanges {
  if (!before || hasRestarted(now, before)) return sinceStart(now);
  const gain = (later?: number, earlier?: number): number | undefined =>
    later === undefined || earlier === undefined ? undefined : later - earlier;
  const isComparable = now.codewords?.counterBits === before.codewords?.counterBits;
  const total = isComparable ? gain(now.codewords?.total, before.codewords?.total) : undefined;
  const uncorrectable = gain(now.codewords?.uncorrectable, before.codewords?.uncorrectable) ?? 0;
  return {
    sinceLastPoll: true,
    codewords:
      total === undefined ? undefined : { total: total < 0 ? modulo(total, WRAP) : total, uncorrectable },
    t3Timeouts: gain(now.t3Timeouts, before.t3Timeouts),
    t4Timeouts: gain(now.t4Timeouts, before.t4Timeouts),
  };
}
