import type { FastifyReply } from "fastify";
import { z } from "zod";
import { choice, integer } from "../../../common/options/option-types.js";
import type { Probe } from "../../probe/probe.js";
import { Refusal } from "../../probe/refusal.js";
import { claimService } from "../../probe/tv/allocation.js";
import type { TvService } from "../../probe/tv/lineup.js";
import { Transcoder, type Transcoding, TRANSCODINGS } from "../../probe/tv/transcoder.js";
import type { Routes } from "../app.js";
import type { Outlet, Outlets } from "../outlets.js";

const TYPE = "video/mp2t";
const FIRST_PACKETS_SECONDS = 20;

const querystring = z.object({
  // HDHomeRun's clients send its own profiles' names, and take the stream as it is if a device cannot transcode.
  transcode: choice(TRANSCODINGS).optional().catch(undefined).describe("to AAC, or to H.264 and AAC"),
  duration: integer(1, 7 * 86400)
    .optional()
    .describe("end after so many seconds"),
});

/** Joins viewers to tuners. */
class Viewing {
  private transcodes = 0;

  constructor(
    private readonly probe: Probe,
    private readonly outlets: Outlets,
  ) {}

  serve(
    reply: FastifyReply,
    service: TvService,
    { transcode, duration }: z.output<typeof querystring>,
  ): void {
    if (reply.request.method === "HEAD") return void reply.type(TYPE).send();
    const outlet = this.outlets.create(reply, TYPE);
    const target = transcode ? this.transcoderTo(outlet, transcode) : outlet;
    const silence = this.endAfter(outlet, FIRST_PACKETS_SECONDS, `${service.name} is not being received.`);
    if (duration !== undefined) this.endAfter(outlet, duration, "Nothing came in that time.");
    const release = claimService(this.probe.tuners, service, {
      kind: "viewer",
      take: ({ packets }) => {
        if (reply.raw.headersSent) clearTimeout(silence);
        target.write(packets);
      },
      end: (reason) => outlet.end(reason),
    });
    outlet.onClose(release);
  }

  private endAfter(outlet: Outlet, seconds: number, reason: string): NodeJS.Timeout {
    const timer = setTimeout(() => outlet.end(new Refusal("unavailable", reason)), 1000 * seconds);
    outlet.onClose(() => clearTimeout(timer));
    return timer;
  }

  private transcoderTo(outlet: Outlet, transcoding: Transcoding): Transcoder {
    const { transcodes: most } = this.probe.config.limits;
    if (this.transcodes >= most)
      throw new Refusal("unavailable", `The probe transcodes up to ${most} streams at a time.`);
    const transcoder = new Transcoder(
      transcoding,
      (bytes) => outlet.write(bytes),
      (reason) => outlet.end(reason),
    );
    this.transcodes++;
    outlet.onClose(() => {
      this.transcodes--;
      transcoder.close();
    });
    return transcoder;
  }
}

export const streamRoutes: Routes = (app, probe, outlets) => {
  const viewing = new Viewing(probe, outlets);
  const params = z.object({ service: z.string().describe("its id or its number") });
  const summaries = {
    "/stream/:service": "One service as a transport stream. The name may end in .ts",
    "/auto/v:service": "The same, where an HDHomeRun has it",
  };

  for (const [url, summary] of Object.entries(summaries)) {
    const schema = { tags: ["television"], summary, params, querystring };
    app.get(url, { config: { access: "viewers" }, schema }, (request, reply) =>
      viewing.serve(reply, probe.lineup.get(request.params.service.replace(/\.ts$/, "")), request.query),
    );
  }
};
