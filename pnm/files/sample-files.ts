// The files that hold I and Q as they were received.
import { uint16Bytes, uint32Bytes } from "../../common/bits/packing.js";
import type { ConstellationDisplay, SymbolCapture } from "../measurements/measurement.js";
import {
  type PnmFileCodec,
  withLength32,
  fixedBytes,
  fromFixed,
  ImplausibleField,
  readItems,
  readSpacing,
} from "./fields.js";

/** The bits per cell, indexed by DOCS-IF31-MIB's DsOfdmModulationType. */
const BITS_OF_ORDER = [0, 0, 0, 2, 4, 6, 7, 8, 9, 10, 11, 12, 13, 14];

export const constellationFile: PnmFileCodec<ConstellationDisplay> = {
  read: (reader) => {
    const subcarrierZeroHz = reader.bits(32);
    const bits = BITS_OF_ORDER.at(reader.bits(16)) ?? 0;
    const stepHz = readSpacing(reader.skip(16));
    const values = fromFixed(readItems(reader, 4), 0x2000);
    return { type: "constellation", subcarrierZeroHz, stepHz, bits, values };
  },
  write: (each) => [
    ...uint32Bytes(each.subcarrierZeroHz),
    ...uint16Bytes(BITS_OF_ORDER.lastIndexOf(each.bits)),
    ...uint16Bytes(each.values.length / 2),
    each.stepHz / 1e3,
    ...withLength32(fixedBytes(each.values, 0x2000)),
  ],
};

/** The symbol capture file (CM-OSSI table 61), with samples in s3.12 format. */
export const symbolFile: PnmFileCodec<SymbolCapture> = {
  read: (reader) => {
    const head = {
      subcarrierZeroHz: reader.bits(32),
      sampleRate: reader.bits(32),
      fftSize: reader.bits(32),
      triggerGroup: reader.bits(16),
      transactionId: reader.bits(8),
    };
    if (head.sampleRate === 0) throw new ImplausibleField("its sample rate is zero");
    return { type: "symbol-capture", ...head, values: fromFixed(readItems(reader, 4), 0x1000) };
  },
  write: (each) => [
    ...[each.subcarrierZeroHz, each.sampleRate, each.fftSize].flatMap(uint32Bytes),
    ...uint16Bytes(each.triggerGroup),
    each.transactionId,
    ...withLength32(fixedBytes(each.values, 0x1000)),
  ],
};
