/* A bare Cortex-M under QEMU or a debugger. By semihosting, it reads 16-bit little-endian samples from the file
 * that its command line names, and prints on the console. */
#include "board.h"

enum { SYS_OPEN = 0x01, SYS_WRITEC = 0x03, SYS_WRITE0 = 0x04, SYS_READ = 0x06 };
enum { SYS_GET_CMDLINE = 0x15, SYS_EXIT = 0x18 };
enum { READ_BINARY = 1, RUN_TIME_ERROR = 0x20023, APPLICATION_EXIT = 0x20026 };

/* From cortex-m.ld. */
extern uint32_t data_image[], data_start[], data_end[], bss_end[], stack_top[];

int main(void);

static uintptr_t audio;

static uintptr_t ask_host(uintptr_t operation, uintptr_t argument)
{
    register uintptr_t r0 __asm__("r0") = operation;
    register uintptr_t r1 __asm__("r1") = argument;
    __asm__ volatile("bkpt 0xab" : "+r"(r0) : "r"(r1) : "memory");
    return r0;
}

size_t board_listen(int16_t *samples, size_t most)
{
    uintptr_t request[] = {audio, (uintptr_t)samples, 2 * most};
    uintptr_t unread = ask_host(SYS_READ, (uintptr_t)request);
    return unread < 2 * most ? (2 * most - unread) / 2 : 0;
}

void board_put(char byte) { ask_host(SYS_WRITEC, (uintptr_t)&byte); }

static void stop(const char *failure)
{
    if (failure) ask_host(SYS_WRITE0, (uintptr_t)failure);
    for (;;) ask_host(SYS_EXIT, failure ? RUN_TIME_ERROR : APPLICATION_EXIT);
}

static int open_audio(void)
{
    char name[512];
    uintptr_t line[] = {(uintptr_t)name, sizeof name};
    if (ask_host(SYS_GET_CMDLINE, (uintptr_t)line)) return 0;
    uintptr_t request[] = {(uintptr_t)name, READ_BINARY, line[1]};
    audio = ask_host(SYS_OPEN, (uintptr_t)request);
    return audio != UINTPTR_MAX;
}

void on_reset(void)
{
    const uint32_t *from = data_image;
    for (uint32_t *to = data_start; to < bss_end; to++) *to = to < data_end ? *from++ : 0;
    if (!open_audio()) stop("the audio file cannot be opened\n");
    stop(main() ? "main failed\n" : NULL);
}

static void on_fault(void) { stop("the processor faulted\n"); }

__attribute__((section(".vectors"), used)) static const struct {
    uint32_t *stack;
    void (*handlers[3])(void);
} vectors = {stack_top, {on_reset, on_fault, on_fault}};
