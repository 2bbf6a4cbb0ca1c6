import assert from "node:assert/strict";
import type { ServiceEvent } from "../../../demux/service/extractor.js";
import type { Refusal } from "../refusal.js";

/** Somebody's hold on a tuner, for one service. */
export interface Claim {
  kind: "viewer" | "recording";
  channel: string;
  serviceId: number;
  take(event: ServiceEvent): void;
  /** The tuner has ended it. */
  end(reason: Refusal): void;
}

export type ClaimHolder = Omit<Claim, "channel" | "serviceId">;

/** Those who hold one tuner, and so all want one channel. */
export class Claims {
  private readonly held = new Set<Claim>();

  constructor(private readonly onChange: () => void) {}

  get channel(): string | undefined {
    for (const { channel } of this.held) return channel;
    return undefined;
  }

  get serviceIds(): number[] {
    return [...new Set([...this.held].map(({ serviceId }) => serviceId))];
  }

  count(kind: Claim["kind"]): number {
    return [...this.held].filter((claim) => claim.kind === kind).length;
  }

  /** Returns the way to let go. */
  add(claim: Claim): () => void {
    assert((this.channel ?? claim.channel) === claim.channel, "Users of one tuner must share its channel");
    this.held.add(claim);
    this.onChange();
    return () => {
      if (this.held.delete(claim)) this.onChange();
    };
  }

  deliver(event: ServiceEvent): void {
    for (const claim of this.held) if (claim.serviceId === event.id) claim.take(event);
  }

  end(reason: Refusal, concerns: (claim: Claim) => boolean = () => true): void {
    const ended = [...this.held].filter(concerns);
    for (const claim of ended) this.held.delete(claim);
    for (const claim of ended) claim.end(reason);
    if (ended.length > 0) this.onChange();
  }
}
