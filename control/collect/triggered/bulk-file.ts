// One file of a test, on its way from the modem's docsPnmBulkFileTable to the inbox.
import { randomBytes } from "node:crypto";
import { SettopError } from "../../../common/failure.js";
import { parsePnmFile } from "../../../pnm/files/pnm-file.js";
import type { Measurement } from "../../../pnm/measurements/measurement.js";
import type { ObjectName } from "../../../pnm/snmp/objects.js";
import { TAGS, Walk } from "../../../pnm/snmp/walk.js";
import { CollectFailure, problemOf } from "../failure.js";
import type { SnmpClient } from "../snmp/client.js";
import { walkColumns } from "../snmp/column-walker.js";
import type { Destination, ExpectedFile } from "../tftp/inbox.js";

const UPLOAD = { available: 2, done: 4, cancelled: 6, error: 7 };
const CONTROL = { send: 2, delete: 4 };
const MAX_RESENDS = 2;
const TABLE_SECONDS = 30;
/** A file that is still only "available" after so many looks is not going to be sent by itself. */
const MAX_IDLE_LOOKS = 5;

export interface ReceivedFile {
  bytes: Uint8Array;
  measurement: Measurement;
}

export class BulkFile {
  /** Nobody but the modem can guess it. */
  readonly name: string;
  private readonly expected: ExpectedFile;
  private row?: string;
  private resends = 0;
  private idleLooks = 0;
  private lastFailure?: string;

  constructor(
    private readonly client: SnmpClient,
    private readonly destination: Destination,
    readonly type: string,
    /** The object that takes the name. */
    readonly nameObject: ObjectName,
  ) {
    this.name = `settop-${type}-${randomBytes(8).toString("hex")}`;
    this.expected = destination.expect(this.name);
  }

  /** The file, once it is whole. Until then it follows the modem's upload, and has a failed one repeated. */
  async look(): Promise<ReceivedFile | undefined> {
    // The status is read first, so that "done" cannot be newer than the bytes.
    const status = await this.uploadStatus();
    const result = await this.expected.look();
    if (typeof result === "string") this.lastFailure = result;
    const file = typeof result === "object" ? this.read(result, status === UPLOAD.done) : undefined;
    if (file) return file;
    const isIdle = status === UPLOAD.available && ++this.idleLooks > MAX_IDLE_LOOKS;
    if (isIdle || status === UPLOAD.error || status === UPLOAD.cancelled) await this.resend();
    return undefined;
  }

  missing(): CollectFailure {
    const text =
      this.lastFailure === undefined
        ? `Its file did not come. Check that it can reach TFTP at ${this.destination.address}.`
        : `The upload ${this.lastFailure}.`;
    return new CollectFailure("no-file", text);
  }

  /** Frees the modem's memory too. A modem that refuses that drops the file when it needs the room. */
  async discard(): Promise<void> {
    await this.expected.cancel();
    await this.control(CONTROL.delete).catch(problemOf);
  }

  private read(bytes: Uint8Array, isSent: boolean): ReceivedFile | undefined {
    try {
      const measurement = parsePnmFile(bytes, "Its file");
      if (measurement.type === this.type) return { bytes, measurement };
      throw new CollectFailure("nonsense", `Its file is of the type ${measurement.type}.`);
    } catch (error) {
      if (!(error instanceof SettopError)) throw error;
      if (isSent || !this.destination.showsParts) throw new CollectFailure("nonsense", error.message);
      this.lastFailure = "did not finish";
      return undefined;
    }
  }

  private async uploadStatus(): Promise<number | undefined> {
    const walk = new Walk();
    await walkColumns(this.client, ["docsPnmBulkFileName", "docsPnmBulkFileUploadStatus"], walk, {
      maxSeconds: TABLE_SECONDS,
    });
    this.row = walk
      .indexes("docsPnmBulkFileName")
      .find((row) => walk.text("docsPnmBulkFileName", row)?.endsWith(this.name));
    return walk.number("docsPnmBulkFileUploadStatus", this.row ?? "");
  }

  private async resend(): Promise<void> {
    if (this.resends >= MAX_RESENDS) throw this.missing();
    try {
      await this.control(CONTROL.send);
      this.resends++;
      this.idleLooks = 0;
    } catch (error) {
      // A modem sends one file at a time.
      if (problemOf(error).cause !== "busy") throw error;
    }
  }

  private async control(value: number): Promise<void> {
    if (this.row !== undefined)
      await this.client.set([{ name: "docsPnmBulkFileControl", index: this.row, tag: TAGS.integer, value }]);
  }
}
