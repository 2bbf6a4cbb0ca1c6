// The tables that stand for all the SI in a recorder's partial stream (EN 300 468 clause 7.1).
import { runningStatus } from "../descriptors/meanings.js";
import { TABLE } from "../section.js";
import { group, hidden, loop, skip } from "../syntax/structure.js";
import { descriptorLoop, descriptors, flag, id } from "../syntax/values.js";
import { parserOf, type TableSyntax } from "./define.js";

const selection = group({
  descriptors,
  services: loop({ id, runningStatus: skip(1, runningStatus), descriptors: descriptorLoop(12) }),
});

/** The flag is set if the recorder changed its source or its place in it, and not only its selection. */
const discontinuity = group({ sourceChanged: flag, reserved: hidden(7) });

export const SIT: TableSyntax = { name: "SIT", ids: { [TABLE.sit]: "" }, body: selection };

export const DIT: TableSyntax = {
  name: "DIT",
  ids: { [TABLE.dit]: "" },
  body: discontinuity,
  nature: "event",
};

export const parseSit = parserOf(selection);

export const parseDit = parserOf(discontinuity);
