/*
 * Runs a command under what a systemd unit can impose: unit-filter WHAT COMMAND...
 * WHAT is "mdwe", for MemoryDenyWriteExecute=yes, or the numbers of the system calls that
 * SystemCallFilter= allows, with commas between. Any other call kills the process.
 */
#include <err.h>
#include <errno.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

static struct sock_filter rules[BPF_MAXINSNS];
static unsigned short count;

static void add(unsigned short code, unsigned value, int if_so, int if_not) {
    if (count < BPF_MAXINSNS)
        rules[count++] = (struct sock_filter)BPF_JUMP(code, value, if_so, if_not);
}

static void refuse_protection(unsigned call, unsigned bits) {
    add(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr), 0, 0);
    add(BPF_JMP | BPF_JEQ | BPF_K, call, 0, 4);
    add(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, args[2]), 0, 0);
    add(BPF_ALU | BPF_AND | BPF_K, bits, 0, 0);
    add(BPF_JMP | BPF_JEQ | BPF_K, bits, 0, 1);
    add(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | EPERM, 0, 0);
}

static void deny_write_execute(void) {
    refuse_protection(SYS_mmap, PROT_WRITE | PROT_EXEC);
    refuse_protection(SYS_mprotect, PROT_EXEC);
    refuse_protection(SYS_pkey_mprotect, PROT_EXEC);
    add(BPF_RET | BPF_K, SECCOMP_RET_ALLOW, 0, 0);
}

static void allow_only(char *numbers) {
    add(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr), 0, 0);
    while (numbers) {
        add(BPF_JMP | BPF_JEQ | BPF_K, strtoul(strsep(&numbers, ","), NULL, 10), 0, 1);
        add(BPF_RET | BPF_K, SECCOMP_RET_ALLOW, 0, 0);
    }
    add(BPF_RET | BPF_K, SECCOMP_RET_KILL_PROCESS, 0, 0);
}

int main(int argc, char **argv) {
    if (argc < 3)
        errx(99, "usage: unit-filter WHAT COMMAND...");
    if (strcmp(argv[1], "mdwe") == 0)
        deny_write_execute();
    else
        allow_only(argv[1]);
    /* Root needs no no_new_privs for this, so setuid still works below it. */
    if (!prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &(struct sock_fprog){count, rules}))
        execvp(argv[2], argv + 2);
    err(99, "unit-filter");
}
