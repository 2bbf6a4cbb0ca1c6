// A pretend DVB card, to preload into a real program. It stands in for libudev and for the kernel's ioctls.
// The folder that PRETEND_DVB names has the files frontend0 and demux0, and the named pipe dvr0.
// Each tuning is added to its file "tunings", as the process's id and then PROPERTY=VALUE in the kernel's numbers.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/ioctl.h>
#include <linux/dvb/frontend.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define EMPTY_CHANNEL_HZ 666000000
#define DEVICES "/dev/dvb/adapter0/"

static const char *const TYPES[] = {"frontend", "demux", "dvr", NULL};
static const unsigned char SYSTEMS[] = {SYS_DVBT, SYS_DVBT2, SYS_DVBC_ANNEX_A, SYS_DVBS, SYS_DVBS2, SYS_ATSC};
static unsigned properties[DTV_MAX_COMMAND + 1] = {[DTV_API_VERSION] = 0x50b, [DTV_DELIVERY_SYSTEM] = SYS_DVBT};
static unsigned long long readings;

static char *text(const char *form, const char *first, const char *second) {
  char *result;
  return asprintf(&result, form, first, second) < 0 ? NULL : result;
}

// A list entry is a pointer into TYPES, and a device is its type.
void *udev_enumerate_get_list_entry(void *list) { return (void *)TYPES; }
void *udev_list_entry_get_next(char **entry) { return entry[1] ? entry + 1 : NULL; }
const char *udev_list_entry_get_name(char **entry) { return *entry; }
void *udev_device_new_from_syspath(void *udev, char *type) { return type; }
void *udev_device_unref(void *device) { return NULL; }
void *udev_device_get_parent(void *device) { return device; }
const char *udev_device_get_subsystem(void *device) { return "pretend"; }
const char *udev_device_get_property_value(char *type, const char *key) { return type; }
const char *udev_device_get_sysname(char *type) { return text("%s.%s0", "dvb0", type); }
const char *udev_device_get_devnode(char *type) { return text("%s/%s0", getenv("PRETEND_DVB"), type); }

static const char *realPath(const char *path) {
  return strncmp(path, DEVICES, strlen(DEVICES)) ? path : text("%s/%s", getenv("PRETEND_DVB"), path + strlen(DEVICES));
}

int access(const char *path, int mode) { return faccessat(AT_FDCWD, realPath(path), mode, 0); }

int open(const char *path, int flags, ...) {
  va_list rest;
  va_start(rest, flags);
  int mode = va_arg(rest, int);
  va_end(rest);
  return openat(AT_FDCWD, realPath(path), flags, mode);
}

int open64(const char *path, int flags, ...) __attribute__((alias("open")));

static void logTuning(void) {
  FILE *log = fopen(text("%s/%s", getenv("PRETEND_DVB"), "tunings"), "a");
  fprintf(log, "%d", getpid());
  for (int key = 0; key <= DTV_MAX_COMMAND; key++) fprintf(log, " %d=%u", key, properties[key]);
  fprintf(log, "\n");
  fclose(log);
}

static void setStatistic(struct dtv_property *property, int scale, long long value) {
  property->u.st.len = 1;
  property->u.st.stat[0].scale = scale;
  property->u.st.stat[0].svalue = value;
}

static void getProperty(struct dtv_property *property) {
  switch (property->cmd) {
    case DTV_ENUM_DELSYS:
      memcpy(property->u.buffer.data, SYSTEMS, property->u.buffer.len = sizeof SYSTEMS);
      return;
    case DTV_STAT_SIGNAL_STRENGTH: readings++; return setStatistic(property, FE_SCALE_DECIBEL, -47500);
    case DTV_STAT_CNR: return setStatistic(property, FE_SCALE_DECIBEL, 28250);
    case DTV_STAT_ERROR_BLOCK_COUNT: return setStatistic(property, FE_SCALE_COUNTER, 3);
    case DTV_STAT_POST_ERROR_BIT_COUNT: return setStatistic(property, FE_SCALE_COUNTER, 25 * readings);
    case DTV_STAT_POST_TOTAL_BIT_COUNT: return setStatistic(property, FE_SCALE_COUNTER, 1000000 * readings);
    case DTV_STAT_PRE_ERROR_BIT_COUNT:
    case DTV_STAT_PRE_TOTAL_BIT_COUNT:
    case DTV_STAT_TOTAL_BLOCK_COUNT: return setStatistic(property, FE_SCALE_NOT_AVAILABLE, 0);
    default: property->u.data = properties[property->cmd];
  }
}

int ioctl(int file, unsigned long request, void *argument) {
  if (_IOC_TYPE(request) != 'o') return ((int (*)(int, unsigned long, void *))dlsym(RTLD_NEXT, "ioctl"))(file, request, argument);
  struct dtv_properties *list = argument;
  switch ((unsigned)request) {
    case FE_GET_EVENT: errno = EWOULDBLOCK; return -1;
    case FE_GET_INFO: *(struct dvb_frontend_info *)argument = (struct dvb_frontend_info){"Pretend", FE_OFDM}; break;
    case FE_READ_STATUS: *(fe_status_t *)argument = properties[DTV_FREQUENCY] == EMPTY_CHANNEL_HZ ? 0 : 0x1f; break;
    case FE_READ_SIGNAL_STRENGTH:
    case FE_READ_SNR: *(unsigned short *)argument = 0xc000; break;
    case FE_GET_PROPERTY:
      for (unsigned n = 0; n < list->num; n++) getProperty(&list->props[n]);
      break;
    case FE_SET_PROPERTY:
      for (unsigned n = 0; n < list->num; n++) {
        properties[list->props[n].cmd] = list->props[n].u.data;
        if (list->props[n].cmd == DTV_TUNE) logTuning();
      }
  }
  return 0;
}
