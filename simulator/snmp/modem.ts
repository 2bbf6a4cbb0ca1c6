// A modem's tests as DOCS-PNM-MIB describes them: one at a time, each making files that it then uploads.
import { buildPnmFile } from "../../pnm/files/pnm-file.js";
import type { Measurement } from "../../pnm/measurements/measurement.js";
import { ipAddressText } from "../../pnm/snmp/addresses.js";
import { FALSE, type ObjectName, TRUE } from "../../pnm/snmp/objects.js";
import type { Instance, SnmpValue } from "../../pnm/snmp/walk.js";
import type { SimulatedPlant } from "../plant/plant.js";
import type { SimulatedModem } from "../plant/tree.js";
import { type Device, STATUSES } from "./agent.js";
import { gauge, integer, octets } from "./mib.js";
import { amplitudeData, centreOf, measure } from "./modem-line.js";
import {
  ANALYSER_DEFAULTS,
  CONTROL,
  FILE_ROWS,
  MEASUREMENT,
  PNM_DEFAULTS,
  SIMULATED_TESTS,
  type SimulatedTest,
  SPECTRUM,
} from "./pnm-objects.js";
import { type Upload, uploadByTftp } from "./tftp-upload.js";

const UPLOAD = { available: 2, inProgress: 3, done: 4, error: 7 };
const FILE_CONTROL = { other: 1, send: 2, delete: 4 };
const AUTO_UPLOAD = 3;
const LOOPBACK = /^127\.|^::1$/;

const keyOf = (name: ObjectName, index: number | string): string => `${name}.${index}`;
const DEFAULTS = new Map(
  [...ANALYSER_DEFAULTS, ...PNM_DEFAULTS].map(([name, index, value]) => [keyOf(name, index), value]),
);

export class ModemDevice implements Device {
  /** How long a test takes. */
  testMs = 20;
  /** The status with which a test ends. */
  endStatus = MEASUREMENT.sampleReady;
  upload: (upload: Upload) => Promise<boolean> = uploadByTftp;
  /** Real modems always send to port 69. */
  tftpPort = 69;
  readonly merDb: number;
  readonly equaliser: Uint8Array;
  readonly startedAt = Date.now();
  private readonly values = new Map<string, SnmpValue | undefined>();
  private readonly files = new Map<number, Uint8Array>();
  private running?: { test: SimulatedTest; timer: NodeJS.Timeout };

  constructor(
    private readonly plant: SimulatedPlant,
    readonly modem: SimulatedModem,
    readonly address: string,
  ) {
    this.merDb = plant.merDbOf(modem);
    this.equaliser = plant.equaliserData(modem);
  }

  get(name: ObjectName, index: number | string = 0): SnmpValue | undefined {
    return this.values.get(keyOf(name, index)) ?? DEFAULTS.get(keyOf(name, index));
  }

  put(name: ObjectName, index: number | string, value: SnmpValue | undefined): void {
    this.values.set(keyOf(name, index), value);
  }

  write(values: Instance[]): number {
    if (values.some(({ name, index }) => !DEFAULTS.has(keyOf(name, index)) || name.endsWith("Status")))
      return STATUSES.notWritable;
    if (!values.every((each) => this.allows(each))) return STATUSES.inconsistentValue;
    for (const { name, index, ...value } of values) {
      this.put(name, index, value);
      this.act(name, Number(index), value);
    }
    return STATUSES.ok;
  }

  close(): void {
    clearTimeout(this.running?.timer);
  }

  private allows({ name, value }: Instance): boolean {
    if (name === `${SPECTRUM}FileEnable` && value === TRUE && this.get(`${SPECTRUM}Enable`)?.value !== TRUE)
      return false;
    const needsReady = name.endsWith("Enable") ? value === TRUE : /DestIpAddr|DestPath|FileName/.test(name);
    return !needsReady || this.get("docsPnmCmCtlStatus")?.value === CONTROL.ready;
  }

  private act(name: ObjectName, index: number, { value }: SnmpValue): void {
    const test = SIMULATED_TESTS.find(({ trigger }) => trigger === name);
    if (test && value === TRUE) this.start(test);
    if (test && value === FALSE && this.running?.test === test) this.end(test, MEASUREMENT.inactive);
    if (name === `${SPECTRUM}Enable`) this.switchAnalyser(value === TRUE);
    if (name === "docsPnmBulkFileControl" && value === FILE_CONTROL.send) void this.send(index);
    if (name === "docsPnmBulkFileControl" && value === FILE_CONTROL.delete) this.setFile(index);
  }

  private start(test: SimulatedTest): void {
    this.put("docsPnmCmCtlStatus", 0, integer(CONTROL.testInProgress));
    this.put(test.status, test.index, integer(MEASUREMENT.busy));
    this.running = { test, timer: setTimeout(() => void this.finish(test), this.testMs).unref() };
  }

  private end({ trigger, status, index }: SimulatedTest, result: number): void {
    this.close();
    this.running = undefined;
    this.put("docsPnmCmCtlStatus", 0, integer(CONTROL.ready));
    this.put(trigger, index, integer(FALSE));
    this.put(status, index, integer(result));
  }

  private async finish(test: SimulatedTest): Promise<void> {
    this.end(test, this.endStatus);
    if (this.endStatus !== MEASUREMENT.sampleReady) return;
    const rows = test.files.map(([name, type]) => {
      const row = FILE_ROWS.find((each) => !this.files.has(each)) ?? FILE_ROWS[0];
      this.setFile(row, this.get(name, test.index), buildPnmFile(this.measure(type)));
      return row;
    });
    if (this.get("docsPnmBulkUploadControl")?.value === AUTO_UPLOAD)
      for (const row of rows) await this.send(row);
  }

  private measure(type: Measurement["type"]): Measurement {
    return measure(this.plant, this.modem, type, Math.floor(Date.now() / 1000));
  }

  /** Like a real modem, it moves the last segment to the last that it can measure. */
  private switchAnalyser(isOn: boolean): void {
    const spectrum = this.measure("spectrum");
    if (spectrum.type !== "spectrum") return;
    const { segments } = spectrum;
    for (const segment of segments)
      this.put(
        "docsIf3CmSpectrumAnalysisMeasAmplitudeData",
        centreOf(segment),
        isOn ? octets(amplitudeData(segment)) : undefined,
      );
    this.put(
      `${SPECTRUM}LastSegmentCenterFrequency`,
      0,
      isOn ? gauge(centreOf(segments[segments.length - 1])) : undefined,
    );
    this.put(`${SPECTRUM}MeasStatus`, 0, integer(isOn ? MEASUREMENT.sampleReady : MEASUREMENT.inactive));
  }

  private setFile(row: number, name?: SnmpValue, bytes?: Uint8Array): void {
    if (bytes) this.files.set(row, bytes);
    else this.files.delete(row);
    this.put("docsPnmBulkFileName", row, name);
    this.put("docsPnmBulkFileControl", row, bytes && integer(FILE_CONTROL.other));
    this.put("docsPnmBulkFileUploadStatus", row, bytes && integer(UPLOAD.available));
  }

  private async send(row: number): Promise<void> {
    const bytesOf = (name: ObjectName, index = 0): Buffer =>
      Buffer.from(this.get(name, index)?.value as Uint8Array);
    const bytes = this.files.get(row);
    if (!bytes) return;
    const to = { address: ipAddressText(bytesOf("docsPnmBulkDestIpAddr")) ?? "", port: this.tftpPort };
    const name = bytesOf("docsPnmBulkDestPath").toString() + bytesOf("docsPnmBulkFileName", row).toString();
    this.put("docsPnmBulkFileUploadStatus", row, integer(UPLOAD.inProgress));
    const isSent = LOOPBACK.test(to.address) && (await this.upload({ from: this.address, to, name, bytes }));
    if (this.files.get(row) === bytes)
      this.put("docsPnmBulkFileUploadStatus", row, integer(isSent ? UPLOAD.done : UPLOAD.error));
  }
}
