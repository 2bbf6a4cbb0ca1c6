import type { FastifyReply } from "fastify";
import { z } from "zod";
import { choice, integer } from "../../../common/options/option-types.js";
import { withoutUnknownTracks } from "../../../receiver/sinks/recording/ffmpeg-arguments.js";
import type { Probe } from "../../probe/probe.js";
import { Refusal } from "../../probe/refusal.js";
import { reserveService } from "../../probe/tv/allocation.js";
import type { TvService } from "../../probe/tv/lineup.js";
import { Transcoder, type Transcoding, TRANSCODINGS } from "../../probe/tv/transcoder.js";
import type { Routes } from "../app.js";
import type { ResponseStream, ResponseStreams } from "../response-streams.js";

const TYPE = "video/mp2t";
const FIRST_PACKETS_SECONDS = 20;

const querystring = z.object({
  // HDHomeRun clients send their own profile names, and accept the original stream if a device cannot transcode.
  transcode: choice(TRANSCODINGS).optional().catch(undefined).describe("to AAC, or to H.264 and AAC"),
  duration: integer(1, 7 * 86400)
    .optional()
    .describe("end after so many seconds"),
});

/** Streams services to viewers, through a transcoder if they ask for one. */
class ServiceStreamer {
  constructor(
    private readonly probe: Probe,
    private readonly streams: ResponseStreams,
  ) {}

  serve(
    reply: FastifyReply,
    service: TvService,
    { transcode, duration }: z.output<typeof querystring>,
  ): void {
    if (reply.request.method === "HEAD") return void reply.type(TYPE).send();
    const stream = this.streams.create(reply, TYPE);
    const target = transcode ? this.transcoderTo(stream, transcode, service) : stream;
    const startTimeout = this.endAfter(
      stream,
      FIRST_PACKETS_SECONDS,
      `${service.name} is not being received.`,
    );
    if (duration !== undefined) this.endAfter(stream, duration, "Nothing came in that time.");
    const release = reserveService(this.probe.tuners, service, {
      kind: "viewer",
      deliver: ({ packets, tracks }) => {
        if (reply.raw.headersSent) clearTimeout(startTimeout);
        target.write(transcode ? withoutUnknownTracks(packets, tracks) : packets);
      },
      end: (reason) => stream.end(reason),
    });
    stream.onClose(release);
  }

  private endAfter(stream: ResponseStream, seconds: number, reason: string): NodeJS.Timeout {
    const timer = setTimeout(() => stream.end(new Refusal("unavailable", reason)), 1000 * seconds);
    stream.onClose(() => clearTimeout(timer));
    return timer;
  }

  private transcoderTo(stream: ResponseStream, transcoding: Transcoding, { silence }: TvService): Transcoder {
    const transcoder = new Transcoder({
      transcoding,
      isSilent: silence !== undefined,
      maxRunning: this.probe.config.limits.transcodes,
      output: (bytes) => stream.write(bytes),
      end: (reason) => stream.end(reason),
    });
    stream.onClose(() => transcoder.close());
    return transcoder;
  }
}

export const streamRoutes: Routes = (app, probe, streams) => {
  const streamer = new ServiceStreamer(probe, streams);
  const params = z.object({ service: z.string().describe("its id or its number") });
  const summaries = {
    "/stream/:service": "One service as a transport stream. The name may end in .ts",
    "/auto/v:service": "The same, where an HDHomeRun has it",
  };

  for (const [url, summary] of Object.entries(summaries)) {
    const schema = { tags: ["television"], summary, params, querystring };
    app.get(url, { config: { access: "viewers" }, schema }, (request, reply) =>
      streamer.serve(reply, probe.lineup.get(request.params.service.replace(/\.ts$/, "")), request.query),
    );
  }
};
