/** Shares a limited number of decoders among the services, first come first served. */
export class Turns {
  /** Each has its services in the order of their coming, with the time of it. */
  private readonly active = new Map<number, number>();
  private readonly waiting = new Map<number, number>();

  constructor(
    private readonly maxActive: number,
    private readonly turnSeconds: number,
  ) {}

  has(serviceId: number): boolean {
    return this.active.has(serviceId);
  }

  /** The service has something to decode. Returns whether it is its turn. */
  request(serviceId: number, seconds: number): boolean {
    if (!this.has(serviceId) && !this.waiting.has(serviceId)) {
      this.waiting.set(serviceId, seconds);
      this.admit(seconds);
    }
    return this.has(serviceId);
  }

  leave(serviceId: number): void {
    this.active.delete(serviceId);
    this.waiting.delete(serviceId);
  }

  /** A turn ends only for a service that has waited as long, so that no decoder is restarted without need. */
  advance(seconds: number): void {
    const areDue = (services: Map<number, number>): number[] =>
      [...services].filter(([, since]) => seconds - since >= this.turnSeconds).map(([id]) => id);
    this.admit(seconds);
    if (this.waiting.size === 0) return;
    for (const id of areDue(this.active).slice(0, areDue(this.waiting).length)) {
      this.active.delete(id);
      this.waiting.set(id, seconds);
    }
    this.admit(seconds);
  }

  private admit(seconds: number): void {
    for (const id of this.waiting.keys()) {
      if (this.active.size >= this.maxActive) return;
      this.waiting.delete(id);
      this.active.set(id, seconds);
    }
  }
}
