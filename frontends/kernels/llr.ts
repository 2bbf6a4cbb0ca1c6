// The fixed-point formats in which demappers hand log-likelihood ratios (LLRs) to decoders. An LLR is ln(P(0) / P(1)).

/** An LLR is stored as a signed byte: its value in nats times `unitsPerNat`, clipped to ±`limit`. */
export interface LlrScale {
  unitsPerNat: number;
  limit: number;
}

/** The LDPC decoder's check-node rule is tabulated for this scale. */
export const LDPC_LLR_UNITS_PER_NAT = 6;
/** Demappers clip to this, so that two checks can still overrule one channel LLR. */
export const LDPC_LLR_LIMIT = 63;

/** The Viterbi decoder's LLR for a symbol that lies exactly on its constellation point. */
export const VITERBI_LLR_UNIT = 14;
/** The largest LLR for which the Viterbi decoder's 8-bit path metrics cannot overflow. */
export const VITERBI_LLR_LIMIT = 42;
