// Clocks the bench and plays its links. It knows nothing of frames or scenarios: commands come
// on standard input, one a line, and `run` answers with events and a last line that starts with =.
#include "Vbench.h"
#include "verilated.h"

#include <cstdint>
#include <iostream>
#include <random>
#include <string>
#include <vector>

namespace {

constexpr int CHANNELS = 3;
constexpr int CLOCKS = CHANNELS + 1;  // The last is the voter's.
constexpr int UART_BYTE_TICKS = 10;

struct Clock {
    uint64_t period = 0;  // 0 while stopped
    uint64_t next_edge = 0;
};

struct Link {
    int from = 0;
    char mode = '0';  // wire, 0, 1, noise, babble, delay, overlay
    uint64_t amount = 0;
    std::string overlay;
};

struct Channel {
    std::vector<uint8_t> sent = std::vector<uint8_t>(1 << 19);
    uint64_t ticks = 0;
    uint64_t frame_tick = 0;
    uint64_t cycles = 0;
    std::string uart;
    int uart_busy = 0;
    bool reloading = false;
};

template <std::size_t WORDS> std::string bits(const VlWide<WORDS>& value) {
    std::string text;
    for (std::size_t bit = 0; bit < 32 * WORDS; ++bit) text += '0' + (value[bit / 32] >> bit % 32 & 1);
    return text;
}

class Harness {
public:
    explicit Harness(VerilatedContext* context) : bench{context} { bench.eval(); }

    bool obey(const std::string& command) {
        int index = 0;
        if (command == "knobs") {
            std::string levels;
            std::cin >> levels;
            load(levels);
        } else if (command == "clock") {
            std::cin >> index;
            uint64_t delay = 0;
            std::cin >> clocks[index].period >> delay;
            clocks[index].next_edge = now + delay;
        } else if (command == "link") {
            std::cin >> index;
            Link& link = links[index];
            std::cin >> link.from >> link.mode >> link.amount >> link.overlay;
        } else if (command == "run") {
            uint64_t until = 0;
            std::cin >> until;
            run(until);
        } else {
            return false;
        }
        return static_cast<bool>(std::cin);
    }

private:
    Vbench bench;
    Clock clocks[CLOCKS];
    Link links[2 * CHANNELS];
    Channel channels[CHANNELS];
    std::mt19937_64 random{1};
    uint64_t now = 0;

    void load(const std::string& levels) {
        for (std::size_t bit = 0; bit < levels.size(); ++bit) {
            const uint32_t mask = 1u << bit % 32;
            bench.knobs[bit / 32] = (bench.knobs[bit / 32] & ~mask) | (levels[bit] == '1' ? mask : 0);
        }
        for (const int level : {1, 0}) {
            bench.load = level;
            bench.eval();
        }
    }

    bool carry(const Link& link) {
        const Channel& sender = channels[link.from];
        const bool level = bench.tx >> link.from & 1;
        switch (link.mode) {
        case 'w': return level;
        case '1': return true;
        case 'n': return level ^ (random() % link.amount == 0);
        case 'b': return random() & 1;
        case 'd': return sender.sent[(sender.ticks - link.amount) % sender.sent.size()];
        case 'o':
            return level ^ (sender.frame_tick < link.overlay.size() && link.overlay[sender.frame_tick] == '1');
        default: return false;
        }
    }

    // What a channel shows before an edge on which it ticks.
    void observe(int index) {
        Channel& channel = channels[index];
        channel.sent[channel.ticks++ % channel.sent.size()] = bench.tx >> index & 1;
        ++channel.frame_tick;
        if (bench.frame_ends >> index & 1) {
            std::cout << "frame " << index << ' ' << channel.cycles << '\n';
            channel.frame_tick = channel.cycles = 0;
        }
        if (bench.serving >> index & 1) std::cout << "serves " << index << ' ' << now << '\n';
        const bool level = bench.uart >> index & 1;
        if (!level) channel.uart_busy = UART_BYTE_TICKS + 1;
        if (channel.uart_busy > 0) {
            channel.uart += '0' + level;
            --channel.uart_busy;
        }
    }

    // Gives one clock an edge; true if its channel has just asked for a reload.
    bool edge(int index) {
        if (index < CHANNELS) {
            ++channels[index].cycles;
            if (bench.tick >> index & 1) {
                for (const int pin : {2 * index, 2 * index + 1})
                    bench.rx = (bench.rx & ~(1 << pin)) | carry(links[pin]) << pin;
                observe(index);
            }
        }
        // Nothing acts on a falling edge, so it can share an evaluation with another clock's rise.
        if (bench.clocks >> index & 1) {
            bench.clocks = 0;
            bench.eval();
        }
        bench.clocks = 1 << index;
        bench.eval();
        if (index == CHANNELS) return false;
        const bool was_reloading = channels[index].reloading;
        channels[index].reloading = bench.reload >> index & 1;
        return channels[index].reloading && !was_reloading;
    }

    void run(uint64_t until) {
        for (;;) {
            Clock* first = nullptr;
            for (Clock& clock : clocks)
                if (clock.period && (!first || clock.next_edge < first->next_edge)) first = &clock;
            if (!first || first->next_edge >= until) {
                now = until;
                break;
            }
            now = first->next_edge;
            first->next_edge += first->period;
            if (edge(first - clocks)) {
                std::cout << "reloads " << first - clocks << ' ' << now << '\n';
                break;
            }
        }
        for (int index = 0; index < CHANNELS; ++index) {
            if (!channels[index].uart.empty()) std::cout << "uart " << index << ' ' << channels[index].uart << '\n';
            channels[index].uart.clear();
        }
        std::cout << "= " << now << ' ' << bits(bench.probes) << std::endl;
    }
};

}  // namespace

int main() {
    std::ios::sync_with_stdio(false);
    VerilatedContext context;
    // Registers power up at random, so that one which the reset misses is noticed.
    context.randReset(2);
    context.randSeed(1);
    Harness harness{&context};
    for (std::string command; std::cin >> command;)
        if (!harness.obey(command)) return 1;
    return 0;
}
