"""GNU Radio's receivers, each fixed to the one mode that peers.ts generates: STANDARD GAIN INPUT.cf32 OUTPUT.ts"""
import os
import sys

from gnuradio import blocks, dtv, fft, gr

PACKET_BYTES = 188


def dvb_t(graph, samples):
    """8K, 64-QAM 2/3, with a guard interval of 1/32."""
    size, carriers, cells = 8192, 6817, 6048
    qam, rate, mode = dtv.MOD_64QAM, dtv.C2_3, dtv.T8k
    packets = dtv.dvbt_energy_descramble(8)
    graph.connect(
        samples,
        dtv.dvbt_ofdm_sym_acquisition(1, size, carriers, size // 32, 30),
        fft.fft_vcc(size, True, [], True),
        dtv.dvbt_demod_reference_signals(gr.sizeof_gr_complex, size, cells, qam, dtv.NH, rate, rate, dtv.GI_1_32, mode, 1, 0),
        dtv.dvbt_demap(cells, qam, dtv.NH, mode, 1),
        dtv.dvbt_symbol_inner_interleaver(cells, mode, 0),
        dtv.dvbt_bit_inner_deinterleaver(cells, qam, dtv.NH, mode),
        blocks.vector_to_stream(gr.sizeof_char, cells),
        dtv.dvbt_viterbi_decoder(qam, dtv.NH, rate, 768),
        dtv.dvbt_convolutional_deinterleaver(136, 12, 17),
        dtv.dvbt_reed_solomon_dec(2, 8, 0x11D, 255, 239, 8, 51, 8),
        packets,
    )
    return packets


def atsc(graph, samples):
    """8-VSB at 10 MS/s."""
    receiver = dtv.atsc_rx(10e6, 1.1)
    graph.connect(samples, receiver)
    return receiver


def isdb_t(graph, samples):
    """Mode 3 with a guard interval of 1/8, and one layer of 64-QAM 3/4. It needs gr-isdbt."""
    from gnuradio import isdbt

    mode, segments, points, rate_code, interleaving = 3, 13, 64, 2, 2
    packets = blocks.vector_to_stream(gr.sizeof_char, PACKET_BYTES)
    graph.connect(
        samples,
        isdbt.ofdm_synchronization(mode, 1 / 8, False),
        isdbt.tmcc_decoder(mode, False),
        isdbt.frequency_deinterleaver(False, mode),
        isdbt.time_deinterleaver(mode, segments, interleaving, 0, 0, 0, 0),
        isdbt.symbol_demapper(mode, segments, points, 0, points, 0, points),
        isdbt.bit_deinterleaver(mode, segments, points),
        isdbt.viterbi_decoder(points, rate_code),
        isdbt.byte_deinterleaver(),
        isdbt.energy_descrambler(),
        isdbt.reed_solomon_dec_isdbt(),
        packets,
    )
    return packets


def main(standard, gain, source, sink):
    graph = gr.top_block()
    samples = blocks.multiply_const_cc(float(gain))
    graph.connect(blocks.file_source(gr.sizeof_gr_complex, source), samples)
    packets = {"dvb-t": dvb_t, "atsc": atsc, "isdb-t": isdb_t}[standard](graph, samples)
    # A flowgraph that has lost its lock can write without end.
    graph.connect(packets, blocks.head(gr.sizeof_char, os.path.getsize(source)), blocks.file_sink(gr.sizeof_char, sink))
    graph.run()


main(*sys.argv[1:])
