/*
 * swapper WATCHED A1 B1 A2 B2 exchanges each pair of names without pause, until it is killed.
 * It ends by itself, saying so, if the text WATCHED ever shows in the mount table.
 */
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

int main(int argc, char **argv) {
    static char table[1 << 16];
    unsigned state = 1;
    while (argc == 6) {
        state = state * 1103515245 + 12345;
        int pair = 2 + (int)(state >> 16) % 2 * 2;
        (void)renameat2(AT_FDCWD, argv[pair], AT_FDCWD, argv[pair + 1], RENAME_EXCHANGE);
        FILE *mounts = fopen("/proc/self/mountinfo", "r");
        table[fread(table, 1, sizeof table - 1, mounts)] = '\0';
        (void)fclose(mounts);
        if (strstr(table, argv[1]))
            break;
    }
    puts("seen");
    return 1;
}
