// The subcarrier assignment that the OCD and the DPD share: one value, for a range or a list of subcarriers.
import { uint16Bytes } from "../../common/bits/packing.js";
import { Malformed, Reader } from "../../common/bits/reader.js";
import { tlv } from "./management.js";

export const ASSIGNMENT_TLV = 5;
export const MAX_SUBCARRIERS = 8192;
const RANGE = 0;
const EVERY_OTHER = 1;
const LIST = 2;
const MAX_LIST_LENGTH = 127;

/** A range of subcarriers, with both ends included. */
export type SubcarrierSpan = [first: number, last: number];

export interface SubcarrierAssignment {
  value: number;
  /** A default applies only where no other assignment does. */
  isDefault: boolean;
  subcarriers: number[];
}

export function parseAssignment(bytes: Uint8Array): SubcarrierAssignment {
  const reader = new Reader(bytes);
  const form = reader.bits(2);
  const isDefault = reader.flag();
  const value = reader.bits(5);
  const indices = reader.list((each) => each.bits(16));
  if (form > LIST || indices.some((index) => index >= MAX_SUBCARRIERS)) throw new Malformed();
  if (form === LIST) return { value, isDefault, subcarriers: indices };
  if (indices.length !== 2) throw new Malformed();
  const subcarriers: number[] = [];
  for (let k = indices[0]; k <= indices[1]; k += form === EVERY_OTHER ? 2 : 1) subcarriers.push(k);
  return { value, isDefault, subcarriers };
}

/** Gives each subcarrier its value: the defaults first, so that the others override them. */
export function applyAssignments(assignments: SubcarrierAssignment[], values: Uint8Array): void {
  for (const { value, subcarriers } of assignments.toSorted((a, b) => +b.isDefault - +a.isDefault)) {
    for (const k of subcarriers) values[k] = value;
  }
}

export function rangeAssignment(value: number, [first, last]: SubcarrierSpan, isDefault = false): number[] {
  const code = (RANGE << 6) | (+isDefault << 5) | value;
  return tlv(ASSIGNMENT_TLV, [code, ...uint16Bytes(first), ...uint16Bytes(last)]);
}

export function listAssignments(value: number, subcarriers: number[]): number[] {
  if (subcarriers.length < 2) return subcarriers.flatMap((k) => rangeAssignment(value, [k, k]));
  const first = tlv(ASSIGNMENT_TLV, [
    (LIST << 6) | value,
    ...subcarriers.slice(0, MAX_LIST_LENGTH).flatMap(uint16Bytes),
  ]);
  return [...first, ...listAssignments(value, subcarriers.slice(MAX_LIST_LENGTH))];
}

/** The runs of equal values. */
export function runsOf(values: ArrayLike<number>): { value: number; span: SubcarrierSpan }[] {
  const runs: { value: number; span: SubcarrierSpan }[] = [];
  for (let k = 0; k < values.length; k++) {
    const run = runs.at(-1);
    if (run?.value === values[k]) run.span[1] = k;
    else runs.push({ value: values[k], span: [k, k] });
  }
  return runs;
}
