/* Preloaded, this adds the nanoseconds in the file RAILWEB_TEST_CLOCK to the wall clock alone.
   Unlike libfaketime, it steps every process at one instant, and costs no system call. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <fcntl.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <time.h>
#include <unistd.h>

static const int64_t NS = 1000000000;
static volatile int64_t *offset_ns;
static int (*true_clock)(clockid_t, struct timespec *);

__attribute__((constructor)) static void map_offset(void) {
    const char *path = getenv("RAILWEB_TEST_CLOCK");
    int file = path ? open(path, O_RDONLY) : -1;
    true_clock = dlsym(RTLD_NEXT, "clock_gettime");
    if (file >= 0) {
        offset_ns = mmap(NULL, sizeof *offset_ns, PROT_READ, MAP_SHARED, file, 0);
        close(file);
    }
}

int clock_gettime(clockid_t id, struct timespec *now) {
    /* An allocator may ask before the constructor has run. */
    int failed = true_clock ? true_clock(id, now) : syscall(SYS_clock_gettime, id, now);
    if (!failed && offset_ns && (id == CLOCK_REALTIME || id == CLOCK_REALTIME_COARSE)) {
        int64_t ns = now->tv_sec * NS + now->tv_nsec + *offset_ns;
        now->tv_sec = ns / NS;
        now->tv_nsec = ns % NS;
    }
    return failed;
}

int gettimeofday(struct timeval *restrict out, void *restrict zone) {
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    *out = (struct timeval){now.tv_sec, now.tv_nsec / 1000};
    return 0;
}

time_t time(time_t *out) {
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    return out ? *out = now.tv_sec : now.tv_sec;
}
