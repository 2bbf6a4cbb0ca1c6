export * from "./signal/samples";
export * from "./signal/mixer";
export * from "./signal/words";
export * from "./signal/resampler";
export * from "./signal/fft";
export * from "./signal/vectors";
export * from "./signal/noise";
export * from "./signal/impulses";

export { dataPower, derotateSegments, segmentTerms } from "./single-carrier/segments";
export * from "./single-carrier/edges";
export * from "./single-carrier/phase";
export * from "./single-carrier/equaliser";
export * from "./single-carrier/carrier-loop";
export * from "./single-carrier/bursts";
export * from "./single-carrier/checksum";
export * from "./single-carrier/soft-decisions";
export * from "./single-carrier/sounding";
export * from "./single-carrier/turbo-equaliser";

export * from "./ofdm/cells";
export * from "./ofdm/channel";
export * from "./ofdm/diversity";
export * from "./ofdm/comb";
export * from "./ofdm/decisions";
export * from "./ofdm/doppler";
export * from "./ofdm/errors";
export * from "./ofdm/packed";
export * from "./ofdm/pilots";
export * from "./ofdm/weighted";
export * from "./ofdm/wiener";
export * from "./ofdm/windows";

export * from "./mapping/demapper";
export * from "./mapping/qam";
export * from "./mapping/plane";
export * from "./mapping/levels";
export * from "./mapping/rotated";
export * from "./mapping/shaped";

export * from "./fec/ldpc";
export * from "./fec/bytes";
export { untwistColumns } from "./fec/columns";
export * from "./fec/viterbi";
export * from "./fec/puncturing";
export * from "./fec/guesses";
export * from "./fec/bits";
export * from "./fec/trellis-groups";
export * from "./fec/turbo";
