// The clock for testbench.v under Verilator. The exit status is 1 if the bench fails.
#include "Vtestbench.h"

double sc_time_stamp() { return 0; }

int main() {
    Vtestbench bench;
    bench.clk = 0;
    for (bench.eval(); !bench.done; bench.eval()) bench.clk = !bench.clk;
    bench.final();
    return bench.failed;
}
