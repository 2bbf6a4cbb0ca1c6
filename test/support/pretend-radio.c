// A pretend HackRF, Airspy and RTL-SDR. With LD_PRELOAD it takes the place of their libraries' device calls, under the real programs.
//   PRETEND_LOG    the file to which every setting is appended, a line each
//   PRETEND_FAULT  one of: absent, rate, frequency, pll, gain, unplug
// The samples tell where the radio is tuned: every byte is the frequency in MHz, modulo 256.
#include <pthread.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { BUFFER_BYTES = 262144, BUFFERS_BEFORE_UNPLUGGING = 8, STALE_BUFFERS = 2 };
typedef int (*Callback)(void *);

static atomic_int is_streaming, tunings, stale_buffers;
static atomic_uint sample_rate = 2048000, wanted_mhz = 100, tuned_mhz = 100;
static uint8_t buffer[BUFFER_BYTES];
static pthread_t reader;
static Callback callback;
static int device;

static int has_fault(const char *name) { return getenv("PRETEND_FAULT") && !strcmp(getenv("PRETEND_FAULT"), name); }

static int note(const char *what, long long value) {
  FILE *log = fopen(getenv("PRETEND_LOG"), "a");
  fprintf(log, "%s %lld\n", what, value);
  return fclose(log);
}

/** Fails with the libraries' code for a USB error, if that is the fault. */
static int set(const char *what, long long value) { return has_fault(what) ? -1000 : note(what, value); }

static int open_device(void **handle) {
  if (has_fault("absent")) return -5;
  *handle = &device;
  return note("open", 1);
}

static int set_rate(uint32_t rate) {
  if (!has_fault("rate")) sample_rate = rate;
  return set("rate", rate);
}

/** While it streams, the buffers that are under way still hold the last frequency. */
static int tune(uint64_t hz) {
  if (has_fault("frequency")) return -1000;
  stale_buffers = STALE_BUFFERS;
  wanted_mhz = hz / 1000000;
  tunings++;
  return note("frequency", hz);
}

/** Returns whether the radio is still there. */
static int fill_buffer(int count, int sample_bytes) {
  usleep(1e6 * BUFFER_BYTES / sample_bytes / sample_rate);
  if (stale_buffers > 0) stale_buffers--;
  else tuned_mhz = wanted_mhz;
  memset(buffer, tuned_mhz, BUFFER_BYTES);
  return is_streaming && !(has_fault("unplug") && count >= BUFFERS_BEFORE_UNPLUGGING);
}

/** For programs that stream before they tune. Waiting makes the number of stale buffers the same on any machine. */
static void await_tuning(int before) {
  for (int waits = 0; tunings == before && is_streaming && waits < 2000; waits++) usleep(1000);
}

static int start(void *(*read_samples)(void *), Callback given) {
  callback = given;
  is_streaming = 1;
  return pthread_create(&reader, NULL, read_samples, NULL);
}

static int stop(void) {
  is_streaming = 0;
  if (callback) pthread_join(reader, NULL);
  callback = NULL;
  return 0;
}

static void *read_hackrf(void *unused) {
  struct { void *device; uint8_t *buffer; int length, valid; void *rx, *tx; } transfer = {&device, buffer, BUFFER_BYTES, BUFFER_BYTES};
  stale_buffers = 0;
  for (int count = 0; fill_buffer(count, 2) && callback(&transfer) == 0; count++) {}
  is_streaming = 0;
  return NULL;
}

int hackrf_init(void) { return 0; }
int hackrf_exit(void) { return 0; }
int hackrf_open_by_serial(const char *serial, void **handle) { return open_device(handle); }
int hackrf_close(void *d) { return note("close", 1); }
int hackrf_set_sample_rate(void *d, double rate) { return set_rate(rate); }
int hackrf_set_baseband_filter_bandwidth(void *d, uint32_t hz) { return set("filter", hz); }
int hackrf_set_hw_sync_mode(void *d, uint8_t mode) { return 0; }
int hackrf_set_freq(void *d, uint64_t hz) { return tune(hz); }
int hackrf_set_antenna_enable(void *d, uint8_t on) { return set("bias", on); }
int hackrf_set_lna_gain(void *d, uint32_t db) { return set("lna", db); }
int hackrf_set_vga_gain(void *d, uint32_t db) { return set("vga", db); }
int hackrf_start_rx(void *d, Callback given, void *context) { return start(read_hackrf, given); }
int hackrf_is_streaming(void *d) { return is_streaming ? 1 : -1003; }
/** A HackRF's firmware switches the bias tee off with the receiver. An Airspy's does not. */
int hackrf_stop_rx(void *d) { return stop() | note("bias", 0); }

static void *read_airspy(void *unused) {
  struct { void *device, *context, *samples; int count; uint64_t dropped; int type; } transfer = {&device, NULL, buffer, BUFFER_BYTES / 4};
  if (!has_fault("frequency")) await_tuning(0);
  for (int count = 0; fill_buffer(count, 4) && callback(&transfer) == 0; count++) {}
  is_streaming = 0;
  return NULL;
}

int airspy_open(void **handle) { return open_device(handle); }
int airspy_open_sn(void **handle, uint64_t serial) { return note("serial", serial) | open_device(handle); }
int airspy_close(void *d) { return stop() | note("close", 1); }
int airspy_set_sample_type(void *d, int type) { return 0; }
int airspy_get_samplerates(void *d, uint32_t *rates, uint32_t count) { return *rates = count ? 10000000 : 1, 0; }
int airspy_set_samplerate(void *d, uint32_t rate) { return set_rate(rate); }
int airspy_board_partid_serialno_read(void *d, void *serial) { return 0; }
int airspy_set_rf_bias(void *d, uint8_t on) { return set("bias", on); }
int airspy_set_vga_gain(void *d, uint8_t step) { return set("vga", step); }
int airspy_set_mixer_gain(void *d, uint8_t step) { return set("mixer", step); }
int airspy_set_lna_gain(void *d, uint8_t step) { return set("lna", step); }
int airspy_set_linearity_gain(void *d, uint8_t step) { return set("gain", step); }
int airspy_set_freq(void *d, uint32_t hz) { return tune(hz); }
int airspy_start_rx(void *d, Callback given, void *context) { return start(read_airspy, given); }
int airspy_stop_rx(void *d) { return stop(); }
int airspy_is_streaming(void *d) { return is_streaming; }

static atomic_int is_server, tunings_at_accept;

uint32_t rtlsdr_get_device_count(void) { return !has_fault("absent"); }
const char *rtlsdr_get_device_name(uint32_t index) { return "Pretend"; }
int rtlsdr_get_device_usb_strings(uint32_t index, char *maker, char *product, char *serial) { return *maker = *product = *serial = 0; }
int rtlsdr_open(void **handle, uint32_t index) { return open_device(handle); }
int rtlsdr_close(void *d) { return note("close", 1); }
int rtlsdr_reset_buffer(void *d) { return stale_buffers = 0; }
int rtlsdr_set_freq_correction(void *d, int ppm) { return set("ppm", ppm); }
int rtlsdr_set_tuner_gain_mode(void *d, int is_manual) { return set("manual", is_manual); }
int rtlsdr_set_tuner_gain(void *d, int tenths) { return set("gain", tenths); }
int rtlsdr_set_bias_tee(void *d, int on) { return set("bias", on); }
int rtlsdr_cancel_async(void *d) { return is_streaming = 0; }

/** An R820T. rtl_tcp asks for it as it greets each client. */
int rtlsdr_get_tuner_type(void *d) {
  is_server = 1;
  tunings_at_accept = tunings;
  return 5;
}

int rtlsdr_get_tuner_gains(void *d, int *tenths) {
  for (int step = 0; tenths && step < 29; step++) tenths[step] = 17 * step;
  return 29;
}

/** An R820T that has no frequency yet complains of it whenever its rate is set. */
int rtlsdr_set_sample_rate(void *d, uint32_t rate) {
  if (rate <= 225000 || rate > 3200000 || (rate > 300000 && rate <= 900000)) return -22;
  if (tunings == 0) fputs("[R82XX] PLL not locked!\n", stderr);
  return set_rate(rate);
}

int rtlsdr_set_center_freq(void *d, uint32_t hz) {
  if (!has_fault("pll")) return tune(hz);
  fputs("[R82XX] PLL not locked!\n", stderr);
  return 0;
}

int rtlsdr_read_async(void *d, void (*deliver)(uint8_t *, uint32_t, void *), void *context, uint32_t buffers, uint32_t length) {
  is_streaming = 1;
  if (is_server) await_tuning(tunings_at_accept);
  for (int count = 0; fill_buffer(count, 2); count++) deliver(buffer, BUFFER_BYTES, context);
  is_streaming = 0;
  return 0;
}
