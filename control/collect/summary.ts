import { z } from "zod";
import { Counters } from "../../common/counters.js";
import { counted } from "../../common/units.js";
import { type Cause, CAUSES, causeSchema } from "./failure.js";
import type { Outcome } from "./job.js";

export const summarySchema = z.object({
  modems: z.number().describe("how many have had their turn"),
  read: z.number().describe("how many of them gave any channel"),
  testFiles: z.number(),
  causes: z.partialRecord(causeSchema, z.number()).describe("how many modems had each; one may have several"),
});

export type Summary = z.infer<typeof summarySchema>;

/** What one modem adds to a summary's counts. */
export function countsOf({ read, testFiles, problems }: Outcome): [string, number][] {
  const causes = new Set(problems.map(({ cause }) => cause));
  return [
    ["modems", 1],
    ["read", Number(read)],
    ["testFiles", testFiles],
    ...[...causes].map((cause): [string, number] => [cause, 1]),
  ];
}

export function summaryOf(counts: Record<string, number | undefined>): Summary {
  const { modems = 0, read = 0, testFiles = 0 } = counts;
  const causes = causeSchema.options
    .filter((cause) => counts[cause])
    .map((cause) => [cause, counts[cause]] as const);
  return { modems, read, testFiles, causes: Object.fromEntries(causes) };
}

export function summarise(outcomes: Outcome[]): Summary {
  const counters = new Counters();
  for (const [name, count] of outcomes.flatMap(countsOf)) counters.add(name, count);
  return summaryOf(counters.values);
}

/** A line for the whole, and one for each cause. */
export function summaryLines({ modems, read, testFiles, causes }: Summary): string[] {
  const tests = testFiles > 0 ? `, and got ${counted(testFiles, "test result")}` : "";
  return [
    `Read ${read.toLocaleString("en")} of ${counted(modems, "modem")}${tests}.`,
    ...Object.entries(causes).map(
      ([cause, count]) => `${counted(count, "modem")}: ${CAUSES[cause as Cause]}.`,
    ),
  ];
}
