import type { FastifyReply } from "fastify";
import type { Logger } from "pino";
import type { Limits } from "../config/schema.js";
import { Refusal } from "../probe/refusal.js";

const KEEP_ALIVE_MS = 30_000;

/** An open-ended response. Its headers go out with the first bytes, so until then it can still become an error. */
export interface ResponseStream {
  /** Writes without blocking. A client that has fallen too far behind is dropped. */
  write(bytes: Uint8Array | string): void;
  end(reason: Refusal): void;
  onClose(cleanUp: () => void): void;
}

/** Creates and counts the open response streams, for television and for server-sent events. */
export class ResponseStreams {
  open = 0;
  dropped = 0;

  constructor(
    private readonly limits: Limits,
    private readonly log: Logger,
  ) {}

  create(reply: FastifyReply, contentType: string): ResponseStream {
    const { raw } = reply;
    if (this.open >= this.limits.clients || raw.destroyed)
      throw new Refusal("unavailable", `The probe serves up to ${this.limits.clients} streams at a time.`);
    this.open++;
    raw.once("close", () => this.open--);
    // Without TCP keep-alive, a client that vanished while nothing was being sent would hold its tuner for ever.
    raw.socket?.setKeepAlive(true, KEEP_ALIVE_MS);
    let isOver = false;
    return {
      write: (bytes) => {
        if (isOver || raw.destroyed) return;
        if (!raw.headersSent)
          reply.hijack().raw.writeHead(200, { "content-type": contentType, "x-accel-buffering": "no" });
        if (raw.writableLength > this.limits.clientBufferBytes) this.drop(reply);
        else raw.write(bytes);
      },
      end: (reason) => {
        if (isOver) return;
        isOver = true;
        if (raw.headersSent) raw.end().setTimeout(KEEP_ALIVE_MS, () => raw.destroy());
        else void reply.send(reason);
      },
      onClose: (cleanUp) => raw.once("close", cleanUp),
    };
  }

  private drop({ raw, request }: FastifyReply): void {
    this.dropped++;
    this.log.warn({ client: request.ip }, "A client could not keep up, and was dropped.");
    raw.destroy();
  }
}
