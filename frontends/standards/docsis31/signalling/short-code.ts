// The small LDPC codes of the NCP and the PLC, which come from the upstream (DOCSIS 3.1 PHY clause 7.4.3.2).
import { memoise } from "../../../../common/memoise.js";
import { range } from "../../../../common/maths.js";
import { PuncturedCode, type PuncturedMatrix } from "../../../fec/ldpc/punctured-code.js";
import { MATRIX_160_80, MATRIX_480_288 } from "../../../fec/tables/docsis-ranging.js";

/** The NCP's (160,80) code (table 19), shortened and punctured to (48,24) (clause 7.5.14.2). */
const NCP: PuncturedMatrix = {
  ...MATRIX_160_80,
  payloadBits: 24,
  sent: [...range(0, 23), ...range(104, 111), ...range(128, 143)],
};

/** The PLC's (480,288) code (table 21), punctured to (384,288) (clause 7.5.13.6). */
const PLC: PuncturedMatrix = {
  ...MATRIX_480_288,
  payloadBits: 288,
  sent: [...range(0, 47), ...range(96, 383), ...range(432, 479)],
};

export const ncpCode = memoise(() => new PuncturedCode(NCP));
export const plcCode = memoise(() => new PuncturedCode(PLC));
