// Runs the system with one fault, and writes what is seen after each tick, then the CPU time.
// Arguments: fault number, its tick, whether it lasts, ticks a frame, ticks in all.
// inputs.bin has the field inputs of each frame.
#include "Vreference.h"
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <ctime>

static void choose(Vreference& top, long fault) {
    top.fault = fault;
    top.choose = 0;
    top.eval();
    top.choose = 1;
    top.eval();
}

int main(int argc, char** argv) {
    FILE* inputs = fopen("inputs.bin", "rb");
    if (argc != 6 || !inputs) return 2;
    const long fault = atol(argv[1]), at = atol(argv[2]), lasts = atol(argv[3]);
    const long frame = atol(argv[4]), ticks = atol(argv[5]);
    Vreference top;
    const clock_t start = clock();
    top.clk = 0;
    choose(top, 0);
    for (long now = 0; now < ticks; now++) {
        unsigned char levels[sizeof top.inputs];
        if (now % frame == 0 && fread(levels, sizeof levels, 1, inputs) == 1) {
            memcpy(&top.inputs, levels, sizeof levels);
        }
        if (now == at) choose(top, fault);
        for (long cycle = 0; cycle < 2; cycle++) {
            top.clk = 0;
            top.eval();
            if (cycle == 1) fwrite(&top.seen, sizeof top.seen, 1, stdout);
            top.clk = 1;
            top.eval();
            if (now == at && cycle == 0 && !lasts) choose(top, 0);
        }
    }
    const double seconds = double(clock() - start) / CLOCKS_PER_SEC;
    fwrite(&seconds, sizeof seconds, 1, stdout);
    return 0;
}
