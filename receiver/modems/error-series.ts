import { z } from "zod";

export const errorSeriesSchema = z.object({
  intervalSeconds: z.number(),
  intervals: z.number().describe("that the summary covers, ending with the recording"),
  errored: z
    .array(z.object({ seconds: z.number(), errors: z.number(), total: z.number() }))
    .describe("the intervals that had errors, by their start"),
});

type Summary = z.infer<typeof errorSeriesSchema>;

/** Errors in each of the latest intervals. Only the intervals that had some are kept. */
class ErrorSeries {
  private readonly errored: Summary["errored"] = [];
  private current = { seconds: 0, errors: 0, total: 0 };

  constructor(
    private readonly intervalSeconds: number,
    private readonly length: number,
  ) {}

  add(seconds: number, errors: number, total: number): void {
    const start = this.intervalSeconds * Math.floor(seconds / this.intervalSeconds);
    if (start !== this.current.seconds) this.current = { seconds: start, errors: 0, total: 0 };
    if (errors > 0 && this.current.errors === 0 && this.errored.push(this.current) > this.length)
      this.errored.shift();
    this.current.errors += errors;
    this.current.total += total;
  }

  summary(seconds: number): Summary {
    const { intervalSeconds } = this;
    const end = Math.floor(seconds / intervalSeconds) + 1;
    const intervals = Math.min(end, this.length);
    const errored = this.errored.filter((each) => each.seconds >= (end - intervals) * intervalSeconds);
    return { intervalSeconds, intervals, errored };
  }
}

/** The summaries of DOCSIS 3.1 PHY clause 9.4.5: ten minutes by the second, and a day by the minute. */
export class ErrorHistory {
  private readonly series = [new ErrorSeries(1, 600), new ErrorSeries(60, 1440)];

  add(seconds: number, errors: number, total: number): void {
    for (const each of this.series) each.add(seconds, errors, total);
  }

  summaries(seconds: number): Summary[] {
    return this.series.map((each) => each.summary(seconds));
  }
}
