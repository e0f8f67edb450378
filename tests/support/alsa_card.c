/* A sound card for ALSA, with one rate and a real buffer that overflows. A file is its plug:
   with none it is unplugged, and while that is not empty the card hangs.
   Input n carries a tone of (n + 1) * tone_hz, whose phase counts from the machine's boot. */
#include <alsa/asoundlib.h>
#include <alsa/pcm_external.h>
#include <math.h>
#include <sys/stat.h>
#include <sys/timerfd.h>

typedef struct {
    snd_pcm_ioplug_t io;
    char *plug;
    double tone_hz, real_hz, started_s;
    long made;
} card_t;

static double now_s(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec + now.tv_nsec / 1e9;
}

static int prepare(snd_pcm_ioplug_t *io) {
    card_t *card = io->private_data;
    card->made = 0;
    return access(card->plug, F_OK) ? -ENODEV : 0;
}

static int start(snd_pcm_ioplug_t *io) {
    struct itimerspec tick = {{0, 5000000}, {0, 5000000}};
    ((card_t *)io->private_data)->started_s = now_s();
    return timerfd_settime(io->poll_fd, 0, &tick, NULL);
}

static int stop(snd_pcm_ioplug_t *io) { return 0; }

static snd_pcm_sframes_t pointer(snd_pcm_ioplug_t *io) {
    card_t *card = io->private_data;
    struct stat plug;
    if (stat(card->plug, &plug)) return -ENODEV;
    if (io->state == SND_PCM_STATE_RUNNING && !plug.st_size)
        card->made = (now_s() - card->started_s) * card->real_hz;
    if (card->made - io->appl_ptr >= io->buffer_size) return -EPIPE;
    return card->made % io->buffer_size;
}

static snd_pcm_sframes_t transfer(snd_pcm_ioplug_t *io, const snd_pcm_channel_area_t *areas,
                                  snd_pcm_uframes_t offset, snd_pcm_uframes_t size) {
    card_t *card = io->private_data;
    short *sample = (short *)areas->addr + offset * io->channels;
    for (snd_pcm_uframes_t n = 0; n < size; n++) {
        double time_s = card->started_s + (io->appl_ptr + n) / card->real_hz;
        for (unsigned input = 0; input < io->channels; input++)
            *sample++ = lrint(8192 * sin(2 * M_PI * (input + 1) * card->tone_hz * time_s));
    }
    return size;
}

static int revents(snd_pcm_ioplug_t *io, struct pollfd *fds, unsigned count, unsigned short *out) {
    card_t *card = io->private_data;
    uint64_t ticks;
    if (read(io->poll_fd, &ticks, sizeof ticks) < 0) ticks = 0;
    if (pointer(io) < 0) *out = POLLERR;
    else *out = card->made - io->appl_ptr >= io->period_size ? POLLIN : 0;
    if (*out == POLLERR) snd_pcm_avail_update(io->pcm); /* which puts it in the state of overflow */
    return 0;
}

static int close_card(snd_pcm_ioplug_t *io) {
    card_t *card = io->private_data;
    close(io->poll_fd);
    free(card->plug);
    free(card);
    return 0;
}

static const snd_pcm_ioplug_callback_t callbacks = {
    .prepare = prepare, .start = start, .stop = stop, .pointer = pointer,
    .transfer = transfer, .poll_revents = revents, .close = close_card,
};

static long number(snd_config_t *config, const char *key) {
    long value = 0;
    if (!snd_config_search(config, key, &config)) snd_config_get_integer(config, &value);
    return value;
}

SND_PCM_PLUGIN_DEFINE_FUNC(card) {
    const unsigned layout = SND_PCM_ACCESS_MMAP_INTERLEAVED, format = SND_PCM_FORMAT_S16;
    const long rate_hz = number(conf, "rate_hz"), inputs = number(conf, "inputs");
    const char *plug;
    snd_config_t *entry;
    if (snd_config_search(conf, "plug", &entry) || snd_config_get_string(entry, &plug)) return -EINVAL;
    if (stream != SND_PCM_STREAM_CAPTURE || access(plug, F_OK)) return -ENODEV;

    card_t *card = calloc(1, sizeof *card);
    card->plug = strdup(plug);
    card->tone_hz = number(conf, "tone_hz");
    card->real_hz = number(conf, "real_hz");
    card->io = (snd_pcm_ioplug_t){
        .version = SND_PCM_IOPLUG_VERSION, .name = "card", .callback = &callbacks,
        .flags = SND_PCM_IOPLUG_FLAG_MONOTONIC, .private_data = card,
        .poll_fd = timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK), .poll_events = POLLIN,
    };
    int error = snd_pcm_ioplug_create(&card->io, name, stream, mode);
    if (error) return error;
    snd_pcm_ioplug_set_param_list(&card->io, SND_PCM_IOPLUG_HW_ACCESS, 1, &layout);
    snd_pcm_ioplug_set_param_list(&card->io, SND_PCM_IOPLUG_HW_FORMAT, 1, &format);
    snd_pcm_ioplug_set_param_minmax(&card->io, SND_PCM_IOPLUG_HW_CHANNELS, inputs, inputs);
    snd_pcm_ioplug_set_param_minmax(&card->io, SND_PCM_IOPLUG_HW_RATE, rate_hz, rate_hz);
    snd_pcm_ioplug_set_param_minmax(&card->io, SND_PCM_IOPLUG_HW_PERIODS, 2, 1024);
    snd_pcm_ioplug_set_param_minmax(&card->io, SND_PCM_IOPLUG_HW_PERIOD_BYTES, 64, 1 << 19);
    snd_pcm_ioplug_set_param_minmax(&card->io, SND_PCM_IOPLUG_HW_BUFFER_BYTES, 128, 1 << 20);
    *pcmp = card->io.pcm;
    return 0;
}
SND_PCM_PLUGIN_SYMBOL(card);
